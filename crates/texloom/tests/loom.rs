//! Streaming a `.loom` file. `cargo xtask features` runs this with only `wgpu` and `loom`.

mod screen;

use std::sync::Arc;
use std::time::Duration;
use texloom::loom::{BatchedScene, ErrorKind, Loom};
use texloom::{Config, Extent, Format, Mip, MipLevel, Streamer, TextureId, TextureSource};

const FILES: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../conformance/releases/d3a9a4d/files"
);
const PICTURE: Extent = Extent::square(64);

fn full_mip(file: &Loom, id: TextureId, format: Format) -> Result<Vec<u8>, texloom::LoadError> {
    let mip = Mip::new(id, file.desc(id).extent, format, MipLevel::FULL);
    let mut texels = vec![0; mip.bytes()];
    file.load(mip, &mut texels).map(|()| texels)
}

#[test]
fn a_file_streams_to_the_screen() {
    // Its textures are RGBA8, so the picture can be held to the stored bytes.
    let file = Arc::new(Loom::open(format!("{FILES}/clustered.loom")).unwrap());
    assert!(!file.load_batch(0).unwrap().meshes.is_empty());
    let (gpu, source) = (screen::Gpu::open(), Arc::clone(&file));
    let load = move |mip: Mip, texels: &mut [u8]| source.load(mip, texels);
    let mut streamer = Streamer::new(gpu.backend(), load, Config::new(1 << 20)).unwrap();
    for id in (0..file.texture_count()).map(TextureId) {
        streamer.add(file.desc(id)).unwrap();
    }

    // A texel for each pixel. Only the shader says which mip it needs.
    let Extent { width, height } = file.desc(TextureId(0)).extent;
    let shader = format!(
        "@fragment fn fragment(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {{
            let uv = pixel.xy / vec2({width}.0, {height}.0);
            texloom_request(0u, uv, pixel);
            return texloom_sample(0u, uv);
        }}"
    );
    let draw = |streamer: &Streamer<_>| {
        gpu.draw(
            streamer.backend(),
            &shader,
            wgpu::TextureFormat::Rgba8UnormSrgb,
            PICTURE,
        )
    };
    while !streamer.is_settled() {
        streamer.update(Duration::from_millis(16)).unwrap();
        draw(&streamer);
    }

    let stored = full_mip(&file, TextureId(0), Format::Rgba8Srgb).unwrap();
    assert!(PICTURE.holds(Extent::new(width, height)));
    assert!(stored.chunks(4).any(|texel| texel != &stored[..4]));
    let picture = draw(&streamer);
    let rows = picture.chunks(4 * PICTURE.width as usize);
    for (drawn, stored) in rows.zip(stored.chunks(4 * width as usize)) {
        let close = drawn.iter().zip(stored).all(|(a, b)| a.abs_diff(*b) <= 1);
        assert!(close, "{drawn:?} is not {stored:?}");
    }
}

#[test]
fn blocks_are_served_as_stored_and_decoded_only_with_assets() {
    let file = Loom::open(format!("{FILES}/generated.loom")).unwrap();
    assert!(full_mip(&file, TextureId(0), Format::Bc1Srgb).is_ok());
    let decoded = full_mip(&file, TextureId(0), Format::Rgba8Srgb);
    let refusal = decoded
        .err()
        .map(|error| error.downcast::<texloom::loom::Error>().unwrap().kind());
    assert_eq!(
        refusal,
        (!cfg!(feature = "assets")).then_some(ErrorKind::Unsupported)
    );
}
