//! Sparse placement: each texture in a full-size cell, with memory for its resident mips only.

mod arrays;
mod flat;
mod layer;
mod pages;

pub use arrays::Unplaceable;

use crate::{Cell, Limits};
use alloc::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    vec::Vec,
};
use flat::FlatLayer;
use layer::{Layer, Tenant, cell_rect};
use pages::Pages;
use texloom_hal::{ArrayDesc, Page, PageLayout, Region};
use texloom_mip_align::{Extent, Format, MipLevel, Rect};
use texloom_tam::{ArrayId, TextureId};

/// Why a hold could not be had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortage {
    /// No layer has a cell of this size, and no layer is free.
    Cell,
    /// The pages would take this many bytes in all, which is above the limit.
    Pages(u64),
    /// Frames in flight may still read these mips from an earlier hold.
    InFlight,
}

/// The mips that a hold is for.
#[derive(Clone, Copy, Debug)]
pub struct Want {
    /// The texture.
    pub owner: TextureId,
    /// The size of its full image.
    pub extent: Extent,
    /// Its format.
    pub format: Format,
    /// The finest level to hold, which is [`SparseCache::last_level`] at most.
    pub finest: MipLevel,
}

#[derive(Debug)]
struct Array {
    desc: ArrayDesc,
    pages: PageLayout,
    layers: Vec<Option<Layer>>,
}

type LayerId = (ArrayId, u32);

/// Square cells in partially resident arrays, and the pages behind them.
///
/// A layer holds cells of one size: the texture's longer side, rounded up to a power of two. A
/// texture may have several [`Cell`]s at once, all on the same square, each holding the pages from
/// one level on. It is refined or demoted by taking another and retiring the one before.
///
/// Only the render thread calls it, so loaders never wait on it. A hold costs O(log n) plus its
/// new pages.
#[derive(Debug)]
pub struct SparseCache {
    limits: Limits,
    address_space: u64,
    /// Whether a cell is used again before its whole layer is empty.
    reuse_cells: bool,
    largest_cells: BTreeMap<Format, u32>,
    arrays: Vec<Array>,
    /// The layers with a vacancy, by format and size of cell.
    open: BTreeSet<(Format, u32, LayerId)>,
    /// The layers in use, in the order that they were assigned.
    ring: VecDeque<LayerId>,
    /// The layers that hold flat cells, and no squares.
    flat: BTreeMap<LayerId, FlatLayer>,
    pages: Pages,
    retired: VecDeque<(u64, Cell)>,
}

fn cell_side(format: Format, extent: Extent) -> u32 {
    extent
        .longest_side()
        .next_power_of_two()
        .max(format.block_side())
}

/// A cell's key is its position along the curve, above its finest level.
fn split_key(cell: &Cell) -> (u32, MipLevel) {
    (cell.key >> 4, MipLevel(cell.key as u8 & 15))
}

impl SparseCache {
    /// A cache with no arrays yet. All of them together will take at most `address_space` bytes.
    pub fn new(limits: Limits, address_space: u64) -> Self {
        Self {
            limits,
            address_space,
            reuse_cells: true,
            largest_cells: BTreeMap::new(),
            arrays: Vec::new(),
            open: BTreeSet::new(),
            ring: VecDeque::new(),
            flat: BTreeMap::new(),
            pages: Pages::default(),
            retired: VecDeque::new(),
        }
    }

    /// The paper's cache: a layer fills once, and is used again only as a whole. Make room with
    /// [`SparseCache::turn_ring`].
    pub fn layer_ring(limits: Limits, address_space: u64) -> Self {
        Self {
            reuse_cells: false,
            ..Self::new(limits, address_space)
        }
    }

    /// The smallest mip that a cell holds: the one before 1×1, or the last that has a block to
    /// itself.
    pub fn last_level(format: Format, extent: Extent) -> MipLevel {
        let whole_blocks = (cell_side(format, extent) / format.block_side()).ilog2();
        extent.top_level().finer().min(MipLevel(whole_blocks as u8))
    }

    /// The bytes that the mips from `finest` on take if their neighbours fill the pages that they
    /// share, on a device whose pages cover `tile`.
    pub fn cost(format: Format, extent: Extent, finest: MipLevel, tile: Extent) -> u64 {
        let side = cell_side(format, extent);
        let level_cost = |level| {
            let mip = extent.mip(MipLevel(level));
            let span = |length: u32, tile: u32| length.next_multiple_of(tile).min(side >> level);
            format.bytes(Extent::new(
                span(mip.width, tile.width),
                span(mip.height, tile.height),
            ))
        };
        (finest.0..=Self::last_level(format, extent).0)
            .map(level_cost)
            .sum()
    }

