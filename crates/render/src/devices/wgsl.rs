//! The scene's WGSL, put together for one way of texturing.

use crate::gpu::{Alpha, Bindless, Pass};

const PLAIN: &str = "
@group(1) @binding(0) var plain_texture: texture_2d<f32>;
@group(1) @binding(1) var plain_sampler: sampler;
fn base_color(id: u32, uv: vec2<f32>) -> vec4<f32> { return textureSample(plain_texture, plain_sampler, uv); }
";
const NO_MIPS: &str = "
fn mips_color(id: u32, uv: vec2<f32>) -> vec3<f32> { return vec3(0.0); }
";
const TABLE: &str = "
fn base_color(id: u32, uv: vec2<f32>) -> vec4<f32> { return texloom_sample(id, uv); }
fn mips_color(id: u32, uv: vec2<f32>) -> vec3<f32> { return texloom_debug_mips(id, uv); }
";

/// The whole module, on a backend's shader library.
pub(crate) fn table_source(library: &str, feedback: bool) -> String {
    with_scene(library.to_owned() + TABLE, feedback)
}

/// The whole module for plain textures, which are bound one by one unless they are `bindless`.
pub(crate) fn plain_source(bindless: Option<&Bindless>) -> String {
    with_scene(
        bindless.map_or(PLAIN.into(), Bindless::wgsl) + NO_MIPS,
        false,
    )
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
    source += &format!("fn request(id: u32, uv: vec2<f32>, position: vec4<f32>) {{ {request} }}\n");
    for name in ["opaque", "mask", "blend"] {
        source += &format!(
            "@fragment {early_test} fn color_{name}(in: Fragment, @builtin(front_facing) front: bool) \
             -> @location(0) vec4<f32> {{ return shade_{name}(in, front); }}\n"
        );
    }
    source + include_str!("scene.wgsl")
}

/// The whole module for terrain, whose colour pass is opaque.
pub(crate) fn terrain_source(library: &str, feedback: bool) -> String {
    let (request, early_test) = match feedback {
        true => (
            "texloom_request_terrain(colors, colors + 1u, in.color, in.uv, in.position);",
            "@early_depth_test(force)",
        ),
        false => ("", ""),
    };
    // The scene lends its vertex stage and its depth pass.
    let (scene, terrain) = (
        include_str!("scene.wgsl"),
        include_str!("../terrain/shade.wgsl"),
    );
    format!(
        "{library}{TABLE}{scene}{terrain}
        fn request(id: u32, uv: vec2<f32>, position: vec4<f32>) {{}}
        fn request_terrain(colors: vec4<u32>, in: Fragment) {{ {request} }}
        @fragment {early_test} fn color_opaque(in: Fragment) -> @location(0) vec4<f32> {{
            return shade_terrain(in);
        }}"
    )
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
