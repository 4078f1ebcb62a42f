// Finding a mip's texels, in a cell or through a page table.

// Half a texel, and a margin for the rounding of normalised coordinates.
const TEXLOOM_INSET = 0.502;
// How far a sampler may read from the centre, in gradients. The specifications have it read half
// of one; the rest is a margin for vendors.
const TEXLOOM_REACH = 2.0 / 3.0;

const TEXLOOM_IN_BLOCKS = 0x8000u;
const TEXLOOM_IN_TILE = 0x1000000u;

// One mip of one texture, or one tile of it.
struct TexloomMip {
    // From a position in the mip to its position in the array, in texels.
    offset: vec2<f32>,
    extent: vec2<f32>,
    // The layer in bits 0 to 10, the array in 11 to 14, the two flags above, and the array's level
    // from bit 26.
    place: u32,
}

fn texloom_layer(mip: TexloomMip) -> u32 { return mip.place & 0x7ffu; }
fn texloom_slot(mip: TexloomMip) -> u32 { return (mip.place >> 11u) & 15u; }

// The nearest position at which a bilinear tap reads nothing outside the mip.
fn texloom_inside(mip: TexloomMip, position: vec2<f32>) -> vec2<f32> {
    let inset = min(vec2(TEXLOOM_INSET), 0.5 * mip.extent);
    return clamp(position, inset, mip.extent - inset);
}

// A mip in a cell. Its position in a chain is `Chain::mip` of texloom-mip-align.
fn texloom_cell_mip(cell: vec4<u32>, extent: vec2<u32>, level: u32) -> TexloomMip {
    let finest = texloom_finest(cell);
    let block_shift = (cell.z >> 25u) & 2u;
    let n = (max(extent.x, extent.y) - 1u) >> block_shift;
    let first = n >> finest;
    let previous = n >> (level - 1u);
    let along = first - countOneBits(first) - previous + countOneBits(previous) + level - 1u - finest;
    let across = ((max(min(extent.x, extent.y) >> finest, 1u) - 1u) >> block_shift) + 1u;
    let in_strip = select(vec2(along, across), vec2(across, along), extent.y > extent.x);
    let corner = vec2(cell.x, cell.x >> 14u) & vec2(0x3fffu);
    return TexloomMip(
        vec2<f32>(corner + (select(in_strip, vec2(0u), level == finest) << vec2(block_shift))),
        vec2<f32>(max(extent >> vec2(level), vec2(1u))),
        (cell.z & 0x7ffu) | ((cell.x >> 28u) << 11u),
    );
}

fn texloom_word(index: u32) -> u32 {
    return texloom_table[index >> 2u][index & 3u];
}

// The texel of the full image under a wrapped coordinate.
fn texloom_texel_at(extent: vec2<u32>, st: vec2<f32>) -> vec2<u32> {
    return min(vec2<u32>(saturate(st) * vec2<f32>(extent)), extent - 1u);
}

// The finest resident tile over `texel` that is no finer than `lod` needs: the first row of its
// node times 16, plus its level. It is zero where the cell has the texels.
fn texloom_find_tile(entry: vec4<u32>, texel: vec2<u32>, lod: f32) -> u32 {
    let level = u32(max(lod, f32(texloom_finest_tiles(entry))));
    if level >= texloom_root(entry) {
        return 0u;
    }
    // The directory has a square of words for each depth: one word for the first three, and
    // then 4, 16, 64 and so on, whose sums are the low bits of 0x5555.
    let depth = texloom_root(entry) - level;
    let bits = max(depth, 3u) - 3u;
    let square = (entry.y & 0xfffffu) * 64u + (depth - bits) + texloom_field(0x55555555u, 0u, 2u * bits);
    let block = texel >> vec2(level + 9u);
    let leaf = texloom_word(square + (block.y << bits) + block.x);
    // A leaf has 8 by 8 tiles. Where a level has none, the directory names a coarser one.
    let shift = leaf & 31u;
    return texloom_word((leaf & ~63u) + 8u * texloom_field(texel.y, shift, 3u) + texloom_field(texel.x, shift, 3u));
}

// The first two rows of a node are the mips to blend, the finer one first.
fn texloom_node_mip(row: vec4<u32>) -> TexloomMip {
    return TexloomMip(bitcast<vec2<f32>>(row.xy), vec2<f32>(vec2(row.w & 0xffffu, row.w >> 16u)) + 1.0, row.z);
}

// The weight of a node's coarser mip. `row` is its first.
fn texloom_node_blend(row: vec4<u32>, lod: f32) -> f32 {
    let sharpest = f32((row.z >> 16u) & 255u) / 16.0;
    return max(lod, sharpest) - floor(sharpest);
}

// The longest gradient, along x and y in texels of a node's finer mip, whose footprint at
// `position` stays within the tile and its border. It is the same on both sides of a tile's edge.
fn texloom_node_room(node: u32, position: vec2<f32>) -> vec2<f32> {
    let bounds = bitcast<vec4<f32>>(texloom_table[node + 2u]);
    return (bounds.w - abs(position - bounds.xy)) / TEXLOOM_REACH;
}

