//! The two ways to fill arrays with images of one format: a layer each, or side by side.

use super::{Array, Limits, catalog::Image};
use crate::{ArrayId, MipLayout, Residence, TextureId};
use alloc::{vec, vec::Vec};
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_packing::{Options, Packing, pack};

/// The search for a layer size ends once cells cover this many hundredths of an array,
const GOOD_OCCUPANCY: u64 = 97;
/// or there are so many layers that the last one's gaps do not matter.
const MANY_LAYERS: usize = 64;

/// Arrays, no more than can be bound, and a place in them for each of some textures.
#[derive(Clone, Debug, Default)]
pub(super) struct Plan {
    pub arrays: Vec<Array>,
    pub homes: Vec<(TextureId, Residence)>,
}

impl Plan {
    pub fn bytes(&self) -> u64 {
        self.arrays.iter().map(Array::texel_bytes).sum()
    }

    /// Both plans in one, if their arrays can be bound together.
    pub fn join(mut self, other: Self, limits: &Limits) -> Option<Self> {
        let first = self.arrays.len() as u8;
        self.arrays.extend(other.arrays);
        let moved = |(id, mut home): (TextureId, Residence)| {
            home.array.0 += first;
            (id, home)
        };
        self.homes.extend(other.homes.into_iter().map(moved));
        (self.arrays.len() <= limits.max_arrays.into()).then_some(self)
    }
}

/// The smallest extent that holds each of `extents`.
fn hull(extents: impl IntoIterator<Item = Extent>) -> Extent {
    let join = |a: Extent, b: Extent| Extent::new(a.width.max(b.width), a.height.max(b.height));
    extents.into_iter().fold(Extent::default(), join)
}

const fn one_layer(format: Format, extent: Extent, levels: u8) -> Array {
    Array {
        format,
        extent,
        layers: 1,
        levels,
    }
}

/// How many of `layer` an array may have.
fn capacity(layer: Array, limits: &Limits) -> u32 {
    let by_bytes = limits.max_array_bytes / layer.texel_bytes();
    let fits = layer.extent.longest_side() <= limits.max_side;
    u32::from(fits) * by_bytes.min(limits.max_layers.into()) as u32
}

/// Whether a layer can hold `image` with its mips side by side.
pub(super) fn has_room_for_cell(image: &Image, limits: &Limits) -> bool {
    capacity(one_layer(image.format, image.cell(), 1), limits) > 0
}

/// The home of `image` in the corner of the first layer, with its mips side by side.
fn chained(image: &Image) -> Residence {
    Residence {
        array: ArrayId(0),
        layer: 0,
        x: 0,
        y: 0,
        // A chain is all mips or nothing. One mip alone is in the array's only level.
        layout: match image.last {
            MipLevel::FULL => MipLayout::ArrayLevels,
            _ => MipLayout::chain(image.format),
        },
        finest: MipLevel::FULL,
        last: image.last,
        fade: 0,
    }
}

/// The layer whose own levels hold the mips of `extent` down to `last`.
///
/// The shader takes each level to be exactly half of the one before, and a level must be whole
/// blocks. Only a side that has come down to a single texel is exempt.
fn levelled(format: Format, extent: Extent, last: MipLevel) -> Array {
    let pad = |side: u32| match side.next_multiple_of(format.block_side() << last.0) {
        whole if format.is_compressed() => whole,
        whole => whole.min(side.next_power_of_two()),
    };
    let extent = Extent::new(pad(extent.width), pad(extent.height));
    one_layer(format, extent, last.0 + 1)
}

