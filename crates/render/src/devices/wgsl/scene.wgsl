// What every shading shares. One brings `Fragment`, `vertex`, `shade(in, front)` and
// `base_color(id, uv)`, and the colour pass's entry points are generated.

struct View {
    clip_from_eye: mat4x4<f32>,
    eye: vec4<f32>,
    sun: vec4<f32>,
    up: vec4<f32>,
}

@group(0) @binding(0) var<uniform> view: View;

struct Vertex {
    @location(0) position: vec3<f32>,
    @location(1) uv: vec2<f32>,
    @location(2) color: vec4<f32>,
    @location(3) normal_and_cutoff: vec4<f32>,
    @location(4) texture: u32,
}

// A sun and a sky that add up to just under one on a white surface that faces both.
fn sunlight(normal: vec3<f32>) -> f32 { return 0.6 * max(dot(normal, view.sun.xyz), 0.0); }
fn skylight(normal: vec3<f32>) -> f32 { return 0.36 + 0.12 * dot(normal, view.up.xyz); }

fn is_showing_mips() -> bool { return view.eye.w > 0.0; }
fn is_prefetching() -> bool { return view.sun.w > 0.0; }

fn project(position: vec3<f32>) -> vec4<f32> {
    return view.clip_from_eye * vec4(position - view.eye.xyz, 1.0);
}

@vertex
fn vertex_depth(@location(0) position: vec3<f32>) -> @builtin(position) @invariant vec4<f32> {
    return project(position);
}

fn shade_opaque(in: Fragment, front: bool) -> vec4<f32> {
    return vec4(shade(in, front).rgb, 1.0);
}

// A discarded fragment has made its request, or a texture whose mean alpha is below the cutoff
// would never load.
fn shade_mask(in: Fragment, front: bool) -> vec4<f32> {
    let color = shade(in, front);
    if color.a < in.normal_and_cutoff.w {
        discard;
    }
    return vec4(color.rgb, 1.0);
}

fn shade_blend(in: Fragment, front: bool) -> vec4<f32> {
    let color = shade(in, front);
    return vec4(color.rgb * color.a, color.a);
}

@fragment
fn depth_mask(in: Fragment) -> @location(0) vec4<f32> {
    if in.color.a * base_color(in.texture, in.uv).a < in.normal_and_cutoff.w {
        discard;
    }
    return vec4(0.0);
}

@fragment
fn depth_opaque() -> @location(0) vec4<f32> {
    return vec4(0.0);
}
