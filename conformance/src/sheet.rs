//! Pictures made of rectangles, each showing one texture at an even scale.

use texloom::{Extent, TextureId, hal::Rect};
use texloom_render::gpu::Vertex;

/// The side of a tile, in pixels.
pub(crate) const TILE: u32 = 16;
const COLUMNS: u32 = 8;

/// How a tile maps pixels to the texels of mip 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mapping {
    /// The texel position at the tile's top left corner.
    pub start: [f64; 2],
    /// Texels for each pixel, across and down.
    pub step: [f64; 2],
}

impl Mapping {
    /// From the texture's corner, at the scale that samples mip `lod`.
    pub fn at_lod(lod: f64) -> Self {
        Self {
            start: [0.0; 2],
            step: [lod.exp2(); 2],
        }
    }

    /// `step` texels for each pixel, about a point of mip 0. No pixel's centre is on the edge of a
    /// texture's tile.
    pub fn around(point: [u32; 2], step: [f64; 2]) -> Self {
        let start = [0, 1].map(|i| f64::from(point[i]) - step[i] * (f64::from(TILE / 2) + 0.2));
        Self { start, step }
    }

    pub fn from(mut self, start: [f64; 2]) -> Self {
        self.start = start;
        self
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tile {
    pub rect: Rect,
    pub texture: TextureId,
    pub mapping: Mapping,
    /// Greater is nearer.
    pub depth: f32,
}

impl Tile {
    /// The UV of its first and of its last pixel, in a texture of `extent`.
    pub fn uv_bounds(&self, extent: Extent) -> [[f32; 2]; 2] {
        let Mapping { start, step } = self.mapping;
        [0.5, f64::from(TILE) - 0.5].map(|pixel| {
            let uv = |i: usize, side: u32| (start[i] + step[i] * pixel) / f64::from(side);
            [uv(0, extent.width) as f32, uv(1, extent.height) as f32]
        })
    }
}

/// Tiles in rows, edge to edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub tiles: Vec<Tile>,
}

impl Sheet {
    pub fn add(&mut self, texture: usize, mapping: Mapping) -> &mut Tile {
        let n = self.tiles.len() as u32;
        self.tiles.push(Tile {
            rect: Rect::new(n % COLUMNS * TILE, n / COLUMNS * TILE, Extent::square(TILE)),
            texture: TextureId(texture as u32),
            mapping,
            depth: 0.5,
        });
        &mut self.tiles[n as usize]
    }

    pub fn size(&self) -> Extent {
        let bottom = self.tiles.iter().map(|tile| tile.rect.bottom()).max();
        Extent::new(COLUMNS * TILE, bottom.unwrap_or(TILE))
    }

    /// Unlit and white, with six indices a tile. `extent` gives the size of each texture.
    pub fn mesh(&self, extent: impl Fn(TextureId) -> Extent) -> (Vec<Vertex>, Vec<u32>) {
        let corners = |tile: &Tile| {
            let Extent { width, height } = extent(tile.texture);
            let Mapping { start, step } = tile.mapping;
            let uv = |axis: usize, pixels: u32, side: u32| {
                ((start[axis] + step[axis] * f64::from(pixels)) / f64::from(side)) as f32
            };
            [(0, 0), (0, TILE), (TILE, TILE), (TILE, 0)].map(|(x, y)| Vertex {
                position: [
                    (tile.rect.x + x) as f32,
                    (tile.rect.y + y) as f32,
                    tile.depth,
                ],
                uv: [uv(0, x, width), uv(1, y, height)],
                color: [u16::MAX; 4],
                normal_and_cutoff: [0; 4],
                texture: tile.texture.0,
            })
        };
        let indices =
            (0..self.tiles.len() as u32).flat_map(|n| [0, 1, 2, 0, 2, 3].map(|i| 4 * n + i));
        (
            self.tiles.iter().flat_map(corners).collect(),
            indices.collect(),
        )
    }
}
