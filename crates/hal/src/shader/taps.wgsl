// Filtering tap by tap, for what `texloom_sample_grad` cannot leave to the sampler.
//
// The hardware filters bilinearly inside one mip. Wrapping, the blend between mips and
// anisotropy happen here, so no tap ever reaches past its own mip's rectangle.

// A footprint that is round but for rounding takes one tap.
const TEXLOOM_ROUND = 1.05;

// One bilinear tap at a position that is half a texel or more inside the mip. For a tile,
// `bounds_row` is the row that has its centre.
fn texloom_texel(mip: TexloomMip, bounds_row: u32, repeats: vec2<bool>, position: vec2<f32>) -> vec4<f32> {
    var at = position;
    if (mip.place & TEXLOOM_IN_TILE) != 0u {
        // At a repeating edge the border has the opposite edge's blocks: take the nearest period.
        let centre = bitcast<vec2<f32>>(texloom_table[bounds_row].xy);
        let period = select(mip.extent, 4.0 * ceil(mip.extent / 4.0), (mip.place & TEXLOOM_IN_BLOCKS) != 0u);
        at -= select(vec2(0.0), period * round((at - centre) / period), repeats);
        let corner = 64.0 * floor(centre / 64.0);
        at = clamp(at, corner - (4.0 - TEXLOOM_INSET), corner + (68.0 - TEXLOOM_INSET));
    }
    let level = mip.place >> 26u;
    let texel_size = texloom_params.texel_size[texloom_slot(mip)].xy * f32(1u << level);
    return texloom_tap(texloom_slot(mip), texloom_layer(mip), (mip.offset + at) * texel_size, f32(level));
}

fn texloom_mip(entry: vec4<u32>, node: u32, level: u32) -> TexloomMip {
    if node != 0u {
        return texloom_node_mip(texloom_table[node + level]);
    }
    let cell = texloom_cell(entry);
    var mip = texloom_cell_mip(cell, texloom_extent(entry), level);
    if texloom_layout(cell) == TEXLOOM_ARRAY_LEVELS {
        mip.offset = vec2<f32>((vec2(cell.x, cell.x >> 14u) & vec2(0x3fffu)) >> vec2(level));
        mip.place |= level << 26u;
    }
    return mip;
}

fn texloom_sample_taps(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> vec4<f32> {
    let entry = texloom_table[id];
    let footprint = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy);
    let nearest = ((entry.z >> select(27u, 28u, footprint.lod > 0.0)) & 1u) != 0u;
    let repeats = texloom_address(entry) == vec2(TEXLOOM_REPEAT);
    // The comparison also makes one tap of a footprint that is not a number.
    let ratio = sqrt(footprint.ratio2);
    let taps = select(1.0, min(ceil(ratio + (1.0 - TEXLOOM_ROUND)), 256.0), ratio > TEXLOOM_ROUND);
    var lod = footprint.lod;
    lod = select(lod, ceil(lod - 0.5), texloom_mip_filter(entry) == TEXLOOM_MIP_NEAREST);
    lod = select(lod, 0.0, texloom_mip_filter(entry) == TEXLOOM_MIP_NONE);

    // Choose the mips. A node's two count as levels 0 and 1.
    var node = 0u;
    var axis = footprint.axis;
    var stored = 2u;
    let st = texloom_wrap(entry, uv);
    if texloom_is_paged(entry) {
        node = texloom_find_tile(entry, texloom_texel_at(texloom_extent(entry), st), lod) >> 4u;
    }
    if node != 0u {
        let extent = texloom_node_mip(texloom_table[node]).extent;
        let room = texloom_node_room(node, saturate(st) * extent) / extent;
        axis = clamp(axis, -room, room);
        lod = texloom_node_blend(texloom_table[node], lod);
    } else {
        let cell = texloom_cell(entry);
        stored = select(texloom_last(cell) + 1u, 0u, texloom_layout(cell) == TEXLOOM_ABSENT);
        lod = min(max(lod, texloom_sharpest(cell)), f32(stored));
    }

    var color = vec4(0.0);
    var level = u32(lod);
    var weight = 1.0 - fract(lod);
    var left = 1.0;
    while left > 0.0 && level < stored {
        let mip = texloom_mip(entry, node, level);
        for (var tap = 0.5; tap < taps; tap += 1.0) {
            var position = texloom_wrap(entry, uv + axis * (tap / taps - 0.5)) * mip.extent;
            position = select(position, min(floor(position) + 0.5, mip.extent - 0.5), nearest);
            let near = texloom_inside(mip, position);
            // Within half a texel of a repeating edge, the opposite edge has a share. Bits 0 and
            // 1 of `corner` take it along x and y.
            let beyond = abs(position - 0.5 * mip.extent) + 0.5 - 0.5 * mip.extent;
            let share = select(vec2(0.0), max(beyond, vec2(0.0)), repeats);
            let corners = select(0u, 1u, share.x > 0.0) | select(0u, 2u, share.y > 0.0);
            var corner = corners;
            loop {
                let far = (vec2(corner) & vec2(1u, 2u)) != vec2(0u);
                let part = select(1.0 - share, share, far);
                let at = select(near, mip.extent - near, far);
                color += texloom_texel(mip, node + level + 2u, repeats, at) * (part.x * part.y * weight / taps);
                if corner == 0u {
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
    if left > 0.0 || texloom_params.zhang_fade > 0.0 {
        let mean = texloom_mean(entry);
        color = mix(color + left * mean, mean, texloom_params.zhang_fade * texloom_coarseness(entry));
    }
    return color;
}

