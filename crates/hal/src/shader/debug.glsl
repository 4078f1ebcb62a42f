
// The resident mips, after figure 5 of Zhang et al.: grey by the size of the finest one, from
// nearly black for the mean colour to white for 2048 texels. It turns red where the pixel needs a
// finer one, fully so at two levels.
vec3 texloom_debug_mips(uint id, vec2 uv) {
    uvec4 entry = texloom_entry(id);
    uvec2 extent = texloom_extent(entry);
    float top = float(texloom_leading_bit(max(extent.x, extent.y)));
    float finest = texloom_layout(entry) == TEXLOOM_ABSENT ? top : float(texloom_finest(entry));
    float lod = texloom_footprint(entry, texloom_ddx(uv), texloom_ddy(uv), texloom_params.anisotropy).lod;
    float needed = texloom_mip_filter(entry) == TEXLOOM_MIP_NONE ? 0.0 : max(lod, 0.0);
    float lightness = min((top - finest + 1.0) / 12.0, 1.0);
    return mix(vec3(lightness * lightness), vec3(1.0, 0.0, 0.0), clamp(0.5 * (finest - needed), 0.0, 1.0));
}
