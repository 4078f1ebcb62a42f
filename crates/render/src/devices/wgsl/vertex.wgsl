// The vertex stage of a shading that has no second vertex buffer.

struct Fragment {
    // The colour pass must land on exactly the depth that the pre-pass wrote.
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) color: vec4<f32>,
    @location(2) normal_and_cutoff: vec4<f32>,
    @location(3) @interpolate(flat, either) texture: u32,
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    return Fragment(project(in.position), in.uv, in.color, in.normal_and_cutoff, in.texture);
}
