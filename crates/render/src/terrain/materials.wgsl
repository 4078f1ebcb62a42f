// Terrain whose slots each hold a material, at its own scale.

struct Fragment {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) color: vec4<f32>,
    @location(2) normal_and_cutoff: vec4<f32>,
    @location(3) @interpolate(flat, either) texture: u32,
    @location(4) @interpolate(flat, either) materials: vec4<u32>,
    @location(5) @interpolate(flat, either) uv_scales: vec4<f32>,
}

@vertex
fn vertex(in: Vertex, @location(5) materials: vec4<u32>, @location(6) uv_scales: vec4<f32>) -> Fragment {
    return Fragment(project(in.position), in.uv, in.color, in.normal_and_cutoff, in.texture, materials, uv_scales);
}

fn blend_slots(in: Fragment) -> TexloomTerrain {
    if FEEDBACK {
        texloom_request_terrain_materials(in.materials, in.color, in.uv, in.uv_scales, in.position);
    }
    return texloom_terrain_materials(in.materials, in.color, in.uv, in.uv_scales);
}
