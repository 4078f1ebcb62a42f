// Filtering tap by tap, for what `texloom_sample_grad` cannot leave to the sampler.
// This is taps.wgsl, function for function, in GLSL 3.30.
//
// The hardware filters bilinearly inside one mip. Wrapping, the blend between mips and
// anisotropy happen here, so no tap ever reaches past its own mip's rectangle. A shader takes as
// many registers as its worst path, so this one works things out again rather than keep them.

// A footprint that is round but for rounding takes one tap.
const float TEXLOOM_ROUND = 1.05;

// Flags in a place, and the first bits of its address modes and of the array's level.
const uint TEXLOOM_IN_BLOCKS = 0x100000u;
const uint TEXLOOM_IN_TILE = 0x200000u;
const uint TEXLOOM_ADDRESS = 22u;
const uint TEXLOOM_ARRAY_LEVEL = 26u;

// One mip of one texture, or one tile of it.
struct TexloomMip {
    // From a position in the mip to its position in the array, in texels.
    vec2 offset;
    vec2 extent;
    uint place;
};

// Where a mip starts in its cell. This is `Chain::mip` of texloom-mip-align.
uvec2 texloom_chain_offset(uvec4 cell, uvec2 extent, uint level) {
    uint finest = texloom_finest(cell);
    uint block_shift = (cell.z >> 25u) & 2u;
    uint n = (max(extent.x, extent.y) - 1u) >> block_shift;
    uint first = n >> finest;
    // WGSL masks a shift's count; GLSL leaves a large one undefined.
    uint previous = n >> ((level - 1u) & 31u);
    uint along = first - texloom_count_bits(first) - previous + texloom_count_bits(previous) + level - 1u - finest;
    uint across = ((max(min(extent.x, extent.y) >> finest, 1u) - 1u) >> block_shift) + 1u;
    uvec2 in_strip = extent.y > extent.x ? uvec2(across, along) : uvec2(along, across);
    return level == finest ? uvec2(0u) : in_strip << uvec2(block_shift);
}

// A level of a texture, in `node` or, if that is zero, in the cell.
TexloomMip texloom_mip(uvec4 entry, uint node, uint level) {
    uvec2 extent = texloom_extent(entry);
    TexloomMip mip = TexloomMip(vec2(0.0), vec2(max(extent >> uvec2(level), uvec2(1u))), 0u);
    if (node != 0u) {
        uint which = float(level) <= texloom_node_sharpest(node) ? 1u : 0u;
        mip.place = texloom_word(4u * (node + 3u) + which);
        vec2 texel_size = texloom_params.texel_size[texloom_slot(mip.place)].xy;
        mip.offset = round(texloom_floats(node + which).zw / texel_size - 0.5 * mip.extent);
        return mip;
    }
    uvec4 cell = texloom_cell(entry);
    uvec2 corner = uvec2(cell.x, cell.x >> 14u) & uvec2(0x3fffu);
    mip.place = (cell.z & 0x7ffu) | ((cell.x >> 28u) << 16u);
    if (texloom_layout(cell) == TEXLOOM_ARRAY_LEVELS) {
        mip.offset = vec2(corner >> uvec2(level));
        mip.place |= level << TEXLOOM_ARRAY_LEVEL;
    } else {
        mip.offset = vec2(corner + texloom_chain_offset(cell, extent, level));
    }
    return mip;
}

// Along one axis, a tap is a blend of two bilinear ones: `near`, which is inside the mip, and
// within half a texel of a repeating edge `far`, at the opposite edge, which has a `share`.
struct TexloomSplit {
    float near;
    float far;
    float share;
};

TexloomSplit texloom_split(float uv, float side, uint address, uint place, bool nearest) {
    // A tile has the opposite edge in its own border, so its taps do not wrap.
    bool in_tile = (place & TEXLOOM_IN_TILE) != 0u;
    float position = address == TEXLOOM_REPEAT && !in_tile ? fract(uv) : uv;
    position = (address == TEXLOOM_MIRROR ? 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0) : position) * side;
    position = (nearest ? min(floor(position) + 0.5, side - 0.5) : position) - 0.5 * side;

    float limit = max(0.5 * side - TEXLOOM_INSET, 0.0);
    float beyond = abs(position) - 0.5 * side;
    TexloomSplit split = TexloomSplit(clamp(position, -limit, limit), 0.0, address == TEXLOOM_REPEAT ? clamp(beyond + 0.5, 0.0, 1.0) : 0.0);
    split.far = -split.near;
    if (in_tile) {
        // The border starts again with a whole block, after the last one's unused texels.
        float gap = (place & TEXLOOM_IN_BLOCKS) != 0u ? 4.0 * fract(-0.25 * side) : 0.0;
        float most = min(4.0 - TEXLOOM_INSET - gap, 0.5 * side + limit);
        float far = 0.5 * side + gap + min(max(beyond, TEXLOOM_INSET), most);
        split.far = position < 0.0 ? -far : far;
    }
    return split;
}