    /// The blocks of one mip of the texture in `cell`.
    pub fn region(cell: &Cell, format: Format, extent: Extent, level: MipLevel) -> Region {
        let Rect { x, y, .. } = cell.rect;
        let rect = Rect::new(x >> level.0, y >> level.0, format.pad(extent.mip(level)));
        Region {
            level,
            ..Region::new(cell.array, cell.layer, rect)
        }
    }

    /// The bytes of all pages that are held, or released and not yet reclaimed.
    pub const fn page_bytes(&self) -> u64 {
        self.pages.bytes()
    }

    /// A lower bound on the bytes that are about to come free. It is zero only when nothing that
    /// was given back is still waiting.
    pub fn releasing_bytes(&self) -> u64 {
        self.pages.releasing_bytes() + self.retired.len() as u64
    }

    /// A hold on the mips of `want`, in the square of `current` if the texture has one, keeping
    /// [`SparseCache::page_bytes`] within `limit`.
    pub fn hold(
        &mut self,
        want: Want,
        current: Option<&Cell>,
        limit: u64,
    ) -> Result<Cell, Shortage> {
        let Want {
            owner,
            extent,
            format,
            finest,
        } = want;
        let side = cell_side(format, extent);
        let (id, index) = match current {
            Some(cell) => ((cell.array, cell.layer), split_key(cell).0),
            None => self.vacancy(format, side).ok_or(Shortage::Cell)?,
        };
        let cell = Cell {
            array: id.0,
            layer: id.1,
            rect: cell_rect(index, side),
            key: index << 4 | u32::from(finest.0),
        };
        let held = self.tenant(id, index).and_then(|tenant| tenant.finest());
        if current
            .map(split_key)
            .is_some_and(|(_, now)| finest < now && held < Some(now))
        {
            return Err(Shortage::InFlight);
        }

        let end = held.unwrap_or(Self::last_level(format, extent).coarser());
        let layout = self.arrays[id.0.index()].pages;
        let pages = || pages_of(&cell, layout, format, extent, finest..end);
        // Only a tail comes up twice, and then in a row.
        let mut previous = None;
        let new = pages().filter(|&p| previous.replace(p) != Some(p) && !self.pages.is_held(p));
        let added: u64 = new.map(|page| layout.bytes(page)).sum();
        if added > 0 && self.page_bytes() + added > limit {
            return Err(Shortage::Pages(self.page_bytes() + added));
        }
        pages().for_each(|page| self.pages.hold(page, layout.bytes(page)));

        if held.is_none() {
            let holds = [0; 15];
            self.move_in(
                id,
                (format, side),
                index,
                Tenant {
                    owner,
                    extent,
                    holds,
                },
            );
        }
        self.tenant(id, index).expect("it has moved in").holds[usize::from(finest.0)] += 1;
        Ok(cell)
    }

    /// Gives back a hold that no frame can be reading through.
    pub fn free(&mut self, cell: Cell) {
        if self.flat.contains_key(&(cell.array, cell.layer)) {
            return self.free_flat(cell);
        }
        let (id, (index, finest)) = ((cell.array, cell.layer), split_key(&cell));
        let Array {
            desc,
            pages: layout,
            ..
        } = self.arrays[id.0.index()];
        let tenant = self.tenant(id, index).expect("a held cell has a tenant");
        tenant.holds[usize::from(finest.0)] -= 1;
        let (extent, left) = (tenant.extent, tenant.finest());
        let end = left.unwrap_or(Self::last_level(desc.format, extent).coarser());
        for page in pages_of(&cell, layout, desc.format, extent, finest..end) {
            self.pages.let_go(page);
        }
        if left.is_none() {
            self.move_out(id, desc.format, index);
        }
    }

    /// Gives back a hold once time `until` is [reclaimed](SparseCache::reclaim). Times never
    /// decrease from call to call.
    pub fn retire(&mut self, cell: Cell, until: u64) {
        self.retired.push_back((until, cell));
    }

    /// Frees the holds and the pages that were given back until `now` or earlier.
    pub fn reclaim(&mut self, now: u64) {
        self.pages.reclaim(now);
        while let Some((_, cell)) = self.retired.pop_front_if(|(until, _)| *until <= now) {
            self.free(cell);
        }
    }