/// Gives each image, and each slice of a volume, a layer of its own.
///
/// Mips lie in the array's levels or side by side, whichever takes less. If neither fits, the
/// smallest mips give way to the mean colour.
pub(super) fn stack(images: &[Image], limits: &Limits) -> Option<Plan> {
    let (format, extent) = (images[0].format, hull(images.iter().map(|i| i.extent)));
    let last = images.iter().map(|image| image.last).max()?;
    let in_levels = |last| (levelled(format, extent, MipLevel(last)), true);
    let in_cells = one_layer(format, hull(images.iter().map(Image::cell)), 1);
    let fits = |&(layer, _): &(Array, bool)| capacity(layer, limits) > 0;
    // The loss ends at two mips, which are a few texels across.
    let fewer = (last.0.saturating_sub(2)..last.0).rev();
    let (layer, has_levels) = ([in_levels(last.0), (in_cells, false)].into_iter())
        .filter(fits)
        .min_by_key(|(layer, _)| layer.texel_bytes())
        .or_else(|| fewer.map(in_levels).find(fits))?;

    let (mut plan, capacity) = (Plan::default(), capacity(layer, limits));
    let mut free = 0;
    for image in images {
        // A volume spans arrays only if no array can hold it.
        if (free + 1..=capacity).contains(&image.depth) {
            free = 0;
        }
        for id in (image.id.0..).take(image.depth as usize).map(TextureId) {
            if free == 0 {
                (plan.arrays.len() < limits.max_arrays.into()).then_some(())?;
                plan.arrays.push(Array { layers: 0, ..layer });
                free = capacity;
            }
            let slot = plan.arrays.len() - 1;
            let mut home = chained(image);
            (home.array, home.layer) = (ArrayId(slot as u8), plan.arrays[slot].layers);
            if has_levels {
                home.layout = MipLayout::ArrayLevels;
                home.last = home.last.min(MipLevel(layer.levels - 1));
            }
            plan.homes.push((id, home));
            plan.arrays[slot].layers += 1;
            free -= 1;
        }
    }
    Some(plan)
}

/// Packs the cells of flat images into shared layers.
///
/// All layers of an array have one size, so a last layer that is mostly empty is paid for in full.
/// The search starts with the largest layers, and halves them until that waste is small.
pub(super) fn share(images: &[Image], limits: &Limits) -> Option<Plan> {
    let format = images[0].format;
    let cells: Vec<Extent> = images.iter().map(Image::cell).collect();
    let needed: u64 = cells.iter().map(|&cell| format.bytes(cell)).sum();
    let least = hull(cells.iter().copied());

    let mut options = Options::new(Extent::square(limits.max_side));
    options.alignment = format.block_side();
    // Few cells leave the largest gaps, and are the cheapest to search longer for.
    options.effort = (512 / cells.len()).clamp(1, 16) as u32;
    let mut best: Option<Plan> = None;
    loop {
        let mut layer = options.max_size;
        if format.bytes(layer) <= limits.max_array_bytes {
            let packing = pack(&cells, &options).ok()?;
            layer = hull(packing.pages.iter().copied());
            let cost = |plan: &Plan| (plan.arrays.len(), plan.bytes());
            let plan = deal(images, &packing, one_layer(format, layer, 1), limits);
            best = best.into_iter().chain(plan).min_by_key(cost);
            let good = |(arrays, bytes)| arrays == 1 && 100 * needed >= GOOD_OCCUPANCY * bytes;
            if packing.pages.len() >= MANY_LAYERS || best.as_ref().map(cost).is_some_and(good) {
                return best;
            }
        }
        let half = format.pad(layer.mip(MipLevel(1)));
        let narrower = Extent::new(half.width.max(least.width), layer.height);
        let lower = Extent::new(layer.width, half.height.max(least.height));
        let smaller = [narrower, lower].into_iter().filter(|&next| next != layer);
        match smaller.min_by_key(|next| (next.area(), next.longest_side())) {
            Some(next) => options.max_size = next,
            None => return best,
        }
    }
}

/// Deals the pages of `packing` out to arrays of `layer`.
fn deal(images: &[Image], packing: &Packing, layer: Array, limits: &Limits) -> Option<Plan> {
    let capacity = capacity(layer, limits);
    let most = capacity as usize * usize::from(limits.max_arrays);
    (packing.pages.len() <= most).then_some(())?;
    let array = |pages: &[Extent]| Array {
        extent: hull(pages.iter().copied()),
        layers: pages.len() as u32,
        ..layer
    };
    let mut plan = Plan {
        arrays: packing.pages.chunks(capacity as usize).map(array).collect(),
        homes: vec![],
    };
    for (image, at) in images.iter().zip(&packing.places) {
        let home = Residence {
            array: ArrayId((at.page / capacity) as u8),
            layer: at.page % capacity,
            x: at.x,
            y: at.y,
            ..chained(image)
        };
        plan.homes.push((image.id, home));
    }
    Some(plan)
}
