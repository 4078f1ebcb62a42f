// Filtering tap by tap, for what `texloom_sample_grad` cannot leave to the sampler.
//
// The hardware filters bilinearly inside one mip. Wrapping, the blend between mips and
// anisotropy happen here, so no tap ever reaches past its own mip's rectangle. A shader takes as
// many registers as its worst path, so this one works things out again rather than keep them.

// A footprint that is round but for rounding takes one tap.
const TEXLOOM_ROUND = 1.05;

// Flags in a place, and the first bits of its address modes and of the array's level.
const TEXLOOM_IN_BLOCKS = 0x100000u;
const TEXLOOM_IN_TILE = 0x200000u;
const TEXLOOM_ADDRESS = 22u;
const TEXLOOM_ARRAY_LEVEL = 26u;

// One mip of one texture, or one tile of it.
struct TexloomMip {
    // From a position in the mip to its position in the array, in texels.
    offset: vec2<f32>,
    extent: vec2<f32>,
    place: u32,
}

// Where a mip starts in its cell. This is `Chain::mip` of texloom-mip-align.
fn texloom_chain_offset(cell: vec4<u32>, extent: vec2<u32>, level: u32) -> vec2<u32> {
    let finest = texloom_finest(cell);
    let block_shift = (cell.z >> 25u) & 2u;
    let n = (max(extent.x, extent.y) - 1u) >> block_shift;
    let first = n >> finest;
    let previous = n >> (level - 1u);
    let along = first - countOneBits(first) - previous + countOneBits(previous) + level - 1u - finest;
    let across = ((max(min(extent.x, extent.y) >> finest, 1u) - 1u) >> block_shift) + 1u;
    let in_strip = select(vec2(along, across), vec2(across, along), extent.y > extent.x);
    return select(in_strip << vec2(block_shift), vec2(0u), level == finest);
}

// A level of a texture, in `node` or, if that is zero, in the cell.
fn texloom_mip(entry: vec4<u32>, node: u32, level: u32) -> TexloomMip {
    let extent = texloom_extent(entry);
    var mip = TexloomMip(vec2(0.0), vec2<f32>(max(extent >> vec2(level), vec2(1u))), 0u);
    if node != 0u {
        let which = select(0u, 1u, f32(level) <= texloom_node_sharpest(node));
        mip.place = texloom_word(4u * (node + 3u) + which);
        let texel_size = texloom_params.texel_size[texloom_slot(mip.place)].xy;
        mip.offset = round(texloom_floats(node + which).zw / texel_size - 0.5 * mip.extent);
        return mip;
    }
    let cell = texloom_cell(entry);
    let corner = vec2(cell.x, cell.x >> 14u) & vec2(0x3fffu);
    mip.place = (cell.z & 0x7ffu) | ((cell.x >> 28u) << 16u);
    if texloom_layout(cell) == TEXLOOM_ARRAY_LEVELS {
        mip.offset = vec2<f32>(corner >> vec2(level));
        mip.place |= level << TEXLOOM_ARRAY_LEVEL;
    } else {
        mip.offset = vec2<f32>(corner + texloom_chain_offset(cell, extent, level));
    }
    return mip;
}

// Along one axis, a tap is a blend of two bilinear ones: `near`, which is inside the mip, and
// within half a texel of a repeating edge `far`, at the opposite edge, which has a `share`.
struct TexloomSplit {
    near: f32,
    far: f32,
    share: f32,
}

fn texloom_split(uv: f32, side: f32, address: u32, place: u32, nearest: bool) -> TexloomSplit {
    // A tile has the opposite edge in its own border, so its taps do not wrap.
    let in_tile = (place & TEXLOOM_IN_TILE) != 0u;
    var position = select(uv, fract(uv), address == TEXLOOM_REPEAT && !in_tile);
    position = select(position, 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0), address == TEXLOOM_MIRROR) * side;
    position = select(position, min(floor(position) + 0.5, side - 0.5), nearest) - 0.5 * side;

    let limit = max(0.5 * side - TEXLOOM_INSET, 0.0);
    let beyond = abs(position) - 0.5 * side;
    var split = TexloomSplit(clamp(position, -limit, limit), 0.0, select(0.0, saturate(beyond + 0.5), address == TEXLOOM_REPEAT));
    split.far = -split.near;
    if in_tile {
        // The border starts again with a whole block, after the last one's unused texels.
        let gap = select(0.0, 4.0 * fract(-0.25 * side), (place & TEXLOOM_IN_BLOCKS) != 0u);
        let most = min(4.0 - TEXLOOM_INSET - gap, 0.5 * side + limit);
        let far = 0.5 * side + gap + min(max(beyond, TEXLOOM_INSET), most);
        split.far = select(far, -far, position < 0.0);
    }
    return split;
}

