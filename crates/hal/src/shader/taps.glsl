// Filtering tap by tap, for what `texloom_sample_grad` cannot leave to the sampler.
// This is taps.wgsl, function for function, in GLSL 3.30.
//
// The hardware filters bilinearly inside one mip. Wrapping, the blend between mips and
// anisotropy happen here, so no tap ever reaches past its own mip's rectangle.

// A footprint that is round but for rounding takes one tap.
const float TEXLOOM_ROUND = 1.05;

// One bilinear tap at a position that is half a texel or more inside the mip. For a tile,
// `bounds_row` is the row that has its centre.
vec4 texloom_texel(TexloomMip mip, uint bounds_row, bvec2 repeats, vec2 position) {
    vec2 at = position;
    if ((mip.place & TEXLOOM_IN_TILE) != 0u) {
        // At a repeating edge the border has the opposite edge's blocks: take the nearest period.
        vec2 centre = uintBitsToFloat(texloom_entry(bounds_row).xy);
        vec2 period = (mip.place & TEXLOOM_IN_BLOCKS) != 0u ? 4.0 * ceil(mip.extent / 4.0) : mip.extent;
        at -= mix(vec2(0.0), period * round((at - centre) / period), repeats);
        vec2 corner = 64.0 * floor(centre / 64.0);
        at = clamp(at, corner - (4.0 - TEXLOOM_INSET), corner + (68.0 - TEXLOOM_INSET));
    }
    uint level = mip.place >> 26u;
    vec2 texel_size = texloom_params.texel_size[texloom_slot(mip)].xy * float(1u << level);
    return texloom_tap(texloom_slot(mip), texloom_layer(mip), (mip.offset + at) * texel_size, float(level));
}

TexloomMip texloom_mip(uvec4 entry, uint node, uint level) {
    if (node != 0u) {
        return texloom_node_mip(texloom_entry(node + level));
    }
    uvec4 cell = texloom_cell(entry);
    TexloomMip mip = texloom_cell_mip(cell, texloom_extent(entry), level);
    if (texloom_layout(cell) == TEXLOOM_ARRAY_LEVELS) {
        mip.offset = vec2((uvec2(cell.x, cell.x >> 14u) & uvec2(0x3fffu)) >> uvec2(level));
        mip.place |= level << 26u;
    }
    return mip;
}

vec4 texloom_sample_taps(uint id, vec2 uv, vec2 ddx, vec2 ddy) {
    uvec4 entry = texloom_entry(id);
    TexloomFootprint footprint = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy);
    bool nearest = ((entry.z >> (footprint.lod > 0.0 ? 28u : 27u)) & 1u) != 0u;
    bvec2 repeats = equal(texloom_address(entry), uvec2(TEXLOOM_REPEAT));
    // The comparison also makes one tap of a footprint that is not a number.
    float ratio = sqrt(footprint.ratio2);
    float taps = ratio > TEXLOOM_ROUND ? min(ceil(ratio + (1.0 - TEXLOOM_ROUND)), 256.0) : 1.0;
    float lod = footprint.lod;
    lod = texloom_mip_filter(entry) == TEXLOOM_MIP_NEAREST ? ceil(lod - 0.5) : lod;
    lod = texloom_mip_filter(entry) == TEXLOOM_MIP_NONE ? 0.0 : lod;

    // Choose the mips. A node's two count as levels 0 and 1.
    uint node = 0u;
    vec2 axis = footprint.axis;
    uint stored = 2u;
    vec2 st = texloom_wrap(entry, uv);
    if (texloom_is_paged(entry)) {
        node = texloom_find_tile(entry, texloom_texel_at(texloom_extent(entry), st), lod) >> 4u;
    }
    if (node != 0u) {
        vec2 extent = texloom_node_mip(texloom_entry(node)).extent;
        vec2 room = texloom_node_room(node, clamp(st, 0.0, 1.0) * extent) / extent;
        axis = clamp(axis, -room, room);
        lod = texloom_node_blend(texloom_entry(node), lod);
    } else {
        uvec4 cell = texloom_cell(entry);
        stored = texloom_layout(cell) == TEXLOOM_ABSENT ? 0u : texloom_last(cell) + 1u;
        lod = min(max(lod, texloom_sharpest(cell)), float(stored));
    }

    vec4 color = vec4(0.0);
    uint level = uint(lod);
    float weight = 1.0 - fract(lod);
    float left = 1.0;
    while (left > 0.0 && level < stored) {
        TexloomMip mip = texloom_mip(entry, node, level);
        for (float tap = 0.5; tap < taps; tap += 1.0) {
            vec2 position = texloom_wrap(entry, uv + axis * (tap / taps - 0.5)) * mip.extent;
            position = nearest ? min(floor(position) + 0.5, mip.extent - 0.5) : position;
            vec2 near = texloom_inside(mip, position);
            // Within half a texel of a repeating edge, the opposite edge has a share. Bits 0 and
            // 1 of `corner` take it along x and y.
            vec2 beyond = abs(position - 0.5 * mip.extent) + 0.5 - 0.5 * mip.extent;
            vec2 share = mix(vec2(0.0), max(beyond, vec2(0.0)), repeats);
            uint corners = (share.x > 0.0 ? 1u : 0u) | (share.y > 0.0 ? 2u : 0u);
            uint corner = corners;
            for (;;) {
                bvec2 far = notEqual(uvec2(corner) & uvec2(1u, 2u), uvec2(0u));
                vec2 part = mix(1.0 - share, share, far);
                vec2 at = mix(near, mip.extent - near, far);
                color += texloom_texel(mip, node + level + 2u, repeats, at) * (part.x * part.y * weight / taps);
                if (corner == 0u) {
                    break;
                }
                corner = (corner - 1u) & corners;
            }
        }
        left -= weight;
        weight = left;
        level += 1u;
    }

    // Whatever weight is left belongs to mips past the last stored one.
    if (left > 0.0 || texloom_params.zhang_fade > 0.0) {
        vec4 mean = texloom_mean(entry);
        color = mix(color + left * mean, mean, texloom_params.zhang_fade * texloom_coarseness(entry));
    }
    return color;
}

