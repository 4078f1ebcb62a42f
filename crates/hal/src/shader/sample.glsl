// Sampling: one fetch from each of two mips, filtered by the hardware.
// This is sample.wgsl, function for function, in GLSL 3.30.
//
// An array has one level, so a gradient chooses no mip. It only tells an anisotropic sampler
// where to spread its taps: along the footprint's longer axis, with no width across it. The centre
// is clamped and that gradient shortened, so all that the sampler reads is the texture's own.

vec4 texloom_fetch(uint row, uint place, vec2 centred, vec2 gradient) {
    vec4 transform = texloom_floats(row);
    vec2 along = gradient * transform.xy;
    return texloom_line(texloom_slot(place), texloom_layer(place), centred * transform.xy + transform.zw, along, along.yx * TEXLOOM_ACROSS);
}

// How far from the image's centre a bilinear tap may lie, in a mip of about `extent`.
vec2 texloom_half_span(vec2 extent) {
    return clamp(0.5 - TEXLOOM_INSET / max(floor(extent), vec2(1.0)), 0.0, 1.0);
}

// Where a sample's two fetches go. The maps of a material share one.
struct TexloomAddress {
    // Whether two fetches will do. If not, the rest means nothing.
    bool usual;
    // The tile's node, or else the header.
    uint base;
    // The coarser mip's transform. The finer one's follows it; in a material, four rows on.
    uint row;
    // Of the coarser and of the finer mip, unless it is a material.
    uvec2 places;
    // The coordinate in each mip, from the image's centre.
    vec2 in_fine;
    vec2 in_coarse;
    vec2 gradient;
    // The coarser mip's weight.
    float blend;
};

// `st` is a wrapped coordinate. `is_material` is a constant in each caller, and costs nothing.
TexloomAddress texloom_find_address(uvec4 entry, vec2 st, TexloomFootprint footprint, bool is_material) {
    vec2 centred = st - 0.5;
    // The gradient fades in, so that a round footprint takes one tap.
    vec2 gradient = footprint.axis * clamp(footprint.ratio2 - TEXLOOM_ROUND * TEXLOOM_ROUND, 0.0, 1.0);

    // Find the two mips, in tiles or else in the cell.
    uint base = texloom_find_tile(entry, texloom_texel_at(entry, st), footprint.lod) >> 4u;
    uint row = base + (is_material ? 4u : 0u);
    uvec2 places = uvec2(entry.w);
    float lod;
    bool usual = true;
    bool at_edge = true;
    if (base != 0u) {
        places = texloom_node_places(base);
        lod = max(footprint.lod, texloom_node_sharpest(base));
        at_edge = texloom_node_is_at_edge(base);
        gradient = texloom_shorten(base, centred, gradient);
    } else {
        // The header has the transforms of each level, from the last stored one down.
        lod = max(footprint.lod, float(entry.w >> 24u) / 16.0);
        float above = float((entry.w >> 20u) & 15u) - floor(lod);
        usual = above > 0.0;
        base = texloom_header(entry);
        row = base + uint(max(above, 0.0)) * (is_material ? 4u : 1u);
    }

    // Near the image's edge, clamp the centre and shorten the gradient. The first test has a
    // whole coarse texel for half of one, since a mip's size is rounded down.
    vec2 in_fine = centred;
    vec2 in_coarse = centred;
    if (at_edge) {
        // A material's smallest map has no texels finer than those of some level.
        float level = is_material ? max(floor(lod), float(entry.w & 255u)) : floor(lod);
        vec2 fine_extent = texloom_mapped_extent(entry) * exp2(-level);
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
            // Maps whose texels differ in size would each need a clamp of their own.
            usual = usual && (!is_material || level <= lod);
            vec2 most = max(room, vec2(0.0));
            gradient = min(max(gradient, -most), most);
        }
    }
    return TexloomAddress(usual, base, row, places, in_fine, in_coarse, gradient, fract(lod));
}

vec4 texloom_sample_grad(uint id, vec2 uv, vec2 ddx, vec2 ddy) {
    uvec4 entry = texloom_entry(id);
    TexloomFootprint footprint = texloom_measure(texloom_mapped_extent(entry), ddx, ddy, texloom_params.least_aspect2);
    vec2 st = texloom_wrap(entry, uv);
    // The texture must be mapped and trilinear, and the sampler able to filter the footprint.
    if ((entry.z & 0x78000000u) == 0x60000000u && footprint.ratio2 <= texloom_params.sampler_ratio2) {
        TexloomAddress at = texloom_find_address(entry, st, footprint, false);
        if (at.usual) {
            vec4 color = texloom_fetch(at.row + 1u, at.places.y, at.in_fine, at.gradient);
            // A magnified texture needs nothing of the coarser mip.
            if (at.blend > 0.0) {
                color = mix(color, texloom_fetch(at.row, at.places.x, at.in_coarse, at.gradient), at.blend);
            }
            return color;
        }
    }
    return texloom_sample_taps(texloom_first_map(entry, id), st, ddx, ddy);
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
vec4 texloom_sample(uint id, vec2 uv) {
    return texloom_sample_grad(id, uv, texloom_ddx(uv), texloom_ddy(uv));
}
