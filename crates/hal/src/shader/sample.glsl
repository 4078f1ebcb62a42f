// Sampling through the texture table: sample.wgsl, function for function, in GLSL 3.30.
//
// The hardware filters bilinearly inside one mip. Wrapping, the blend between mips and
// anisotropy happen here, so no tap ever reaches past its own mip's rectangle.

const uint TEXLOOM_ABSENT = 0u;
const uint TEXLOOM_BLOCK_CHAIN = 2u;
const uint TEXLOOM_ARRAY_LEVELS = 3u;
const uint TEXLOOM_REPEAT = 1u;
const uint TEXLOOM_MIRROR = 2u;
const uint TEXLOOM_MIP_NEAREST = 1u;
const uint TEXLOOM_MIP_NONE = 2u;

// Half a texel, and a margin for the rounding of normalised coordinates.
const float TEXLOOM_INSET = 0.502;

uvec2 texloom_extent(uvec4 entry) {
    return (uvec2(entry.y, entry.y >> 14u) & uvec2(0x3fffu)) + 1u;
}

uint texloom_finest(uvec4 entry) { return (entry.z >> 11u) & 15u; }
uint texloom_layout(uvec4 entry) { return (entry.z >> 25u) & 3u; }
uint texloom_mip_filter(uvec4 entry) { return (entry.z >> 29u) & 3u; }

vec4 texloom_mean(uvec4 entry) {
    vec4 c = texloom_unpack_unorm(entry.w);
    vec3 decoded = mix(pow((c.rgb + 0.055) / 1.055, vec3(2.4)), c.rgb / 12.92, lessThanEqual(c.rgb, vec3(0.04045)));
    return vec4((entry.z >> 31u) != 0u ? decoded : c.rgb, c.a);
}

// The resident level over the 1x1 level: M / M_max in equations 3 and 8 of Zhang et al.
float texloom_coarseness(uvec4 entry) {
    uvec2 extent = texloom_extent(entry);
    uint top = max(texloom_leading_bit(max(extent.x, extent.y)), 1u);
    return texloom_layout(entry) == TEXLOOM_ABSENT ? 1.0 : float(texloom_finest(entry)) / float(top);
}

// How many levels a fade holds the picture back: sixteenths up to one level, then quarters.
float texloom_fade(uvec4 entry) {
    float code = float((entry.z >> 19u) & 63u);
    return max(code / 16.0, code / 4.0 - 3.0);
}

// A float's bits are its logarithm, straight between powers of two. That puts a level of detail
// at most 0.043 too fine, and it is how Mesa's samplers round, so mask edges fall where theirs do.
float texloom_log2(float x) {
    return float(floatBitsToInt(x) - 0x3f800000) / 8388608.0;
}

// A pixel's footprint in a texture.
struct TexloomFootprint {
    // Its longer axis, in UV.
    vec2 axis;
    // That axis over the width of one tap.
    float ratio;
    // The level whose texels are one tap wide.
    float lod;
};

TexloomFootprint texloom_footprint(uvec4 entry, vec2 ddx, vec2 ddy, float anisotropy) {
    vec2 extent = vec2(texloom_extent(entry));
    float x2 = dot(ddx * extent, ddx * extent);
    float y2 = dot(ddy * extent, ddy * extent);
    float major2 = max(max(x2, y2), 1e-12);
    // Taps less than a texel apart add nothing, hence the floor of one texel.
    float minor2 = max(min(x2, y2), 1.0);
    float limit = ((entry.z >> 27u) & 15u) == 0u ? anisotropy : 1.0;
    float ratio2 = clamp(major2 / minor2, 1.0, limit * limit);
    return TexloomFootprint(x2 > y2 ? ddx : ddy, sqrt(ratio2), 0.5 * texloom_log2(major2 / ratio2));
}

// Where a mip starts in its cell. This is `Chain::mip` of texloom-mip-align.
uvec2 texloom_chain_offset(uvec4 entry, uint level) {
    uint finest = texloom_finest(entry);
    uint block_shift = texloom_layout(entry) == TEXLOOM_BLOCK_CHAIN ? 2u : 0u;
    uvec2 extent = texloom_extent(entry);
    uint n = (max(extent.x, extent.y) - 1u) >> block_shift;
    uint first = n >> finest;
    // WGSL masks a shift's count; GLSL leaves a large one undefined.
    uint previous = n >> ((level - 1u) & 31u);
    uint along = first - texloom_count_bits(first) - previous + texloom_count_bits(previous) + level - 1u - finest;
    uint across = ((max(min(extent.x, extent.y) >> finest, 1u) - 1u) >> block_shift) + 1u;
    uvec2 offset = extent.y > extent.x ? uvec2(across, along) : uvec2(along, across);
    return level == finest ? uvec2(0u) : offset << uvec2(block_shift);
}

