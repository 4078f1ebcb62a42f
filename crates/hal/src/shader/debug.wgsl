
// The resident mips, after figure 5 of Zhang et al.: grey by the size of the finest one at `uv`,
// from nearly black for the mean colour to white for 2048 texels. It turns red where the pixel
// needs a finer one, fully so at two levels.
fn texloom_debug_mips(id: u32, uv: vec2<f32>) -> vec3<f32> {
    let ddx = dpdxCoarse(uv);
    let ddy = dpdyCoarse(uv);
    let entry = texloom_entry(id);
    let extent = texloom_extent(entry);
    let top = f32(firstLeadingBit(max(extent.x, extent.y)));
    let cell = texloom_cell(entry);
    var finest = select(f32(texloom_finest(cell)), top, texloom_layout(cell) == TEXLOOM_ABSENT);
    if texloom_is_paged(entry) {
        let tile = texloom_find_tile(entry, texloom_texel_at(entry, texloom_wrap(entry, uv)), 0.0);
        finest = select(f32(tile & 15u), finest, tile == 0u);
    }
    let lod = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy).lod;
    let needed = select(max(lod, 0.0), 0.0, texloom_mip_filter(cell) == TEXLOOM_MIP_NONE);
    let lightness = min((top - finest + 1.0) / 12.0, 1.0);
    return mix(vec3(lightness * lightness), vec3(1.0, 0.0, 0.0), clamp(0.5 * (finest - needed), 0.0, 1.0));
}
