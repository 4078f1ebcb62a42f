//! A picture of the cache, after figure 5 of Zhang et al. 2021.
//!
//! Each resident mip or tile is a rectangle that samples its own texture, so it needs no shader of its own
//! and never reads a gap or an unbound page.

use crate::{
    Error,
    gpu::{Alpha, Draw, Frame, Gpu, Painter, State, Texturing, Vertex, ViewBlock},
    scene::table::Table,
};
use glam::Vec2;
use std::collections::BTreeMap;
use texloom::{
    Extent, Resident, Streamer, TextureId,
    hal::{ArrayId, Chain, Rect, Tile},
};

const BACKGROUND: [f32; 4] = [0.0, 0.0, 0.0, 1.0];
const FREE: [f32; 3] = [0.02; 3];
const HIDDEN: [f32; 3] = [0.1, 0.25, 1.0];
const WHOLE: [Vec2; 2] = [Vec2::ZERO, Vec2::ONE];
/// The share of a layer's place that is left as a border.
const MARGIN: f32 = 0.03;

pub(crate) struct CacheView<G: Gpu> {
    pub painter: G::Painter,
    /// The rectangles that the painter has room for.
    capacity: usize,
}

impl<G: Gpu> CacheView<G> {
    /// Draws the cache of `streamer` with `view`, which is made or enlarged if need be.
    pub fn draw(
        view: &mut Option<Self>,
        (gpu, size): (&G, Extent),
        streamer: &Streamer<G::Backend>,
        table: &Table,
    ) -> Result<(), Error> {
        let residents: Vec<Resident> = streamer
            .residents()
            .chain(streamer.resident_tiles())
            .collect();
        let vertices = rectangles(&residents, table, size);
        let (backend, count) = (streamer.backend(), vertices.len() / 4);
        let painter = match view {
            Some(view) if view.capacity >= count => &mut view.painter,
            _ => {
                let capacity = count.next_power_of_two().max(1 << 12);
                let corners = |n| [0, 1, 2, 0, 2, 3].map(|corner| 4 * n + corner);
                let indices: Vec<u32> = (0..capacity as u32).flat_map(corners).collect();
                let mesh = (&vec![Vertex::default(); 4 * capacity][..], &indices[..]);
                let feedback = false;
                let painter = gpu.painter(size, mesh, Texturing::Table { backend, feedback })?;
                &mut view.insert(Self { painter, capacity }).painter
            }
        };
        let draws = (count > 0).then_some(Draw {
            state: State {
                alpha: Alpha::Opaque,
                double_sided: true,
            },
            texture: None,
            indices: 0..6 * count as u32,
        });
        if count > 0 {
            painter.write_vertices(0, &vertices)?;
        }
        let frame = Frame {
            view: ViewBlock::pixels(size),
            background: BACKGROUND,
            draws: draws.as_slice(),
            depth_prepass: false,
        };
        painter.draw(&frame, Some(backend))?;
        painter.finish()
    }
}

/// Where a layer is in the picture.
#[derive(Clone, Copy, Debug, Default)]
struct Place {
    corner: Vec2,
    /// Pixels for each texel.
    scale: f32,
    /// The part of the layer that is drawn.
    texels: Vec2,
}

fn vector(extent: Extent) -> Vec2 {
    Vec2::new(extent.width as f32, extent.height as f32)
}

/// Puts the layers that hold anything on the grid that makes them largest. Each is cut to the part
/// that is in use.
fn places(residents: &[Resident], size: Extent) -> BTreeMap<(ArrayId, u32), Place> {
    let mut places = BTreeMap::<_, Place>::new();
    for Resident { region, .. } in residents {
        let place = places.entry((region.array, region.layer)).or_default();
        let reach = Extent::new(region.rect.right(), region.rect.bottom());
        place.texels = place.texels.max(vector(reach));
    }
    let largest = (places.values()).fold(Vec2::ONE, |most, place| most.max(place.texels));
    let count = places.len();
    let grid = |columns: usize| {
        let slot = vector(size) / Vec2::new(columns as f32, count.div_ceil(columns) as f32);
        (columns, (slot / largest).min_element())
    };
    let best = (1..=count).map(grid).max_by(|a, b| a.1.total_cmp(&b.1));
    let (columns, scale) = best.unwrap_or((1, 1.0));
    let used = Vec2::new(columns as f32, count.div_ceil(columns) as f32) * largest * scale;
    for (n, place) in places.values_mut().enumerate() {
        let slot = Vec2::new((n % columns) as f32, (n / columns) as f32);
        place.corner = (vector(size) - used) / 2.0 + (slot + MARGIN / 2.0) * largest * scale;
        place.scale = scale * (1.0 - MARGIN);
    }
    places
}

/// Four vertices for each layer, and for each tile and each mip that covers at least a part of a pixel.
fn rectangles(residents: &[Resident], table: &Table, size: Extent) -> Vec<Vertex> {
    let mut vertices = Vec::new();
    let mut add = |corner: Vec2,
                   pixels: Vec2,
                   texture: TextureId,
                   [min, max]: [Vec2; 2],
                   [r, g, b]: [f32; 3]| {
        vertices.extend([Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X].map(|uv| Vertex {
            position: (corner + uv * pixels).extend(0.5).into(),
            uv: (min + uv * (max - min)).into(),
            color: [r, g, b, 1.0].map(|c| (c * 65535.0) as u16),
            normal_and_cutoff: [0; 4],
            texture: texture.0,
        }));
    };
    let places = places(residents, size);
    for place in places.values() {
        add(
            place.corner,
            place.texels * place.scale,
            table.white(),
            WHOLE,
            FREE,
        );
    }
    for resident in residents {
        let Resident {
            region, texture, ..
        } = *resident;
        let (place, desc) = (places[&(region.array, region.layer)], table.desc(texture));
        let tint = if resident.visible { [1.0; 3] } else { HIDDEN };
        let mut mip = |rect: Rect, uv: [Vec2; 2]| {
            let at = vector(Extent::new(region.rect.x + rect.x, region.rect.y + rect.y));
            let pixels = vector(rect.extent) * place.scale;
            add(place.corner + at * place.scale, pixels, texture, uv, tint);
            pixels.max_element() >= 2.0
        };
        match (
            resident.tile,
            Chain::new(desc.extent, desc.format, resident.finest),
        ) {
            (Some(tile), _) => {
                // Its own texels, so that the borders show as a grid.
                let (level, side) = (desc.extent.mip(tile.level), Tile::SIDE as f32);
                let min = Vec2::new(tile.column as f32, tile.row as f32) * side;
                let size = (vector(level) - min).min(Vec2::splat(side));
                let extent = Extent::new(size.x as u32, size.y as u32);
                let uv = [min, min + size].map(|texel| texel / vector(level));
                mip(Rect::new(Tile::BORDER, Tile::BORDER, extent), uv);
            }
            (None, Some(chain)) if chain.cell() == region.rect.extent => {
                chain.levels().all(|level| mip(chain.mip(level), WHOLE));
            }
            // The levels of a sparse cell lie one behind another.
            _ => _ = mip(Rect::new(0, 0, desc.extent), WHOLE),
        }
    }
    vertices
}
