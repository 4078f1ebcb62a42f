// Sampling: one fetch from each of two mips, filtered by the hardware.
// This is sample.wgsl, function for function, in GLSL 3.30.
//
// An array has one level, so a gradient chooses no mip. It only tells an anisotropic sampler
// where to spread its taps: along the footprint's longer axis, with nothing across it. The centre
// is clamped and that gradient shortened, so all that the sampler reads is the texture's own.

vec4 texloom_fetch(TexloomMip mip, vec2 position, vec2 gradient) {
    vec2 texel_size = texloom_params.texel_size[texloom_slot(mip)].xy;
    return texloom_line(texloom_slot(mip), texloom_layer(mip), (mip.offset + position) * texel_size, gradient * texel_size);
}

vec4 texloom_sample_grad(uint id, vec2 uv, vec2 ddx, vec2 ddy) {
    uvec4 entry = texloom_entry(id);
    uvec2 extent = texloom_extent(entry);
    TexloomFootprint footprint = texloom_measure(extent, ddx, ddy, texloom_params.anisotropy);
    bool usual = texloom_is_trilinear(entry) && footprint.ratio2 <= texloom_params.sampler_ratio2;
    if (usual) {
        // Find the two mips, in tiles or else in the cell.
        vec2 st = texloom_wrap(entry, uv);
        uint node = 0u;
        uvec4 cell = entry;
        if (texloom_is_paged(entry)) {
            node = texloom_find_tile(entry, texloom_texel_at(extent, st), footprint.lod) >> 4u;
            if (node == 0u) {
                cell = texloom_cell(entry);
            }
        }
        TexloomMip fine;
        TexloomMip coarse;
        float blend;
        // In texels of the coarse mip. It fades in, so that a round footprint takes one tap.
        vec2 gradient = footprint.axis * clamp(footprint.ratio2 - TEXLOOM_ROUND * TEXLOOM_ROUND, 0.0, 1.0);
        if (node != 0u) {
            fine = texloom_node_mip(texloom_entry(node));
            coarse = texloom_node_mip(texloom_entry(node + 1u));
            blend = texloom_node_blend(texloom_entry(node), footprint.lod);
            vec2 room = 0.5 * texloom_node_room(node, st * fine.extent);
            gradient = clamp(gradient * coarse.extent, -room, room);
        } else {
            float lod = max(footprint.lod, texloom_sharpest(cell));
            uint level = uint(lod);
            usual = level < texloom_last(cell) && texloom_layout(cell) - 1u < TEXLOOM_BLOCK_CHAIN;
            fine = texloom_cell_mip(cell, extent, level);
            coarse = texloom_cell_mip(cell, extent, level + 1u);
            blend = fract(lod);
            gradient *= coarse.extent;
        }

        // What fits inside the coarse mip fits inside the fine one.
        vec2 in_fine = st * fine.extent;
        vec2 in_coarse = st * coarse.extent;
        vec2 room = ((0.5 - abs(st - 0.5)) * coarse.extent - TEXLOOM_INSET) / TEXLOOM_REACH;
        bvec2 fits = lessThanEqual(abs(gradient), room);
        if (!all(fits)) {
            // Across a repeating edge the opposite edge has a share, which takes more fetches.
            uvec2 address = texloom_address(entry);
            usual = usual && (fits.x || address.x != TEXLOOM_REPEAT) && (fits.y || address.y != TEXLOOM_REPEAT);
            in_fine = texloom_inside(fine, in_fine);
            in_coarse = texloom_inside(coarse, in_coarse);
            gradient = clamp(gradient, min(-room, vec2(0.0)), max(room, vec2(0.0)));
        }

        if (usual) {
            vec4 color = texloom_fetch(fine, in_fine, 2.0 * gradient);
            return mix(color, texloom_fetch(coarse, in_coarse, gradient), blend);
        }
    }
    return texloom_sample_taps(id, uv, ddx, ddy);
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
vec4 texloom_sample(uint id, vec2 uv) {
    return texloom_sample_grad(id, uv, texloom_ddx(uv), texloom_ddy(uv));
}