// `st` is a coordinate that `texloom_wrap` gave.
vec4 texloom_sample_taps(uint id, vec2 st, vec2 ddx, vec2 ddy) {
    uvec4 entry = texloom_entry(id);
    uvec4 cell = texloom_cell(entry);
    TexloomFootprint footprint = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy);
    bool nearest = ((cell.z >> (footprint.lod > 0.0 ? 28u : 27u)) & 1u) != 0u;
    // The comparison also makes one tap of a footprint that is not a number.
    float ratio = sqrt(footprint.ratio2);
    float taps = ratio > TEXLOOM_ROUND ? min(ceil(ratio + (1.0 - TEXLOOM_ROUND)), 256.0) : 1.0;
    float lod = footprint.lod;
    lod = texloom_mip_filter(cell) == TEXLOOM_MIP_NEAREST ? ceil(lod - 0.5) : lod;
    lod = texloom_mip_filter(cell) == TEXLOOM_MIP_NONE ? 0.0 : lod;

    // Choose the mips, in tiles or else in the cell.
    vec2 axis = footprint.axis;
    uint node = 0u;
    if (texloom_is_mapped(entry)) {
        node = texloom_find_tile(entry, texloom_texel_at(entry, st), lod) >> 4u;
    }
    float stored = texloom_layout(cell) == TEXLOOM_ABSENT ? 0.0 : float(texloom_last(cell)) + 1.0;
    if (node != 0u) {
        axis = texloom_shorten(node, clamp(st, 0.0, 1.0) - 0.5, axis);
        lod = max(lod, texloom_node_sharpest(node));
    } else {
        lod = min(max(lod, texloom_sharpest(cell)), stored);
    }

    // The mean colour stands for the mips past the last stored one.
    vec4 color = vec4(0.0);
    float of_mean = clamp(lod + 1.0 - stored, 0.0, 1.0);
    float wash = 0.0;
    if (of_mean > 0.0 || texloom_params.zhang_fade > 0.0) {
        wash = texloom_params.zhang_fade * texloom_coarseness(entry);
        color = mix(of_mean, 1.0, wash) * texloom_mean(cell);
    }

    // The node times 16, plus the level; and a tap's weight in that level and in the next.
    uint source = 16u * node + uint(lod);
    float weight = (lod < stored ? 1.0 - fract(lod) : 0.0) * (1.0 - wash) / taps;
    float next_weight = (lod + 1.0 < stored ? fract(lod) : 0.0) * (1.0 - wash) / taps;
    vec2 stride = axis / taps;
    float last_tap = 0.5 * taps - 0.5;
    while (weight > 0.0) {
        // The sum is always `id`, but has the entry loaded again.
        uvec4 again = texloom_entry(id + (source >> 31u));
        TexloomMip mip = texloom_mip(again, source >> 4u, source & 15u);
        mip.place |= (again.y >> 28u) << TEXLOOM_ADDRESS;
        vec2 spread = (abs(st - 0.5) + abs(stride) * last_tap - 0.5) * mip.extent;
        bool inside = max(spread.x, spread.y) < -TEXLOOM_INSET && !nearest;
        // Bits 0 and 1 of `corner` take the opposite edge along x and y.
        uint corner = 0u;
        for (float tap = -last_tap; tap <= last_tap;) {
            vec2 position = (st + stride * tap) * mip.extent;
            float part = weight;
            if (!inside) {
                vec2 at = st + stride * tap;
                TexloomSplit u = texloom_split(at.x, mip.extent.x, (mip.place >> TEXLOOM_ADDRESS) & 3u, mip.place, nearest);
                position.x = ((corner & 1u) != 0u ? u.far : u.near) + 0.5 * mip.extent.x;
                part *= (corner & 1u) != 0u ? u.share : 1.0 - u.share;
                TexloomSplit v = texloom_split(at.y, mip.extent.y, (mip.place >> (TEXLOOM_ADDRESS + 2u)) & 3u, mip.place, nearest);
                position.y = ((corner & 2u) != 0u ? v.far : v.near) + 0.5 * mip.extent.y;
                part *= (corner & 2u) != 0u ? v.share : 1.0 - v.share;
                // Count through the subsets of the axes that have a share.
                uint corners = (u.share > 0.0 ? 1u : 0u) | (v.share > 0.0 ? 2u : 0u);
                corner = (corner - corners) & corners;
            }
            tap += corner == 0u ? 1.0 : 0.0;
            uint array_level = mip.place >> TEXLOOM_ARRAY_LEVEL;
            vec2 texel_size = texloom_params.texel_size[texloom_slot(mip.place)].xy * float(1u << array_level);
            color += part * texloom_tap(texloom_slot(mip.place), texloom_layer(mip.place), (mip.offset + position) * texel_size, float(array_level));
        }
        weight = next_weight;
        next_weight = 0.0;
        source += 1u;
    }
    return color;
}

