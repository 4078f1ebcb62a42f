// Terrain whose slots each hold two textures.

fn blend_slots(in: Fragment) -> TexloomTerrain {
    let colors = 2u * ((vec4(in.texture) >> vec4(0u, 8u, 16u, 24u)) & vec4(0xffu));
    if FEEDBACK {
        texloom_request_terrain(colors, colors + 1u, in.color, in.uv, in.position);
    }
    return texloom_terrain(colors, colors + 1u, in.color, in.uv);
}
