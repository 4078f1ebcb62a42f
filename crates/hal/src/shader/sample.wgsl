// Sampling through the texture table. The entry's bits are listed in texloom-tam.
//
// The hardware filters bilinearly inside one mip. Wrapping, the blend between mips and
// anisotropy happen here, so no tap ever reaches past its own mip's rectangle.

struct TexloomParams {
    pattern: vec4<u32>,
    anisotropy: f32,
    feedback_anisotropy: f32,
    inverse_foreground: f32,
    zhang_fade: f32,
    texel_size: array<vec4<f32>, 16>,
}

const TEXLOOM_ABSENT = 0u;
const TEXLOOM_BLOCK_CHAIN = 2u;
const TEXLOOM_ARRAY_LEVELS = 3u;
const TEXLOOM_REPEAT = 1u;
const TEXLOOM_MIRROR = 2u;
const TEXLOOM_MIP_NEAREST = 1u;
const TEXLOOM_MIP_NONE = 2u;

// Half a texel, and a margin for the rounding of normalised coordinates.
const TEXLOOM_INSET = 0.502;

fn texloom_extent(entry: vec4<u32>) -> vec2<u32> {
    return (vec2(entry.y, entry.y >> 14u) & vec2(0x3fffu)) + 1u;
}

fn texloom_finest(entry: vec4<u32>) -> u32 { return (entry.z >> 11u) & 15u; }
fn texloom_layout(entry: vec4<u32>) -> u32 { return (entry.z >> 25u) & 3u; }
fn texloom_mip_filter(entry: vec4<u32>) -> u32 { return (entry.z >> 29u) & 3u; }

fn texloom_mean(entry: vec4<u32>) -> vec4<f32> {
    let c = unpack4x8unorm(entry.w);
    let decoded = select(pow((c.rgb + 0.055) / 1.055, vec3(2.4)), c.rgb / 12.92, c.rgb <= vec3(0.04045));
    return vec4(select(c.rgb, decoded, (entry.z >> 31u) != 0u), c.a);
}

// The resident level over the 1x1 level: M / M_max in equations 3 and 8 of Zhang et al.
fn texloom_coarseness(entry: vec4<u32>) -> f32 {
    let extent = texloom_extent(entry);
    let top = max(firstLeadingBit(max(extent.x, extent.y)), 1u);
    return select(f32(texloom_finest(entry)) / f32(top), 1.0, texloom_layout(entry) == TEXLOOM_ABSENT);
}

// How many levels a fade holds the picture back: sixteenths up to one level, then quarters.
fn texloom_fade(entry: vec4<u32>) -> f32 {
    let code = f32((entry.z >> 19u) & 63u);
    return max(code / 16.0, code / 4.0 - 3.0);
}

// A float's bits are its logarithm, straight between powers of two. That puts a level of detail
// at most 0.043 too fine, and it is how Mesa's samplers round, so mask edges fall where theirs do.
fn texloom_log2(x: f32) -> f32 {
    return f32(bitcast<i32>(x) - 0x3f800000) / 8388608.0;
}

// A pixel's footprint in a texture.
struct TexloomFootprint {
    // Its longer axis, in UV.
    axis: vec2<f32>,
    // That axis over the width of one tap.
    ratio: f32,
    // The level whose texels are one tap wide.
    lod: f32,
}

fn texloom_footprint(entry: vec4<u32>, ddx: vec2<f32>, ddy: vec2<f32>, anisotropy: f32) -> TexloomFootprint {
    let extent = vec2<f32>(texloom_extent(entry));
    let x2 = dot(ddx * extent, ddx * extent);
    let y2 = dot(ddy * extent, ddy * extent);
    let major2 = max(max(x2, y2), 1e-12);
    // Taps less than a texel apart add nothing, hence the floor of one texel.
    let minor2 = max(min(x2, y2), 1.0);
    let limit = select(1.0, anisotropy, ((entry.z >> 27u) & 15u) == 0u);
    let ratio2 = clamp(major2 / minor2, 1.0, limit * limit);
    return TexloomFootprint(select(ddy, ddx, x2 > y2), sqrt(ratio2), 0.5 * texloom_log2(major2 / ratio2));
}

// Where a mip starts in its cell. This is `Chain::mip` of texloom-mip-align.
fn texloom_chain_offset(entry: vec4<u32>, level: u32) -> vec2<u32> {
    let finest = texloom_finest(entry);
    let block_shift = select(0u, 2u, texloom_layout(entry) == TEXLOOM_BLOCK_CHAIN);
    let extent = texloom_extent(entry);
    let n = (max(extent.x, extent.y) - 1u) >> block_shift;
    let first = n >> finest;
    let previous = n >> (level - 1u);
    let along = first - countOneBits(first) - previous + countOneBits(previous) + level - 1u - finest;
    let across = ((max(min(extent.x, extent.y) >> finest, 1u) - 1u) >> block_shift) + 1u;
    let offset = select(vec2(along, across), vec2(across, along), extent.y > extent.x);
    return select(offset << vec2(block_shift), vec2(0u), level == finest);
}

