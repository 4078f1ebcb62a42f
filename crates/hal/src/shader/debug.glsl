
// The resident mips, after figure 5 of Zhang et al.: grey by the size of the finest one at `uv`,
// from nearly black for the mean colour to white for 2048 texels. It turns red where the pixel
// needs a finer one, fully so at two levels.
vec3 texloom_debug_mips(uint id, vec2 uv) {
    vec2 ddx = texloom_ddx(uv);
    vec2 ddy = texloom_ddy(uv);
    uvec4 entry = texloom_entry(id);
    uvec2 extent = texloom_extent(entry);
    float top = float(texloom_leading_bit(max(extent.x, extent.y)));
    uvec4 cell = texloom_cell(entry);
    float finest = texloom_layout(cell) == TEXLOOM_ABSENT ? top : float(texloom_finest(cell));
    if (texloom_is_paged(entry)) {
        uint tile = texloom_find_tile(entry, texloom_texel_at(entry, texloom_wrap(entry, uv)), 0.0);
        finest = tile == 0u ? finest : float(tile & 15u);
    }
    float lod = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy).lod;
    float needed = texloom_mip_filter(cell) == TEXLOOM_MIP_NONE ? 0.0 : max(lod, 0.0);
    float lightness = min((top - finest + 1.0) / 12.0, 1.0);
    return mix(vec3(lightness * lightness), vec3(1.0, 0.0, 0.0), clamp(0.5 * (finest - needed), 0.0, 1.0));
}
