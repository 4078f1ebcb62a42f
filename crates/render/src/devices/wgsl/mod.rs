//! The scene's WGSL, put together for one way of texturing and shading.

use crate::gpu::{Alpha, MAPS, Pass, Shading, Texturing};

const SCENE: &str = include_str!("scene.wgsl");
const VERTEX: &str = include_str!("vertex.wgsl");
const BASIC: &str = include_str!("basic.wgsl");
const LIT: &str = include_str!("lit.wgsl");
const MATERIALS: &str = include_str!("materials.wgsl");
const TERRAIN: &str = include_str!("../../terrain/shade.wgsl");
const TERRAIN_TEXTURES: &str = include_str!("../../terrain/textures.wgsl");
const TERRAIN_MATERIALS: &str = include_str!("../../terrain/materials.wgsl");

const TABLE: &str = "
fn base_color(id: u32, uv: vec2<f32>) -> vec4<f32> { return texloom_sample(id, uv); }
fn mips_color(id: u32, uv: vec2<f32>) -> vec3<f32> { return texloom_debug_mips(id, uv); }
fn request(id: u32, uv: vec2<f32>, position: vec4<f32>) { send_request(id, uv, position); }
";
const ONE_MAP: &str = "
const ID = 0x3fffffffu;
fn base_color(id: u32, uv: vec2<f32>) -> vec4<f32> { return texloom_sample_material(id & ID, uv)[id >> 30u]; }
fn mips_color(id: u32, uv: vec2<f32>) -> vec3<f32> { return texloom_debug_mips(id & ID, uv); }
fn request(id: u32, uv: vec2<f32>, position: vec4<f32>) { send_request(id & ID, uv, position); }
";
const PLAIN: &str = "
fn mips_color(id: u32, uv: vec2<f32>) -> vec3<f32> { return vec3(0.0); }
fn request(id: u32, uv: vec2<f32>, position: vec4<f32>) {}
";
const PLAIN_MAPS: &str = "
fn mips_color(maps: Maps) -> vec3<f32> { return vec3(0.0); }
fn request(maps: Maps, position: vec4<f32>) {}
";

/// The whole module. `library` gives a backend's shader library.
pub(crate) fn source<B>(
    texturing: &Texturing<'_, B>,
    library: impl FnOnce(&B) -> String,
    shading: Shading<'_>,
) -> String {
    let (Texturing::Table { backend, feedback } | Texturing::Terrain { backend, feedback }) =
        *texturing
    else {
        return plain_source(shading);
    };
    let parts: &[&str] = match (shading, texturing) {
        (Shading::Lit { .. }, _) => &[MATERIALS, LIT],
        (Shading::OneMap, _) => &[ONE_MAP, VERTEX, BASIC],
        (Shading::Terrain(_), _) => &[TABLE, TERRAIN_MATERIALS, TERRAIN],
        (_, Texturing::Terrain { .. }) => &[TABLE, VERTEX, TERRAIN_TEXTURES, TERRAIN],
        _ => &[TABLE, VERTEX, BASIC],
    };
    with_scene(library(backend) + &parts.concat(), feedback)
}

/// The whole module for plain textures.
pub(crate) fn plain_source(shading: Shading<'_>) -> String {
    let is_lit = matches!(shading, Shading::Lit { .. });
    let mut source = match shading.bindless() {
        Some(bindless) => bindless.wgsl(),
        None => naive_bindings(if is_lit { MAPS } else { 1 }),
    };
    if is_lit {
        let sample = |map| match shading.bindless() {
            // A handle finds any map as it finds the base colour.
            Some(_) => format!("base_color(maps.textures[{map}], maps.uvs[{map}]),"),
            None => format!("textureSample(image{map}, sampler{map}, maps.uvs[{map}]),"),
        };
        let samples = String::from_iter((0..MAPS).map(sample));
        source += &format!("fn sample_maps(maps: Maps) -> Texels {{ return Texels({samples}); }}");
        source.extend([PLAIN_MAPS, LIT]);
    } else {
        source.extend([PLAIN, VERTEX, BASIC]);
    }
    with_scene(source, false)
}

/// A set of `images`, each with its sampler, and `base_color` from the first.
fn naive_bindings(images: usize) -> String {
    let bindings = (0..images).map(|n| {
        let (image, sampler) = (2 * n, 2 * n + 1);
        format!(
            "@group(1) @binding({image}) var image{n}: texture_2d<f32>;
            @group(1) @binding({sampler}) var sampler{n}: sampler;"
        )
    });
    String::from_iter(bindings)
        + "fn base_color(id: u32, uv: vec2<f32>) -> vec4<f32> { \
               return textureSample(image0, sampler0, uv); }"
}

fn with_scene(mut source: String, feedback: bool) -> String {
    let (request, early_test) = match feedback {
        true => (
            "if is_prefetching() { texloom_prefetch(id, uv, position, view.sun.w); } \
             else { texloom_request(id, uv, position); }",
            "@early_depth_test(force)",
        ),
        false => ("", ""),
    };
    source += &format!(
        "const FEEDBACK = {feedback};
        fn send_request(id: u32, uv: vec2<f32>, position: vec4<f32>) {{ {request} }}\n"
    );
    for name in ["opaque", "mask", "blend"] {
        source += &format!(
            "@fragment {early_test} fn color_{name}(in: Fragment, @builtin(front_facing) front: bool) \
             -> @location(0) vec4<f32> {{ return shade_{name}(in, front); }}\n"
        );
    }
    source + SCENE
}

/// The vertex and the fragment entry point.
pub(crate) fn entry_points(pass: Pass, alpha: Alpha) -> (&'static str, &'static str) {
    match (pass, alpha) {
        (Pass::Depth, Alpha::Mask) => ("vertex", "depth_mask"),
        (Pass::Depth, _) => ("vertex_depth", "depth_opaque"),
        (_, Alpha::Opaque) => ("vertex", "color_opaque"),
        (_, Alpha::Mask) => ("vertex", "color_mask"),
        (_, Alpha::Blend) => ("vertex", "color_blend"),
    }
}
