//! Adding requests to the demand of textures and tiles. Each function returns whether that changed.

use super::Residency;
use core::ops::RangeInclusive;
use texloom_hal::{Request, Serial};
use texloom_mip_align::{Lod, MipLevel, Tile};
use texloom_stream_controller::plan::ItemKind;
use texloom_tam::{AddressMode, TextureId, pages::PageTables};

/// The texels of a full image along x and y.
type Area = [RangeInclusive<u32>; 2];

const EVERYWHERE: Area = [0..=u32::MAX, 0..=u32::MAX];

impl Residency {
    /// Takes one of a shader's tallies from the frames before list `frame`. It is for a row of the
    /// table. Unknown ids come from the engine's vertices, and are ignored.
    pub fn observe_tally(&mut self, tally: Request, frame: Serial) -> bool {
        let of_row = Request {
            weight: tally.weight.saturating_sub(PageTables::ROW_WEIGHT),
            ..tally
        };
        match self.table.pages.requested(tally.texture.0) {
            Some((id, Some(quadrant))) => self.observe_quadrant(id, quadrant, of_row, frame),
            Some((texture, None)) => self.observe_area(texture, &EVERYWHERE, of_row, frame),
            None if self.activate_for(tally) => {
                // A shader weighs a fragment up to nine times more while its texture is coarse
                // (equation 3). Coverage leaves that out.
                let (record, tracked) = self.textures.get_mut(tally.texture);
                let level = tracked.level(record);
                self.note(tally.texture, tally, level, frame)
            }
            None => false,
        }
    }

    /// Takes the engine's request for the rectangle from `min` to `max`, in UV.
    pub fn observe_region(&mut self, request: Request, min: [f32; 2], max: [f32; 2]) -> bool {
        if !self.activate_for(request) {
            return false;
        }
        let (texture, now) = (request.texture, self.commands.serial);
        if !self.can_branch(texture) {
            return self.note(texture, request, MipLevel::FULL, now);
        }
        let desc = self.textures.record(texture).desc();
        let [u, v] = desc.sampler.address;
        let mut changed = false;
        for y in texels(min[1], max[1], desc.extent.height, v) {
            for x in texels(min[0], max[0], desc.extent.width, u) {
                changed |= self.observe_area(texture, &[x, y.clone()], request, now);
            }
        }
        changed
    }

    /// Makes the texture of `request` active, with a page table if tiles are wanted. Returns
    /// whether there is such a texture.
    fn activate_for(&mut self, Request { texture, lod, .. }: Request) -> bool {
        if !self.textures.is_streamed(texture) {
            return false;
        }
        self.textures.activate(texture);
        let has_tiles = self.textures.record(texture).kind == ItemKind::Root;
        if has_tiles && lod.level() < self.tile(texture).level {
            self.page(texture);
        }
        true
    }

    /// Whether `lod` needs the tiles below `id`, and they can be had.
    fn needs_children(&self, id: TextureId, lod: Lod) -> bool {
        lod.level() < self.tile(id).level && self.can_branch(id)
    }

    fn observe_quadrant(
        &mut self,
        id: TextureId,
        quadrant: usize,
        request: Request,
        frame: Serial,
    ) -> bool {
        let finer = self.needs_children(id, request.lod);
        let child = finer.then(|| self.activate_child(id, quadrant)).flatten();
        let mut id = child.unwrap_or(id);
        let mut changed = self.note(id, request, MipLevel::FULL, frame);
        // Ancestors are wanted as finely. Most have heard that from a neighbour.
        while let Some(parent) = self.trees.parent(id) {
            let demand = &mut self.textures.activate(parent).demand;
            if demand.has_observed(request.lod) {
                break;
            }
            changed |= demand.observe(request.lod, 0);
            id = parent;
        }
        changed
    }

