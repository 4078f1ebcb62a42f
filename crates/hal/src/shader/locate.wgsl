// Finding a mip's texels, in a cell or through a page table.

// Half a texel, and a margin for the rounding of normalised coordinates.
const TEXLOOM_INSET = 0.502;
// How far a sampler may read from the centre, in gradients. The specifications have it read half
// of one; the rest is a margin for vendors.
const TEXLOOM_REACH = 2.0 / 3.0;

// A place is a layer in bits 0 to 10, and an array in bits 16 to 19.
fn texloom_layer(place: u32) -> u32 { return place & 0xffffu; }
fn texloom_slot(place: u32) -> u32 { return (place >> 16u) & 15u; }

// The texel of a mapped texture's full image under a wrapped coordinate.
fn texloom_texel_at(entry: vec4<u32>, st: vec2<f32>) -> vec2<u32> {
    let extent = texloom_mapped_extent(entry);
    return texloom_whole(min(st * extent, extent - 1.0));
}

// The finest resident tile over `texel` that is no finer than `lod` needs: the first row of its
// node times 16, plus its level. It is zero where the cell has the texels.
fn texloom_find_tile(entry: vec4<u32>, texel: vec2<u32>, lod: f32) -> u32 {
    let level = u32(max(lod, f32(texloom_finest_tiles(entry))));
    if level >= texloom_root(entry) {
        return 0u;
    }
    // The directory has a square of words for each depth: one word for the first three, and then
    // 4, 16, 64 and so on. Their sums are the high bits of 0x15555555.
    let depth = texloom_root(entry) - level;
    let bits = max(depth, 3u) - 3u;
    let square = (entry.y & 0xfffffu) * 64u + depth + (0x15555555u >> (30u - 2u * bits));
    let block = texel >> vec2(level + 9u);
    let leaf = texloom_word(square + (block.y << bits) + block.x);
    // A leaf has 8 by 8 tiles. Where a level has none, the directory names a coarser one.
    let shift = leaf & 31u;
    return texloom_word((leaf & ~63u) + 8u * texloom_field(texel.y, shift, 3u) + texloom_field(texel.x, shift, 3u));
}

// A node has four rows: the transforms of the coarser and of the finer mip, the tile's bounds, and
// the two places with the finest level of detail that it may show. A transform takes a coordinate
// from the image's centre into an array, by a scale in x and y and an offset in z and w.
fn texloom_floats(row: u32) -> vec4<f32> { return bitcast<vec4<f32>>(texloom_table[row]); }
fn texloom_node_places(node: u32) -> vec2<u32> { return texloom_table[node + 3u].xy; }
fn texloom_node_sharpest(node: u32) -> f32 { return texloom_floats(node + 3u).z; }
fn texloom_node_is_at_edge(node: u32) -> bool { return texloom_table[node + 3u].w != 0u; }

// Shortens `axis` until a footprint at `centred` stays within the node's tile and its border. The
// room is the same on both sides of a tile's edge, so no seam shows there.
fn texloom_shorten(node: u32, centred: vec2<f32>, axis: vec2<f32>) -> vec2<f32> {
    let bounds = texloom_floats(node + 2u);
    let room = bounds.zw - abs(centred - bounds.xy) * (1.0 / TEXLOOM_REACH);
    return min(max(axis, -room), room);
}

