// textures.wgsl in GLSL.

TexloomTerrain blend_slots() {
    uvec4 colors = 2u * ((uvec4(texture_id) >> uvec4(0u, 8u, 16u, 24u)) & 0xffu);
#ifdef FEEDBACK
    texloom_request_terrain(colors, colors + 1u, color, uv, gl_FragCoord);
#endif
    return texloom_terrain(colors, colors + 1u, color, uv);
}
