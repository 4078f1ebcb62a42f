//! Figures for an overlay or a report.

use super::{Coarser, Streamer};
use crate::records::tile_index;
use texloom_hal::{Backend, PackedEntry, Region};
use texloom_mip_align::{MipLevel, Tile};
use texloom_stream_controller::plan::ItemKind;
use texloom_tam::TextureId;

/// The streamer's state, and its totals since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Textures added and not removed. A material counts as one.
    pub textures: u32,
    /// Textures that are visible, pinned or loading.
    pub active_textures: u32,
    /// The budget in force. It falls below the configured one if the device runs out of memory.
    pub budget_bytes: u64,
    /// The most of that budget that can be used, if the device's arrays cannot hold it all.
    ///
    /// Dense arrays are limited in number and in size, so give the backend more array slots. Sparse
    /// ones are also limited by the device's address space.
    pub budget_cap: Option<u64>,
    /// Device memory allocated for texels.
    pub allocated_bytes: u64,
    /// The most that has been.
    pub peak_bytes: u64,
    /// Mips and tiles uploaded, in total.
    pub uploads: u64,
    /// Their bytes.
    pub uploaded_bytes: u64,
    /// Textures that lost all their mips, in total.
    pub evictions: u64,
    /// Textures that lost some of their mips, and tiles that were evicted, in total.
    pub demotions: u64,
    /// Loads that were dropped because nothing wanted them any more, in total.
    pub cancellations: u64,
    /// Loads that have not reached the GPU.
    pub loads_in_flight: u32,
    /// The controller's limit on bytes in a cycle.
    pub load_size: u64,
    /// The levels by which the controller holds loading back.
    pub mip_bias: f32,
    /// The levels by which the budget makes the picture coarser.
    pub budget_bias: f32,
    /// About the share of the screen that has the mip it is due, by the latest feedback: 0 to 1.
    pub sharpness: f32,
    /// How much coarser than it was asked to be the picture will stay, and why.
    pub coarser: Option<Coarser>,
    /// Tiles on the GPU.
    pub tiles: u32,
    /// The bytes of the table that page tables, and the headers of visible textures, take now.
    /// They are outside the budget.
    pub page_table_bytes: u64,
}

/// The place in the cache of a texture's cell, or of one of its tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resident {
    /// The texture. Map `m` of a material has the id `m + 1` after the material's own.
    pub texture: TextureId,
    /// Its cell or slot, in level 0 of an array.
    pub region: Region,
    /// The tile, unless it is the cell.
    pub tile: Option<Tile>,
    /// Its finest mip.
    pub finest: MipLevel,
    /// Whether it is seen, pinned or loading, rather than waiting to be evicted.
    pub visible: bool,
}

impl<B: Backend> Streamer<B> {
    /// Current figures. It visits each active texture and tile.
    pub fn stats(&self) -> Stats {
        let (store, totals) = (&self.state.store, self.state.totals);
        let allowance = self.throttle.allowance();
        let (textures, trees) = (self.state.textures.active(), &self.state.trees);
        let set_aside = self.atlases.budget() + self.state.fixed.budget();
        let unstreamed = self.atlases.allocated_bytes() + self.state.fixed.allocated_bytes();
        Stats {
            textures: self.state.textures.count(),
            active_textures: textures.filter(|item| item.kind != ItemKind::Tile).count() as u32,
            budget_bytes: store.budget() + set_aside,
            budget_cap: store.budget_cap().map(|cap| cap + set_aside),
            allocated_bytes: store.allocated_bytes() + unstreamed,
            peak_bytes: self.peak_bytes,
            uploads: totals.uploads,
            uploaded_bytes: totals.uploaded_bytes,
            evictions: totals.evictions,
            demotions: totals.demotions,
            cancellations: totals.cancellations,
            loads_in_flight: self.state.in_flight as u32,
            load_size: allowance.bytes,
            mip_bias: allowance.mip_bias,
            budget_bias: self.planner.greatest_bias().as_f32(),
            sharpness: self.sharpness(),
            coarser: self.coarser(),
            tiles: trees.resident_tiles,
            page_table_bytes: u64::from(self.state.table.pages.live_rows())
                * size_of::<PackedEntry>() as u64,
        }
    }

    /// Every streamed texture that has mips on the GPU, in no particular order.
    pub fn residents(&self) -> impl Iterator<Item = Resident> {
        self.places(false)
    }

    /// Every tile on the GPU, in no particular order.
    pub fn resident_tiles(&self) -> impl Iterator<Item = Resident> {
        self.places(true)
    }

    fn places(&self, of_tiles: bool) -> impl Iterator<Item = Resident> {
        let textures = &self.state.textures;
        let residents = textures.residents();
        let chosen =
            residents.filter(move |(tracked, _)| tile_index(tracked.id).is_some() == of_tiles);
        chosen.flat_map(move |(tracked, resident)| {
            let maps = textures.maps(tracked.texture);
            resident.homes.maps.iter().map(move |home| Resident {
                texture: maps[usize::from(home.map)].id,
                region: home.region(),
                tile: of_tiles.then(|| Tile {
                    level: home.finest,
                    ..self.state.tile(tracked.id)
                }),
                finest: home.finest,
                visible: textures.has_active(tracked.id),
            })
        })
    }

    fn sharpness(&self) -> f32 {
        let (mut blurred, mut all) = (0, 0);
        for item in self.state.textures.active() {
            let weight = u64::from(item.demand.coverage(self.observer.heard.0));
            all += weight;
            if item.level() > self.planner.target(&item) {
                blurred += weight;
            }
        }
        1.0 - blurred as f32 / all.max(1) as f32
    }
}
