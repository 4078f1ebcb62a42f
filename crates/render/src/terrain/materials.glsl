// materials.wgsl in GLSL.

#ifdef VERTEX

layout(location = 5) in uvec4 vertex_materials;
layout(location = 6) in vec4 vertex_uv_scales;

flat out uvec4 materials;
flat out vec4 uv_scales;

void pass_on() {
    materials = vertex_materials;
    uv_scales = vertex_uv_scales;
}

#else

flat in uvec4 materials;
flat in vec4 uv_scales;

TexloomTerrain blend_slots() {
#ifdef FEEDBACK
    texloom_request_terrain_materials(materials, color, uv, uv_scales, gl_FragCoord);
#endif
    return texloom_terrain_materials(materials, color, uv, uv_scales);
}

#endif
