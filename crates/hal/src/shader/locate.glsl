// Finding a mip's texels, in a cell or through a page table.
// This is locate.wgsl, function for function, in GLSL 3.30.

// Half a texel, and a margin for the rounding of normalised coordinates.
const float TEXLOOM_INSET = 0.502;
// How far a sampler may read from the centre, in gradients. The specifications have it read half
// of one; the rest is a margin for vendors.
const float TEXLOOM_REACH = 2.0 / 3.0;

const uint TEXLOOM_IN_BLOCKS = 0x8000u;
const uint TEXLOOM_IN_TILE = 0x1000000u;

// One mip of one texture, or one tile of it.
struct TexloomMip {
    // From a position in the mip to its position in the array, in texels.
    vec2 offset;
    vec2 extent;
    // The layer in bits 0 to 10, the array in 11 to 14, the two flags above, and the array's level
    // from bit 26.
    uint place;
};

uint texloom_layer(TexloomMip mip) { return mip.place & 0x7ffu; }
uint texloom_slot(TexloomMip mip) { return (mip.place >> 11u) & 15u; }

// The nearest position at which a bilinear tap reads nothing outside the mip.
vec2 texloom_inside(TexloomMip mip, vec2 position) {
    vec2 inset = min(vec2(TEXLOOM_INSET), 0.5 * mip.extent);
    return clamp(position, inset, mip.extent - inset);
}

// A mip in a cell. Its position in a chain is `Chain::mip` of texloom-mip-align.
TexloomMip texloom_cell_mip(uvec4 cell, uvec2 extent, uint level) {
    uint finest = texloom_finest(cell);
    uint block_shift = (cell.z >> 25u) & 2u;
    uint n = (max(extent.x, extent.y) - 1u) >> block_shift;
    uint first = n >> finest;
    // WGSL masks a shift's count; GLSL leaves a large one undefined.
    uint previous = n >> ((level - 1u) & 31u);
    uint along = first - texloom_count_bits(first) - previous + texloom_count_bits(previous) + level - 1u - finest;
    uint across = ((max(min(extent.x, extent.y) >> finest, 1u) - 1u) >> block_shift) + 1u;
    uvec2 in_strip = extent.y > extent.x ? uvec2(across, along) : uvec2(along, across);
    uvec2 corner = uvec2(cell.x, cell.x >> 14u) & uvec2(0x3fffu);
    return TexloomMip(
        vec2(corner + ((level == finest ? uvec2(0u) : in_strip) << uvec2(block_shift))),
        vec2(max(extent >> uvec2(level), uvec2(1u))),
        (cell.z & 0x7ffu) | ((cell.x >> 28u) << 11u)
    );
}

uint texloom_word(uint index) {
    return texloom_entry(index >> 2u)[index & 3u];
}

// The texel of the full image under a wrapped coordinate.
uvec2 texloom_texel_at(uvec2 extent, vec2 st) {
    return min(uvec2(clamp(st, 0.0, 1.0) * vec2(extent)), extent - 1u);
}

// The finest resident tile over `texel` that is no finer than `lod` needs: the first row of its
// node times 16, plus its level. It is zero where the cell has the texels.
uint texloom_find_tile(uvec4 entry, uvec2 texel, float lod) {
    uint level = uint(max(lod, float(texloom_finest_tiles(entry))));
    if (level >= texloom_root(entry)) {
        return 0u;
    }
    // The directory has a square of words for each depth: one word for the first three, and
    // then 4, 16, 64 and so on, whose sums are the low bits of 0x5555.
    uint depth = texloom_root(entry) - level;
    uint bits = max(depth, 3u) - 3u;
    uint square = (entry.y & 0xfffffu) * 64u + (depth - bits) + texloom_field(0x55555555u, 0u, 2u * bits);
    uvec2 block = texel >> uvec2(level + 9u);
    uint leaf = texloom_word(square + (block.y << bits) + block.x);
    // A leaf has 8 by 8 tiles. Where a level has none, the directory names a coarser one.
    uint shift = leaf & 31u;
    return texloom_word((leaf & ~63u) + 8u * texloom_field(texel.y, shift, 3u) + texloom_field(texel.x, shift, 3u));
}

// The first two rows of a node are the mips to blend, the finer one first.
TexloomMip texloom_node_mip(uvec4 row) {
    return TexloomMip(uintBitsToFloat(row.xy), vec2(uvec2(row.w & 0xffffu, row.w >> 16u)) + 1.0, row.z);
}

// The weight of a node's coarser mip. `row` is its first.
float texloom_node_blend(uvec4 row, float lod) {
    float sharpest = float((row.z >> 16u) & 255u) / 16.0;
    return max(lod, sharpest) - floor(sharpest);
}

// The longest gradient, along x and y in texels of a node's finer mip, whose footprint at
// `position` stays within the tile and its border. It is the same on both sides of a tile's edge.
vec2 texloom_node_room(uint node, vec2 position) {
    vec4 bounds = uintBitsToFloat(texloom_entry(node + 2u));
    return (bounds.w - abs(position - bounds.xy)) / TEXLOOM_REACH;
}

