//! Flat ground under generated textures of any size, painted a region at a time.

use std::array;
use texloom::{
    AddressMode, Extent, Format, LoadError, Mip, Sampler, TextureDesc, TextureId, TextureSource,
    assets::{Batch, BatchedScene, Bounds, Error, Material, Mesh, UpAxis, Vertex},
    hal::Rect,
};
use texloom_texels::{
    compress::{Codec, compress},
    mips::Content,
    pixels::Pixels,
};

/// The side of the ground, in world units.
pub const GROUND: f32 = 1000.0;

/// Heights, and their colours: sea, shore, meadow, forest, rock and snow.
const PALETTE: [(f32, [f32; 3]); 7] = [
    (-1.0, [14.0, 40.0, 92.0]),
    (-0.03, [52.0, 118.0, 160.0]),
    (0.0, [214.0, 200.0, 150.0]),
    (0.04, [112.0, 152.0, 72.0]),
    (0.3, [40.0, 88.0, 48.0]),
    (0.55, [126.0, 112.0, 98.0]),
    (0.8, [244.0, 244.0, 248.0]),
];

/// A square of `count` by `count` textures, each of `side` texels.
pub struct Land {
    count: u32,
    side: u32,
    /// The octaves of noise in a texel, from the finest that its mip holds.
    octaves: u32,
    bounds: [Bounds; 1],
}

impl Land {
    pub fn new(count: u32, side: u32, octaves: u32) -> Self {
        let [min, max] = [-0.5, 0.5].map(|end| [end * GROUND, 0.0, end * GROUND]);
        Self {
            count,
            side,
            octaves,
            bounds: [Bounds { min, max }],
        }
    }

    /// The colour at a position in texels of mip 0, with no detail finer than `level`.
    fn color(&self, position: [u32; 2], level: u32) -> [u8; 4] {
        let top = (self.count * self.side).ilog2() - 2;
        let (mut height, mut grain) = (0.0, 0.0);
        for octave in (level + 1..=top).take(self.octaves as usize) {
            let value = noise(position, octave);
            height += value * 0.66f32.powi((top - octave) as i32);
            grain += value * 0.05;
        }
        let height = height.clamp(-1.0, 0.8);
        let pair = PALETTE.windows(2).find(|pair| height <= pair[1].0);
        let [(low, from), (high, to)] = pair.map_or([PALETTE[0]; 2], |pair| [pair[0], pair[1]]);
        let (share, light) = (
            (height - low) / (high - low),
            1.0 + grain * (1.0 + height.signum()),
        );
        let [r, g, b] = array::from_fn(|i| ((from[i] + (to[i] - from[i]) * share) * light) as u8);
        [r, g, b, 255]
    }
}

/// Value noise from -1 to 1, with a lattice point every two to the power of `octave` texels.
pub fn noise([x, y]: [u32; 2], octave: u32) -> f32 {
    let lattice = |dx: u32, dy: u32| {
        let cell = ((x >> octave) + dx).wrapping_mul(0x9e37_79b1)
            ^ ((y >> octave) + dy).wrapping_mul(0x85eb_ca6b);
        let hash = (cell ^ cell >> 15 ^ octave << 8).wrapping_mul(0xc2b2_ae35);
        (hash ^ hash >> 13).wrapping_mul(0x27d4_eb2f) as i32 as f32 / i32::MAX as f32
    };
    let [u, v] = [x, y].map(|texel| {
        let t = (texel & ((1 << octave) - 1)) as f32 / (1 << octave) as f32;
        t * t * (3.0 - 2.0 * t)
    });
    let row = |dy| lattice(0, dy) * (1.0 - u) + lattice(1, dy) * u;
    row(0) * (1.0 - v) + row(1) * v
}

impl TextureSource for Land {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self.load_region(mip, Rect::new(0, 0, mip.extent), texels)
    }

    fn has_regions(&self, _: TextureId) -> bool {
        true
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        let (id, level) = (mip.texture.0, u32::from(mip.level.0));
        let place = |texture: u32, texel: u32| texture * self.side + ((2 * texel + 1) << level) / 2;
        let pixels = Pixels::from_fn(rect.extent, |x, y| {
            let position = [
                place(id % self.count, rect.x + x),
                place(id / self.count, rect.y + y),
            ];
            self.color(position, level)
        });
        let codec = Codec::streaming(mip.format, Content::Opaque).ok_or("it is only in BC1")?;
        compress(codec, &pixels, texels);
        Ok(())
    }
}

impl BatchedScene for Land {
    fn origin(&self) -> [f64; 3] {
        [0.0; 3]
    }

    fn up(&self) -> UpAxis {
        UpAxis::Y
    }

    fn texture_count(&self) -> u32 {
        self.count * self.count
    }

    fn desc(&self, _: TextureId) -> TextureDesc {
        let desc = TextureDesc::new(
            Extent::square(self.side),
            Format::Bc1Srgb,
            [80, 120, 110, 255],
        );
        desc.with_sampler(Sampler::trilinear(AddressMode::Clamp))
    }

    fn batches(&self) -> &[Bounds] {
        &self.bounds
    }

    fn load_batch(&self, _: usize) -> Result<Batch, Error> {
        let mut batch = Batch::default();
        for id in 0..self.texture_count() {
            let world =
                |texture: u32, uv: f32| ((texture as f32 + uv) / self.count as f32 - 0.5) * GROUND;
            let corner = |[u, v]: [f32; 2]| {
                let position = [world(id % self.count, u), 0.0, world(id / self.count, v)];
                Vertex::new(position, [0.0, 1.0, 0.0], [u, v])
            };
            let corners = [[0.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 0.0]].map(corner);
            batch.meshes.push(Mesh::new(
                corners.into(),
                vec![0, 1, 2, 0, 2, 3],
                id as usize,
            ));
            let mut material = Material::default();
            (material.texture, material.unlit) = (Some(id as usize), true);
            batch.materials.push(material);
        }
        Ok(batch)
    }
}