// One mip of one texture.
struct TexloomMip {
    uint slot;
    uint layer;
    float array_level;
    vec2 origin;
    vec2 extent;
    vec2 texel_size;
};

TexloomMip texloom_locate(uvec4 entry, uint level) {
    uint slot = entry.x >> 28u;
    uvec2 cell = uvec2(entry.x, entry.x >> 14u) & uvec2(0x3fffu);
    bool in_levels = texloom_layout(entry) == TEXLOOM_ARRAY_LEVELS;
    uint array_level = in_levels ? level : 0u;
    uvec2 in_chain = cell + texloom_chain_offset(entry, level);
    uvec2 origin = in_levels ? cell >> uvec2(level) : in_chain;
    return TexloomMip(
        slot,
        entry.z & 0x7ffu,
        float(array_level),
        vec2(origin),
        vec2(max(texloom_extent(entry) >> uvec2(level), uvec2(1u))),
        texloom_params.texel_size[slot].xy * float(1u << array_level)
    );
}

vec4 texloom_texel(TexloomMip mip, vec2 position) {
    return texloom_tap(mip.slot, mip.layer, (mip.origin + position) * mip.texel_size, mip.array_level);
}

vec4 texloom_filter(TexloomMip mip, vec2 uv, uvec2 address, bool nearest) {
    bvec2 repeats = equal(address, uvec2(TEXLOOM_REPEAT));
    vec2 mirrored = 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0);
    vec2 position = mix(mix(uv, mirrored, equal(address, uvec2(TEXLOOM_MIRROR))), fract(uv), repeats) * mip.extent;
    position = nearest ? min(floor(position) + 0.5, mip.extent - 0.5) : position;

    vec2 inset = min(vec2(TEXLOOM_INSET), 0.5 * mip.extent);
    vec2 near = clamp(position, inset, mip.extent - inset);
    vec4 color = texloom_texel(mip, near);

    // Within half a texel of a repeating edge, the opposite edge has a share.
    vec2 share = mix(vec2(0.0), max(abs(position - 0.5 * mip.extent) + 0.5 - 0.5 * mip.extent, vec2(0.0)), repeats);
    if (share.x + share.y > 0.0) {
        vec2 far = mip.extent - near;
        color = mix(
            mix(color, texloom_texel(mip, vec2(far.x, near.y)), share.x),
            mix(texloom_texel(mip, vec2(near.x, far.y)), texloom_texel(mip, far), share.x),
            share.y
        );
    }
    return color;
}

vec4 texloom_sample_grad(uint id, vec2 uv, vec2 ddx, vec2 ddy) {
    uvec4 entry = texloom_entry(id);
    TexloomFootprint footprint = texloom_footprint(entry, ddx, ddy, texloom_params.anisotropy);
    uvec2 address = uvec2(entry.y >> 28u, entry.y >> 30u) & uvec2(3u);
    bool nearest = ((entry.z >> (footprint.lod > 0.0 ? 28u : 27u)) & 1u) != 0u;

    float lod = footprint.lod;
    lod = texloom_mip_filter(entry) == TEXLOOM_MIP_NEAREST ? ceil(lod - 0.5) : lod;
    lod = texloom_mip_filter(entry) == TEXLOOM_MIP_NONE ? 0.0 : lod;
    float sharpest = float(texloom_finest(entry)) + texloom_fade(entry);
    uint stored = texloom_layout(entry) == TEXLOOM_ABSENT ? 0u : ((entry.z >> 15u) & 15u) + 1u;
    lod = min(max(lod, sharpest), float(stored));
    // The small allowance keeps a footprint that is round but for rounding at one tap.
    float taps = max(ceil(footprint.ratio - 0.05), 1.0);

    vec4 color = vec4(0.0);
    uint level = uint(lod);
    float weight = 1.0 - fract(lod);
    float left = 1.0;
    while (left > 0.0 && level < stored) {
        TexloomMip mip = texloom_locate(entry, level);
        float tap = 0.5;
        do {
            vec2 at = uv + footprint.axis * (tap / taps - 0.5);
            color += texloom_filter(mip, at, address, nearest) * (weight / taps);
            tap += 1.0;
        } while (tap <= taps);
        left -= weight;
        weight = left;
        level += 1u;
    }

    // Whatever weight is left belongs to mips past the last stored one.
    float wash = texloom_params.zhang_fade * texloom_coarseness(entry);
    if (left + wash > 0.0) {
        vec4 mean = texloom_mean(entry);
        color = mix(color + left * mean, mean, wash);
    }
    return color;
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
vec4 texloom_sample(uint id, vec2 uv) {
    return texloom_sample_grad(id, uv, texloom_ddx(uv), texloom_ddy(uv));
}