    /// The pages of `region` that the device has not bound.
    pub fn uncommitted(&self, region: Region) -> impl Iterator<Item = Page> {
        let pages = self.arrays[region.array.index()].pages.pages(region);
        pages.filter(|&page| !self.pages.is_committed(page))
    }

    /// Appends the pages to commit before `region`, part of a held mip, is written.
    pub fn commit(&mut self, region: Region, commits: &mut Vec<Page>) {
        let pages = self.arrays[region.array.index()].pages.pages(region);
        commits.extend(pages.filter(|&page| self.pages.commit(page)));
    }

    /// Appends pages that nothing holds any more, `most` at most. They count until time `until` is
    /// reclaimed.
    pub fn release(&mut self, until: u64, most: u32, releases: &mut Vec<Page>) {
        self.pages.release(until, most, releases);
    }

    /// The textures in the layer that was assigned first, visible or not. That layer then counts
    /// as the newest.
    pub fn turn_ring(&mut self) -> Vec<TextureId> {
        let Some(id) = self.ring.pop_front() else {
            return Vec::new();
        };
        self.ring.push_back(id);
        let tenants = self
            .layer(id)
            .iter()
            .flat_map(|layer| layer.tenants.values());
        tenants.map(|tenant| tenant.owner).collect()
    }

    /// The first cell in the first layer that has one, so that later layers drain.
    fn vacancy(&self, format: Format, side: u32) -> Option<(LayerId, u32)> {
        let (first, last) = ((ArrayId(0), 0), (ArrayId(u8::MAX), 0));
        if let Some(&(.., id)) = self
            .open
            .range((format, side, first)..(format, side, last))
            .next()
        {
            let layer = self.arrays[id.0.index()].layers[id.1 as usize].as_ref()?;
            return Some((id, layer.vacancy()?));
        }
        Some((self.unused_layer(format, side)?, 0))
    }

    /// The first layer with no cells that is at least `side` wide.
    fn unused_layer(&self, format: Format, side: u32) -> Option<LayerId> {
        let fits = |array: &Array| array.desc.format == format && array.desc.extent.width >= side;
        let mut arrays = (0..)
            .map(ArrayId)
            .zip(&self.arrays)
            .filter(|(_, array)| fits(array));
        arrays.find_map(|(slot, array)| {
            let layers = (0..).map(|layer| (slot, layer)).zip(&array.layers);
            let mut unused = layers.filter(|(id, l)| l.is_none() && !self.flat.contains_key(id));
            Some(unused.next()?.0)
        })
    }

    fn move_in(&mut self, id: LayerId, (format, side): (Format, u32), index: u32, tenant: Tenant) {
        let array = &mut self.arrays[id.0.index()];
        let layer = array.layers[id.1 as usize].get_or_insert_with(|| {
            self.ring.push_back(id);
            Layer::new(array.desc.extent.width, side)
        });
        layer.move_in(index, tenant);
        match layer.vacancy() {
            Some(_) => self.open.insert((format, side, id)),
            None => self.open.remove(&(format, side, id)),
        };
    }

    fn move_out(&mut self, id: LayerId, format: Format, index: u32) {
        let reuse = self.reuse_cells;
        let layer = self.layer(id).as_mut().expect("a tenant has a layer");
        layer.move_out(index, reuse);
        let key = (format, layer.cell_side, id);
        if layer.tenants.is_empty() {
            *self.layer(id) = None;
            self.open.remove(&key);
            self.ring.retain(|&other| other != id);
        } else if reuse {
            self.open.insert(key);
        }
    }

    fn layer(&mut self, (array, layer): LayerId) -> &mut Option<Layer> {
        &mut self.arrays[array.index()].layers[layer as usize]
    }

    fn tenant(&mut self, id: LayerId, index: u32) -> Option<&mut Tenant> {
        self.layer(id).as_mut()?.tenants.get_mut(&index)
    }
}

/// The pages of each of `levels` in turn.
fn pages_of(
    cell: &Cell,
    layout: PageLayout,
    format: Format,
    extent: Extent,
    levels: core::ops::Range<MipLevel>,
) -> impl Iterator<Item = Page> {
    (levels.start.0..levels.end.0)
        .flat_map(move |n| layout.pages(SparseCache::region(cell, format, extent, MipLevel(n))))
}