// `st` is a coordinate that `texloom_wrap` gave.
fn texloom_sample_taps(id: u32, st: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> vec4<f32> {
    let entry = texloom_entry(id);
    let cell = texloom_cell(entry);
    let footprint = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy);
    let nearest = ((cell.z >> select(27u, 28u, footprint.lod > 0.0)) & 1u) != 0u;
    // The comparison also makes one tap of a footprint that is not a number.
    let ratio = sqrt(footprint.ratio2);
    let taps = select(1.0, min(ceil(ratio + (1.0 - TEXLOOM_ROUND)), 256.0), ratio > TEXLOOM_ROUND);
    var lod = footprint.lod;
    lod = select(lod, ceil(lod - 0.5), texloom_mip_filter(cell) == TEXLOOM_MIP_NEAREST);
    lod = select(lod, 0.0, texloom_mip_filter(cell) == TEXLOOM_MIP_NONE);

    // Choose the mips, in tiles or else in the cell.
    var axis = footprint.axis;
    var node = 0u;
    if texloom_is_mapped(entry) {
        node = texloom_find_tile(entry, texloom_texel_at(entry, st), lod) >> 4u;
    }
    let stored = select(f32(texloom_last(cell)) + 1.0, 0.0, texloom_layout(cell) == TEXLOOM_ABSENT);
    if node != 0u {
        axis = texloom_shorten(node, saturate(st) - 0.5, axis);
        lod = max(lod, texloom_node_sharpest(node));
    } else {
        lod = min(max(lod, texloom_sharpest(cell)), stored);
    }

    // The mean colour stands for the mips past the last stored one.
    var color = vec4(0.0);
    let of_mean = saturate(lod + 1.0 - stored);
    var wash = 0.0;
    if of_mean > 0.0 || texloom_params.zhang_fade > 0.0 {
        wash = texloom_params.zhang_fade * texloom_coarseness(entry);
        color = mix(of_mean, 1.0, wash) * texloom_mean(cell);
    }

    // The node times 16, plus the level; and a tap's weight in that level and in the next.
    var source = 16u * node + u32(lod);
    var weight = select(0.0, 1.0 - fract(lod), lod < stored) * (1.0 - wash) / taps;
    var next_weight = select(0.0, fract(lod), lod + 1.0 < stored) * (1.0 - wash) / taps;
    let stride = axis / taps;
    let last_tap = 0.5 * taps - 0.5;
    while weight > 0.0 {
        // The sum is always `id`, but has the entry loaded again.
        let again = texloom_entry(id + (source >> 31u));
        var mip = texloom_mip(again, source >> 4u, source & 15u);
        mip.place |= (again.y >> 28u) << TEXLOOM_ADDRESS;
        let spread = (abs(st - 0.5) + abs(stride) * last_tap - 0.5) * mip.extent;
        let inside = max(spread.x, spread.y) < -TEXLOOM_INSET && !nearest;
        // Bits 0 and 1 of `corner` take the opposite edge along x and y.
        var corner = 0u;
        for (var tap = -last_tap; tap <= last_tap;) {
            var position = (st + stride * tap) * mip.extent;
            var part = weight;
            if !inside {
                let at = st + stride * tap;
                let u = texloom_split(at.x, mip.extent.x, (mip.place >> TEXLOOM_ADDRESS) & 3u, mip.place, nearest);
                position.x = select(u.near, u.far, (corner & 1u) != 0u) + 0.5 * mip.extent.x;
                part *= select(1.0 - u.share, u.share, (corner & 1u) != 0u);
                let v = texloom_split(at.y, mip.extent.y, (mip.place >> (TEXLOOM_ADDRESS + 2u)) & 3u, mip.place, nearest);
                position.y = select(v.near, v.far, (corner & 2u) != 0u) + 0.5 * mip.extent.y;
                part *= select(1.0 - v.share, v.share, (corner & 2u) != 0u);
                // Count through the subsets of the axes that have a share.
                let corners = select(0u, 1u, u.share > 0.0) | select(0u, 2u, v.share > 0.0);
                corner = (corner - corners) & corners;
            }
            tap += select(0.0, 1.0, corner == 0u);
            let array_level = mip.place >> TEXLOOM_ARRAY_LEVEL;
            let texel_size = texloom_params.texel_size[texloom_slot(mip.place)].xy * f32(1u << array_level);
            color += part * texloom_tap(texloom_slot(mip.place), texloom_layer(mip.place), (mip.offset + position) * texel_size, f32(array_level));
        }
        weight = next_weight;
        next_weight = 0.0;
        source += 1u;
    }
    return color;
}

