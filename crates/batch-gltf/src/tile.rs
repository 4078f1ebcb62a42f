//! The part of a material's maps that triangles read, unrolled into a rectangle.
//!
//! A tile is a window onto the endless plane that a sampler makes of an image. Its gutter is more
//! of that plane, so it wraps, mirrors or clamps as the sampler did. The window starts on the grid
//! of the last safe level, so a page's mips average the same texels as the image's own.

use super::Options;
use super::geometry::Geometry;
use super::input::Input;
use glam::{DVec2, I64Vec2};
use std::collections::BTreeMap;
use texloom_mip_align::{Extent, Spacing};
use texloom_tam::{AddressMode, Sampler};

/// One map of a tile.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Layer {
    pub slot: usize,
    pub image: usize,
    pub sampler: Sampler,
    pub set: u32,
}

/// Maps that share a cell in the pages of their slots. With none, it is a plain surface.
pub(super) struct Tile {
    pub layers: Vec<Layer>,
    /// One for each set of coordinates. All start at the cell's frame.
    pub windows: BTreeMap<u32, Window>,
    /// Whether a material that is not opaque uses it.
    pub has_coverage: bool,
}

pub(super) struct Window {
    /// The texels in a unit square: those of the largest map, to which the others are enlarged.
    pub scale: DVec2,
    /// The least shift along each axis that no map shows, or zero if one clamps.
    period: DVec2,
    min: DVec2,
    max: DVec2,
}

impl Tile {
    pub fn new(input: &Input<'_>, layers: Vec<Layer>) -> Self {
        let mut windows = BTreeMap::new();
        for layer in &layers {
            let window = windows.entry(layer.set).or_insert(Window {
                scale: DVec2::ONE,
                period: DVec2::ONE,
                min: DVec2::INFINITY,
                max: DVec2::NEG_INFINITY,
            });
            let Extent { width, height } = input.pictures[layer.image].extent.unwrap_or_default();
            window.scale = window.scale.max(DVec2::new(width.into(), height.into()));
            for (axis, address) in layer.sampler.address.into_iter().enumerate() {
                match address {
                    AddressMode::Clamp => window.period[axis] = 0.0,
                    AddressMode::Mirror if window.period[axis] > 0.0 => window.period[axis] = 2.0,
                    AddressMode::Mirror | AddressMode::Repeat => {}
                }
            }
        }
        Self {
            layers,
            windows,
            has_coverage: false,
        }
    }

    /// Widens the windows to hold every triangle of `geometry`.
    pub fn cover(&mut self, geometry: &Geometry) {
        for (&set, window) in &mut self.windows {
            for (min, max) in triangle_bounds(geometry, set) {
                let shift = window.shift(min, max);
                (window.min, window.max) =
                    (window.min.min(min + shift), window.max.max(max + shift));
            }
        }
    }

    /// The size of its frame, without the gutter.
    pub fn extent(&self, spacing: Spacing) -> Extent {
        let spans = self
            .windows
            .values()
            .map(|window| (window.max * window.scale).ceil() - window.start(spacing).as_dvec2());
        let size = spans.fold(DVec2::ONE, DVec2::max);
        Extent::new(size.x as u32, size.y as u32)
    }

    /// Why it is not worth a place in a page.
    pub fn obstacle(&self, options: &Options) -> Option<String> {
        /// Past this, a coordinate has too few bits left to tell texels apart.
        const FARTHEST: f64 = 1e6;
        for window in self.windows.values() {
            if !(window.min.abs().max_element() < FARTHEST
                && window.max.abs().max_element() < FARTHEST)
            {
                return Some("its texture coordinates are too large to remap".into());
            }
            let (span, area) = (window.max - window.min, window.scale.element_product());
            let allowed =
                f64::from(options.max_repeats - 1) * area.clamp(64.0 * 64.0, 512.0 * 512.0);
            // Coordinates often overshoot by a rounding error.
            if (span.element_product() - 1.01) * area > allowed {
                return Some(format!(
                    "its texture spans {:.1} by {:.1} repeats, which is too much to unroll",
                    span.x, span.y
                ));
            }
        }
        None
    }

    /// Points `geometry` at the tile, whose frame is at `frame` in a page of size `page`.
    pub fn remap(&self, geometry: &mut Geometry, options: &Options, frame: DVec2, page: DVec2) {
        for (&set, window) in &self.windows {
            let shifts: Vec<_> = triangle_bounds(geometry, set)
                .map(|(min, max)| window.shift(min, max))
                .collect();
            let (mut scale, mut offset) = (
                window.scale,
                frame - window.start(options.spacing()).as_dvec2(),
            );
            if options.half_texel {
                let (first, size) = window.texels();
                scale *= (size - 1.0) / size;
                offset += first / size + 0.5;
            }
            let uvs = geometry.shift_uvs(set, &shifts);
            geometry.set_uvs(set, uvs.into_iter().map(|uv| (uv * scale + offset) / page));
        }
    }
}

impl Window {
    /// The texel of the plane at which the frame starts.
    pub fn start(&self, spacing: Spacing) -> I64Vec2 {
        let step = f64::from(spacing.grid().coarsest_texel());
        ((self.min * self.scale / step).floor() * step).as_i64vec2()
    }

    /// The first texel of the plane that triangles reach, and how many they span.
    fn texels(&self) -> (DVec2, DVec2) {
        /// Coordinates often overshoot by a rounding error, which reaches no further texel.
        const OVERSHOOT: f64 = 0.01;
        let first = (self.min * self.scale + OVERSHOOT).floor();
        let end = (self.max * self.scale - OVERSHOOT).ceil();
        (first, (end - first).max(DVec2::ONE))
    }

    /// The whole periods that bring a triangle nearest to the unit square. A triangle moves as one:
    /// wrapping each vertex would run the texture backwards across it.
    fn shift(&self, min: DVec2, max: DVec2) -> DVec2 {
        let periods = ((0.5 - min.midpoint(max)) / self.period + 0.5).floor();
        DVec2::select(
            self.period.cmpgt(DVec2::ZERO),
            periods * self.period,
            DVec2::ZERO,
        )
    }
}

fn triangle_bounds(geometry: &Geometry, set: u32) -> impl Iterator<Item = (DVec2, DVec2)> {
    let uvs = geometry.uvs(set).unwrap_or_default();
    geometry.triangles.iter().map(move |triangle| {
        let [a, b, c] = triangle.map(|vertex| uvs[vertex as usize]);
        (a.min(b).min(c), a.max(b).max(c))
    })
}
