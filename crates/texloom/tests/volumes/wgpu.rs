//! The WGSL.

use crate::screen::Gpu;
use crate::{HEIGHT, WIDTH, check, load};
use texloom::Extent;

const SHADER: &str = "
@fragment fn fragment(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {
    let at = pixel.x * 3.0 / 64.0 - 1.0;
    let volume = texloom_sample_volume(1u + 6u * u32(pixel.y), vec3(pixel.xy / 4.0, at));
    return volume + 0.5 * (texloom_sample_1d(0u, at) + texloom_sample_1d_grad(0u, at, 0.1, 0.0));
}
";

#[test]
fn wgsl_filters_volumes_and_1d_textures() {
    let gpu = Gpu::open();
    let textures = load(gpu.backend());

    check(&gpu.draw(
        textures.backend(),
        SHADER,
        wgpu::TextureFormat::Rgba8Unorm,
        Extent::new(WIDTH, HEIGHT),
    ));
}
