// Sampling: one fetch from each of two mips, filtered by the hardware.
// This is sample.wgsl, function for function, in GLSL 3.30.
//
// An array has one level, so a gradient chooses no mip. It only tells an anisotropic sampler
// where to spread its taps: along the footprint's longer axis, with no width across it. The centre
// is clamped and that gradient shortened, so all that the sampler reads is the texture's own.

vec4 texloom_fetch(uint row, uint place, vec2 centred, vec2 gradient) {
    vec4 transform = texloom_floats(row);
    return texloom_line(texloom_slot(place), texloom_layer(place), centred * transform.xy + transform.zw, gradient * transform.xy);
}

// How far from the image's centre a bilinear tap may lie, in a mip of about `extent`.
vec2 texloom_half_span(vec2 extent) {
    return clamp(0.5 - TEXLOOM_INSET / max(floor(extent), vec2(1.0)), 0.0, 1.0);
}

vec4 texloom_sample_grad(uint id, vec2 uv, vec2 ddx, vec2 ddy) {
    uvec4 entry = texloom_entry(id);
    vec2 extent = texloom_mapped_extent(entry);
    TexloomFootprint footprint = texloom_measure(extent, ddx, ddy, texloom_params.least_aspect2);
    // The texture must be mapped and trilinear, and the sampler able to filter the footprint.
    bool usual = (entry.z & 0x78000000u) == 0x60000000u && footprint.ratio2 <= texloom_params.sampler_ratio2;
    if (usual) {
        vec2 st = texloom_wrap(entry, uv);
        vec2 centred = st - 0.5;
        // The gradient fades in, so that a round footprint takes one tap.
        vec2 gradient = footprint.axis * clamp(footprint.ratio2 - TEXLOOM_ROUND * TEXLOOM_ROUND, 0.0, 1.0);

        // Find the two mips, in tiles or else in the cell: the coarser one's row, and their places.
        uint row = texloom_find_tile(entry, texloom_texel_at(entry, st), footprint.lod) >> 4u;
        uvec2 places = uvec2(entry.w);
        float lod;
        bool at_edge = true;
        if (row != 0u) {
            places = texloom_node_places(row);
            lod = max(footprint.lod, texloom_node_sharpest(row));
            at_edge = texloom_node_is_at_edge(row);
            gradient = texloom_shorten(row, centred, gradient);
        } else {
            // The header has a row for each level, from the last stored one down.
            lod = max(footprint.lod, float(entry.w >> 24u) / 16.0);
            float above = float((entry.w >> 20u) & 15u) - floor(lod);
            usual = above > 0.0;
            row = texloom_header(entry) + uint(max(above, 0.0));
        }

        // Near the image's edge, clamp the centre and shorten the gradient. The first test has a
        // whole coarse texel for half of one, since a mip's size is rounded down.
        vec2 in_fine = centred;
        vec2 in_coarse = centred;
        if (at_edge) {
            vec2 fine_extent = extent * exp2(-floor(lod));
            vec2 clear = (0.5 - abs(centred) - abs(gradient) * TEXLOOM_REACH) * fine_extent;
            if (min(clear.x, clear.y) < 4.0 * TEXLOOM_INSET) {
                vec2 fine_span = texloom_half_span(fine_extent);
                in_fine = min(max(centred, -fine_span), fine_span);
                vec2 coarse_span = texloom_half_span(0.5 * fine_extent);
                in_coarse = min(max(centred, -coarse_span), coarse_span);
                // Across a repeating edge the opposite edge has a share, which takes more fetches.
                vec2 room = (coarse_span - abs(centred)) * (1.0 / TEXLOOM_REACH);
                bvec2 fits = lessThanEqual(abs(gradient), room);
                uvec2 address = texloom_address(entry);
                usual = usual && (fits.x || address.x != TEXLOOM_REPEAT) && (fits.y || address.y != TEXLOOM_REPEAT);
                vec2 most = max(room, vec2(0.0));
                gradient = min(max(gradient, -most), most);
            }
        }

        if (usual) {
            vec4 color = texloom_fetch(row + 1u, places.y, in_fine, gradient);
            return mix(color, texloom_fetch(row, places.x, in_coarse, gradient), fract(lod));
        }
    }
    return texloom_sample_taps(id, uv, ddx, ddy);
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
vec4 texloom_sample(uint id, vec2 uv) {
    return texloom_sample_grad(id, uv, texloom_ddx(uv), texloom_ddy(uv));
}
