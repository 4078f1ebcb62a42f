//! Generated scenes: a grid of flat meshes, each with a texture of its own.

use bytemuck::{Pod, Zeroable};
use std::mem::offset_of;
use texloom::{
    Extent, Format, LoadError, Mip, MipLevel, TextureDesc,
    batching::{Batcher, Batching, Error, Mesh, Options, Scalar, Semantic, Stream},
};

/// The side of the render target, in pixels.
pub const TARGET: u32 = 800;

/// Table 1 of the paper: the name, the vertices and the textures. It gives no texture's size.
pub const TABLE_1: [(&str, u32, u32); 4] = [
    ("A", 5_680_317, 864),
    ("B", 1_768_374, 204),
    ("C", 1_040_503, 269),
    ("D", 103_788, 14),
];

/// The sides of the mixed textures. So few of them favour the paper, which needs an array for each
/// pair.
const SIDES: [u32; 20] = [
    8, 12, 16, 20, 24, 31, 32, 40, 48, 50, 57, 64, 75, 80, 96, 100, 113, 128, 200, 256,
];

/// The renderer's vertex without its texture id, which batching adds.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Corner {
    pub position: [f32; 3],
    pub uv: [f32; 2],
    pub color: [u16; 4],
    pub normal: [i16; 4],
}

/// Mesh `n` has texture `n`. As in the paper, meshes have no indices.
pub struct Scene {
    pub textures: Vec<TextureDesc>,
    pub meshes: Vec<Vec<Corner>>,
    /// For a last mesh whose vertices are no multiple of three, as set C's must be.
    last_indices: Option<Vec<u32>>,
}

fn hash(n: u32) -> u32 {
    let n = (n ^ 0x5bd1_e995).wrapping_mul(0x9e37_79b1);
    let n = (n ^ n >> 15).wrapping_mul(0x85eb_ca6b);
    n ^ n >> 13
}

fn mean(texture: u32) -> [u8; 4] {
    (hash(texture) | 0xff40_4040).to_le_bytes()
}

/// A checker in the texture's own hue, with another phase in each mip.
pub fn paint(mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
    let light = mean(mip.texture.0);
    let dark = [light[0] / 2, light[1] / 2, light[2] / 2, 255];
    let rows = (texels.as_chunks_mut().0).chunks_mut(mip.extent.width as usize);
    for (y, row) in rows.enumerate() {
        for (x, texel) in row.iter_mut().enumerate() {
            let odd = (x / 3 + y / 2 + usize::from(mip.level.0)) % 2 == 1;
            *texel = if odd && mip.extent.area() > 1 {
                dark
            } else {
                light
            };
        }
    }
    Ok(())
}

impl Scene {
    pub fn uniform(vertices: u32, textures: u32) -> Self {
        Self::new(vertices, textures, Format::Rgba8Srgb, |_| {
            Extent::square(128)
        })
    }

    /// Quads, whose textures have sides from [`SIDES`].
    pub fn mixed(textures: u32) -> Self {
        let side = |n| SIDES[hash(n) as usize % SIDES.len()];
        let extent = |n| Extent::new(side(2 * n), side(2 * n + 1));
        Self::new(6 * textures, textures, Format::Rgba8Srgb, extent)
    }

    /// Quads, whose textures have any sides from 4 to 512.
    pub fn arbitrary(textures: u32, format: Format) -> Self {
        let side = |n| 4 + hash(n) % 509;
        let extent = |n| Extent::new(side(2 * n), side(2 * n + 1));
        Self::new(6 * textures, textures, format, extent)
    }

    fn new(vertices: u32, textures: u32, format: Format, extent: impl Fn(u32) -> Extent) -> Self {
        let each = vertices / textures / 3 * 3;
        let last = vertices - each * (textures - 1);
        let count = |n| if n + 1 == textures { last } else { each };
        let columns = (textures - 1).isqrt() + 1;
        let desc = |n| TextureDesc::new(extent(n), format, mean(n));
        Self {
            textures: (0..textures).map(desc).collect(),
            meshes: (0..textures).map(|n| tile(n, columns, count(n))).collect(),
            last_indices: (!last.is_multiple_of(3)).then(|| (0..last / 3 * 3).collect()),
        }
    }

    /// The bytes of its textures, each with all of its mips and no padding.
    pub fn source_bytes(&self) -> u64 {
        let bytes = |desc: &TextureDesc| -> u64 {
            let levels = (0..=desc.extent.top_level().0).map(MipLevel);
            levels.map(|n| desc.format.bytes(desc.extent.mip(n))).sum()
        };
        self.textures.iter().map(bytes).sum()
    }

    pub fn batch(&self, options: Options) -> Result<Batching, Error> {
        let attributes = [
            (
                Semantic::Position,
                Scalar::Float32,
                3,
                offset_of!(Corner, position),
            ),
            (Semantic::Uv(0), Scalar::Float32, 2, offset_of!(Corner, uv)),
            (
                Semantic::Color,
                Scalar::Unorm16,
                4,
                offset_of!(Corner, color),
            ),
            (
                Semantic::Normal,
                Scalar::Snorm16,
                4,
                offset_of!(Corner, normal),
            ),
        ];
        let mut batcher = Batcher::new(options);
        for (&desc, corners) in self.textures.iter().zip(&self.meshes) {
            let id = batcher.add_texture(desc);
            let mut mesh = Mesh::new(corners.len() as u32).with_textures([id]);
            for (semantic, scalar, components, offset) in attributes {
                mesh = mesh.with_stream(Stream {
                    semantic,
                    scalar,
                    components,
                    bytes: &bytemuck::cast_slice(corners)[offset..],
                    stride: size_of::<Corner>(),
                });
            }
            batcher.add_mesh(match &self.last_indices {
                Some(indices) if id.index() + 1 == self.meshes.len() => mesh.with_indices(indices),
                _ => mesh,
            });
        }
        batcher.build()
    }
}

/// Square `n` of the target, cut into cells of two triangles. Squares show from a tenth of their
/// texture to two periods, so that every mip is read somewhere.
fn tile(n: u32, columns: u32, vertices: u32) -> Vec<Corner> {
    let cells = (vertices.div_ceil(6) - 1).isqrt() + 1;
    let (side, periods) = (TARGET as f32 / columns as f32, (1 + n % 20) as f32 / 10.0);
    let corner = |index: u32| {
        let (cell, [dx, dy]) = (index / 6, [0x32, 0x2c].map(|bits| bits >> (index % 6) & 1));
        let [x, y] = [cell % cells + dx, cell / cells + dy].map(|i| i as f32 / cells as f32);
        let [left, top] = [n % columns, n / columns].map(|i| i as f32);
        Corner {
            position: [(left + x) * side, (top + y) * side, 0.5],
            uv: [x * periods, y * periods],
            color: [u16::MAX; 4],
            normal: [0; 4],
        }
    };
    (0..vertices).map(corner).collect()
}