    /// Goes down through the resident tiles in `area`, and one level further.
    fn observe_area(
        &mut self,
        id: TextureId,
        area: &Area,
        request: Request,
        frame: Serial,
    ) -> bool {
        if !self.needs_children(id, request.lod) {
            return self.note(id, request, MipLevel::FULL, frame);
        }
        let mut changed = self.textures.activate(id).demand.observe(request.lod, 0);
        let (tile, full) = (
            self.tile(id),
            self.textures.record(self.trees.texture_of(id)).extent(),
        );
        let touches = |child: Tile| {
            let shift = u32::from(child.level.0) + Tile::SIDE.ilog2();
            let mut axes = area.iter().zip([child.column, child.row]);
            axes.all(|(texels, at)| (texels.start() >> shift..=texels.end() >> shift).contains(&at))
        };
        let quadrants = (0..4).filter(|&quadrant| tile.child(full, quadrant).is_some_and(touches));
        let weight = request
            .weight
            .div_ceil(quadrants.clone().count().max(1) as u32);
        for quadrant in quadrants {
            if let Some(child) = self.activate_child(id, quadrant) {
                changed |= self.observe_area(child, area, Request { weight, ..request }, frame);
            }
        }
        changed
    }

    /// Adds a request to `id` alone. A shader weighed it while it showed the level `weighed_at`.
    fn note(
        &mut self,
        id: TextureId,
        request: Request,
        weighed_at: MipLevel,
        frame: Serial,
    ) -> bool {
        // Coverage is in eighths.
        let top = u32::from(self.textures.record(id).top.0).max(1);
        let coverage =
            request.weight.saturating_mul(16 * top) / (2 * top + 8 * u32::from(weighed_at.0));
        let demand = &mut self.textures.activate(id).demand;
        demand.cover(coverage, frame.0);
        demand.observe(request.lod, request.weight)
    }
}

/// The texels along an axis of `side` that the coordinates from `a` to `b` read: two runs at most.
/// Anything but two finite numbers reads them all.
fn texels(
    a: f32,
    b: f32,
    side: u32,
    address: AddressMode,
) -> impl Iterator<Item = RangeInclusive<u32>> {
    let side = i64::from(side);
    let floor = |uv: f32| {
        let position = (f64::from(uv) * side as f64).clamp(-1e15, 1e15);
        position as i64 - i64::from(position < (position as i64) as f64)
    };
    let (first, last, end) = (floor(a.min(b)), floor(a.max(b)), side - 1);
    let (start, stop) = (first.rem_euclid(side), last.rem_euclid(side));
    let edges = last.div_euclid(side) - first.div_euclid(side);
    // In every other period a mirrored image runs backwards.
    let flip = |texel: i64| match first.div_euclid(side) % 2 {
        0 => texel,
        _ => end - texel,
    };
    let runs = match (address, edges) {
        _ if !(a.is_finite() && b.is_finite()) => [Some([0, end]), None],
        (AddressMode::Clamp, _) => [Some([first, last].map(|t| t.clamp(0, end))), None],
        (AddressMode::Repeat, 0) => [Some([start, stop]), None],
        (AddressMode::Repeat, 1) if stop < start => [Some([0, stop]), Some([start, end])],
        (AddressMode::Mirror, 0) => [Some([start, stop].map(flip)), None],
        (AddressMode::Mirror, 1) => [Some([start.min(end - stop), end].map(flip)), None],
        _ => [Some([0, end]), None],
    };
    let run = |[a, b]: [i64; 2]| a.min(b) as u32..=a.max(b) as u32;
    runs.into_iter().flatten().map(run)
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::collections::BTreeSet;
    use proptest::{prelude::*, sample::select};

    proptest! {
        #[test]
        fn a_range_of_coordinates_names_exactly_the_texels_that_it_reads(
            (first, length) in (-70..70i32, 0..40i32),
            address in select(&[AddressMode::Clamp, AddressMode::Repeat, AddressMode::Mirror]),
        ) {
            let wrap = |texel: i32| match address {
                AddressMode::Clamp => texel.clamp(0, 15),
                AddressMode::Repeat => texel.rem_euclid(16),
                AddressMode::Mirror => texel.rem_euclid(32).min((-1 - texel).rem_euclid(32)),
            };
            let read: BTreeSet<u32> = (first..=first + length).map(|t| wrap(t) as u32).collect();
            let [a, b] = [first, first + length].map(|texel| (texel as f32 + 0.5) / 16.0);
            prop_assert_eq!(&texels(b, a, 16, address).flatten().collect::<BTreeSet<_>>(), &read);
            for bad in [f32::NAN, f32::INFINITY] {
                prop_assert!(texels(a, bad, 16, address).eq([0..=15]));
            }
        }
    }
}
