// Finding a mip's texels, in a cell or through a page table.
// This is locate.wgsl, function for function, in GLSL 3.30.

// Half a texel, and a margin for the rounding of normalised coordinates.
const float TEXLOOM_INSET = 0.502;
// How far a sampler may read from the centre, in gradients. The specifications have it read half
// of one; the rest is a margin for vendors.
const float TEXLOOM_REACH = 2.0 / 3.0;

// A place is a layer in bits 0 to 10, and an array in bits 16 to 19.
uint texloom_layer(uint place) { return place & 0xffffu; }
uint texloom_slot(uint place) { return (place >> 16u) & 15u; }

// The texel of a mapped texture's full image under a wrapped coordinate.
uvec2 texloom_texel_at(uvec4 entry, vec2 st) {
    vec2 extent = texloom_mapped_extent(entry);
    return texloom_whole(min(st * extent, extent - 1.0));
}

// The finest resident tile over `texel` that is no finer than `lod` needs: the first row of its
// node times 16, plus its level. It is zero where the cell has the texels.
uint texloom_find_tile(uvec4 entry, uvec2 texel, float lod) {
    uint level = uint(max(lod, float(texloom_finest_tiles(entry))));
    if (level >= texloom_root(entry)) {
        return 0u;
    }
    // The directory has a square of words for each depth: one word for the first three, and then
    // 4, 16, 64 and so on. Their sums are the high bits of 0x15555555.
    uint depth = texloom_root(entry) - level;
    uint bits = max(depth, 3u) - 3u;
    uint square = (entry.y & 0xfffffu) * 64u + depth + (0x15555555u >> (30u - 2u * bits));
    uvec2 block = texel >> uvec2(level + 9u);
    uint leaf = texloom_word(square + (block.y << bits) + block.x);
    // A leaf has 8 by 8 tiles. Where a level has none, the directory names a coarser one.
    uint shift = leaf & 31u;
    return texloom_word((leaf & ~63u) + 8u * texloom_field(texel.y, shift, 3u) + texloom_field(texel.x, shift, 3u));
}

// A node has four rows: the transforms of the coarser and of the finer mip, the tile's bounds, and
// the two places with the finest level of detail that it may show. A transform takes a coordinate
// from the image's centre into an array, by a scale in x and y and an offset in z and w.
vec4 texloom_floats(uint row) { return uintBitsToFloat(texloom_row(row)); }
uvec2 texloom_node_places(uint node) { return texloom_row(node + 3u).xy; }
float texloom_node_sharpest(uint node) { return texloom_floats(node + 3u).z; }
bool texloom_node_is_at_edge(uint node) { return texloom_row(node + 3u).w != 0u; }

// Shortens `axis` until a footprint at `centred` stays within the node's tile and its border. The
// room is the same on both sides of a tile's edge, so no seam shows there.
vec2 texloom_shorten(uint node, vec2 centred, vec2 axis) {
    vec4 bounds = texloom_floats(node + 2u);
    vec2 room = bounds.zw - abs(centred - bounds.xy) * (1.0 / TEXLOOM_REACH);
    return min(max(axis, -room), room);
}

