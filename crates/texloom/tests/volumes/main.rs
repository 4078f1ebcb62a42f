//! `texloom_sample_volume` and `texloom_sample_1d` on real devices, in WGSL and in GLSL. With no
//! device these fail.
//!
//! Each row of the picture has a volume of its own in red and green, and a 1D ramp in blue. Across
//! the row, the depth and the ramp's coordinate go from -1 to 2.

mod gl;
#[path = "../screen/mod.rs"]
mod screen;
mod wgpu;

use texloom::{
    AddressMode::{self, Clamp, Mirror, Repeat},
    BatchedTextures, Extent, Filter, Format, Mip, TextureDesc,
    batching::{Batcher, Mesh, Options},
    hal::Backend,
};

const WIDTH: u32 = 64;
const ROWS: [(AddressMode, Filter); 4] = [
    (Clamp, Filter::Linear),
    (Repeat, Filter::Linear),
    (Mirror, Filter::Linear),
    (Repeat, Filter::Nearest),
];
const HEIGHT: u32 = ROWS.len() as u32;
/// The ramp has id 0, and row `y` has the volume `1 + 6 * y`.
const SLICES: [u8; 5] = [10, 250, 60, 200, 130];
const RAMP: [u8; 7] = [0, 40, 90, 240, 120, 30, 180];

/// Green tells the level, and the shaders step by two texels of a slice for each pixel.
fn load<B: Backend>(backend: B) -> BatchedTextures<B> {
    let mut batcher = Batcher::new(Options::new(backend.capabilities()));
    let desc = |extent| TextureDesc::new(extent, Format::Rgba8, [0; 4]);
    let ramp = batcher.add_texture(desc(Extent::new(RAMP.len() as u32, 1)));
    batcher.options.units = vec![0, 1];
    for (address, filter) in ROWS {
        let mut slice = desc(Extent::square(8));
        slice.sampler.minify = filter;
        let volume = batcher.add_volume(&[slice; SLICES.len()], address);
        batcher.add_mesh(Mesh::new(3).with_textures([volume, ramp]));
    }
    let source = |mip: Mip, texels: &mut [u8]| {
        for (x, texel) in texels.as_chunks_mut().0.iter_mut().enumerate() {
            *texel = match mip.texture.index().checked_sub(2) {
                Some(id) => [SLICES[id % 6], 100 * mip.level.0, 0, 0],
                None => [0, 0, RAMP[x], 0],
            };
        }
        Ok(())
    };
    let mut textures = BatchedTextures::new(backend, &batcher.build().unwrap().sets[0]).unwrap();
    assert!(textures.load(&source, u64::MAX).unwrap().is_empty());
    textures
}

/// Filtering along one axis, by the Vulkan specification.
fn filtered(values: &[u8], at: f64, address: AddressMode, filter: Filter) -> f64 {
    let len = values.len() as i64;
    let value = |index: f64| {
        let index = index.floor() as i64;
        let wrapped = match address {
            Clamp => index.clamp(0, len - 1),
            Repeat => index.rem_euclid(len),
            Mirror => (index.rem_euclid(2 * len)).min((-1 - index).rem_euclid(2 * len)),
        };
        f64::from(values[wrapped as usize])
    };
    let position = at * len as f64;
    let share = (position - 0.5).rem_euclid(1.0);
    match filter {
        Filter::Nearest => value(position),
        Filter::Linear => value(position - 0.5) * (1.0 - share) + value(position + 0.5) * share,
    }
}

fn check(bytes: &[u8]) {
    assert_eq!(bytes.len() as u32, 4 * WIDTH * HEIGHT);
    for (index, pixel) in (0..).zip(bytes.as_chunks::<4>().0) {
        let (x, y) = (index % WIDTH, index / WIDTH);
        let at = (f64::from(x) + 0.5) * 3.0 / f64::from(WIDTH) - 1.0;
        let (address, filter) = ROWS[y as usize];
        let ramp = filtered(&RAMP, at, Repeat, Filter::Linear);
        let expected = [filtered(&SLICES, at, address, filter), 100.0, ramp, 0.0];
        let close = (0..4).all(|c| (f64::from(pixel[c]) - expected[c]).abs() <= 3.0);
        assert!(close, "pixel {x}, {y} is {pixel:?}, not {expected:?}");
    }
}