// One mip of one texture.
struct TexloomMip {
    slot: u32,
    layer: u32,
    array_level: f32,
    origin: vec2<f32>,
    extent: vec2<f32>,
    texel_size: vec2<f32>,
}

fn texloom_locate(entry: vec4<u32>, level: u32) -> TexloomMip {
    let slot = entry.x >> 28u;
    let cell = vec2(entry.x, entry.x >> 14u) & vec2(0x3fffu);
    let in_levels = texloom_layout(entry) == TEXLOOM_ARRAY_LEVELS;
    let array_level = select(0u, level, in_levels);
    let origin = select(cell + texloom_chain_offset(entry, level), cell >> vec2(level), in_levels);
    return TexloomMip(
        slot,
        entry.z & 0x7ffu,
        f32(array_level),
        vec2<f32>(origin),
        vec2<f32>(max(texloom_extent(entry) >> vec2(level), vec2(1u))),
        texloom_params.texel_size[slot].xy * f32(1u << array_level),
    );
}

fn texloom_texel(mip: TexloomMip, position: vec2<f32>) -> vec4<f32> {
    return texloom_tap(mip.slot, mip.layer, (mip.origin + position) * mip.texel_size, mip.array_level);
}

fn texloom_filter(mip: TexloomMip, uv: vec2<f32>, address: vec2<u32>, nearest: bool) -> vec4<f32> {
    let repeats = address == vec2(TEXLOOM_REPEAT);
    let mirrored = 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0);
    var position = select(select(uv, mirrored, address == vec2(TEXLOOM_MIRROR)), fract(uv), repeats) * mip.extent;
    position = select(position, min(floor(position) + 0.5, mip.extent - 0.5), nearest);

    let inset = min(vec2(TEXLOOM_INSET), 0.5 * mip.extent);
    let near = clamp(position, inset, mip.extent - inset);
    var color = texloom_texel(mip, near);

    // Within half a texel of a repeating edge, the opposite edge has a share.
    let share = select(vec2(0.0), max(abs(position - 0.5 * mip.extent) + 0.5 - 0.5 * mip.extent, vec2(0.0)), repeats);
    if share.x + share.y > 0.0 {
        let far = mip.extent - near;
        color = mix(
            mix(color, texloom_texel(mip, vec2(far.x, near.y)), share.x),
            mix(texloom_texel(mip, vec2(near.x, far.y)), texloom_texel(mip, far), share.x),
            share.y,
        );
    }
    return color;
}

fn texloom_sample_grad(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> vec4<f32> {
    let entry = texloom_table[id];
    let footprint = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy);
    let address = vec2(entry.y >> 28u, entry.y >> 30u) & vec2(3u);
    let nearest = ((entry.z >> select(27u, 28u, footprint.lod > 0.0)) & 1u) != 0u;

    var lod = footprint.lod;
    lod = select(lod, ceil(lod - 0.5), texloom_mip_filter(entry) == TEXLOOM_MIP_NEAREST);
    lod = select(lod, 0.0, texloom_mip_filter(entry) == TEXLOOM_MIP_NONE);
    let sharpest = f32(texloom_finest(entry)) + texloom_fade(entry);
    let stored = select(((entry.z >> 15u) & 15u) + 1u, 0u, texloom_layout(entry) == TEXLOOM_ABSENT);
    lod = min(max(lod, sharpest), f32(stored));
    // The small allowance keeps a footprint that is round but for rounding at one tap.
    let taps = max(ceil(footprint.ratio - 0.05), 1.0);

    var color = vec4(0.0);
    var level = u32(lod);
    var weight = 1.0 - fract(lod);
    var left = 1.0;
    while left > 0.0 && level < stored {
        let mip = texloom_locate(entry, level);
        var tap = 0.5;
        loop {
            let at = uv + footprint.axis * (tap / taps - 0.5);
            color += texloom_filter(mip, at, address, nearest) * (weight / taps);
            continuing {
                tap += 1.0;
                break if tap > taps;
            }
        }
        left -= weight;
        weight = left;
        level += 1u;
    }

    // Whatever weight is left belongs to mips past the last stored one.
    let wash = texloom_params.zhang_fade * texloom_coarseness(entry);
    if left + wash > 0.0 {
        let mean = texloom_mean(entry);
        color = mix(color + left * mean, mean, wash);
    }
    return color;
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
fn texloom_sample(id: u32, uv: vec2<f32>) -> vec4<f32> {
    return texloom_sample_grad(id, uv, dpdxCoarse(uv), dpdyCoarse(uv));
}
