// Reading a texture's entry. Its bits are listed in texloom-tam.
// This is entry.wgsl, function for function, in GLSL 3.30.

const uint TEXLOOM_ABSENT = 0u;
const uint TEXLOOM_ARRAY_LEVELS = 3u;
const uint TEXLOOM_REPEAT = 1u;
const uint TEXLOOM_MIRROR = 2u;
const uint TEXLOOM_MIP_NEAREST = 1u;
const uint TEXLOOM_MIP_NONE = 2u;
const uint TEXLOOM_MAPPED = 3u;

// Ids come from the engine's vertices. One past the last must not be taken for a page table.
uvec4 texloom_entry(uint id) { return texloom_row(min(id, texloom_last_entry())); }

uint texloom_field(uint word, uint first, uint bits) { return (word >> first) & ((1u << bits) - 1u); }

uint texloom_finest(uvec4 cell) { return (cell.z >> 11u) & 15u; }
uint texloom_last(uvec4 cell) { return (cell.z >> 15u) & 15u; }
uint texloom_layout(uvec4 cell) { return (cell.z >> 25u) & 3u; }
uint texloom_mip_filter(uvec4 entry) { return (entry.z >> 29u) & 3u; }
bool texloom_is_trilinear(uvec4 cell) { return (cell.z & 0x78000000u) == 0u; }
uvec2 texloom_address(uvec4 entry) { return uvec2(entry.y >> 28u, entry.y >> 30u) & uvec2(3u); }

// A mapped entry points to rows that say where its mips are. If it has a root, it is also paged:
// the levels finer than that are tiles.
bool texloom_is_mapped(uvec4 entry) { return texloom_mip_filter(entry) == TEXLOOM_MAPPED; }
uint texloom_header(uvec4 entry) { return entry.z & 0xffffffu; }
uint texloom_finest_tiles(uvec4 entry) { return (entry.y >> 20u) & 15u; }
uint texloom_root(uvec4 entry) { return (entry.y >> 24u) & 15u; }
bool texloom_is_paged(uvec4 entry) { return texloom_is_mapped(entry) && texloom_root(entry) != 0u; }
vec2 texloom_mapped_extent(uvec4 entry) { return vec2(uvec2(entry.x & 0xffffu, entry.x >> 16u)) + 1.0; }

// A material has a mapped entry, and each of its maps has an entry of its own after it.
bool texloom_is_material(uvec4 entry) { return (entry.z & 0x70000000u) == 0x70000000u; }
uint texloom_first_map(uvec4 entry, uint id) { return id + (texloom_is_material(entry) ? 1u : 0u); }

uvec2 texloom_extent(uvec4 entry) {
    bool mapped = texloom_is_mapped(entry);
    uint word = mapped ? entry.x : entry.y;
    uint bits = mapped ? 16u : 14u;
    return uvec2(texloom_field(word, 0u, bits), texloom_field(word, bits, bits)) + 1u;
}

// The plain entry, which has the texture's cell, filters and mean colour. That of a mapped texture
// is the first row of its header.
uvec4 texloom_cell(uvec4 entry) {
    if (texloom_is_mapped(entry) && texloom_header(entry) != 0u) {
        return texloom_row(texloom_header(entry));
    }
    return entry;
}

// The finest level of detail that a cell may show. A fade holds it back: by sixteenths up to one
// level, then by quarters.
float texloom_sharpest(uvec4 cell) {
    float fade = float((cell.z >> 19u) & 63u);
    return float(texloom_finest(cell)) + max(fade / 16.0, fade / 4.0 - 3.0);
}

vec4 texloom_mean(uvec4 cell) {
    vec4 c = texloom_unpack_unorm(cell.w);
    vec3 decoded = mix(pow((c.rgb + 0.055) / 1.055, vec3(2.4)), c.rgb / 12.92, lessThanEqual(c.rgb, vec3(0.04045)));
    return vec4((cell.z >> 31u) != 0u ? decoded : c.rgb, c.a);
}

// The finest resident level over the 1x1 level: M / M_max in equations 3 and 8 of Zhang et al.
float texloom_coarseness(uvec4 entry) {
    uvec2 extent = texloom_extent(entry);
    uint top = max(texloom_leading_bit(max(extent.x, extent.y)), 1u);
    uvec4 cell = texloom_cell(entry);
    bool has_tiles = texloom_is_paged(entry) && texloom_finest_tiles(entry) < texloom_root(entry);
    uint finest = has_tiles ? texloom_finest_tiles(entry) : texloom_finest(cell);
    return texloom_layout(cell) == TEXLOOM_ABSENT ? 1.0 : float(finest) / float(top);
}

// Brings repeating and mirrored coordinates into the image. Clamped ones stay as they are.
vec2 texloom_wrap(uvec4 entry, vec2 uv) {
    vec2 off_centre = abs(uv - 0.5);
    if (max(off_centre.x, off_centre.y) <= 0.5) {
        return uv;
    }
    uvec2 address = texloom_address(entry);
    vec2 wrapped = mix(uv, fract(uv), equal(address, uvec2(TEXLOOM_REPEAT)));
    if ((entry.y & 0xa0000000u) != 0u) {
        wrapped = mix(wrapped, 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0), equal(address, uvec2(TEXLOOM_MIRROR)));
    }
    return wrapped;
}

// A float's bits are its logarithm, straight between powers of two. That puts a level of detail
// at most 0.043 too fine, and it is how Mesa's samplers round, so mask edges fall where theirs do.
float texloom_log2(float x) {
    return float(floatBitsToInt(x)) / 8388608.0 - 127.0;
}

// A pixel's footprint in a texture.
struct TexloomFootprint {
    // Its longer axis, in UV.
    vec2 axis;
    // That axis over the width of one tap, squared.
    float ratio2;
    // The level whose texels are one tap wide.
    float lod;
};

TexloomFootprint texloom_measure(vec2 extent, vec2 ddx, vec2 ddy, float least_aspect2) {
    vec2 x = ddx * extent;
    vec2 y = ddy * extent;
    float x2 = dot(x, x);
    float y2 = dot(y, y);
    float major2 = max(max(x2, y2), 1e-12);
    // Taps less than a texel apart add nothing, hence the floor of one texel.
    float tap2 = min(max(max(min(x2, y2), major2 * least_aspect2), 1.0), major2);
    return TexloomFootprint(x2 > y2 ? ddx : ddy, major2 / tap2, 0.5 * texloom_log2(tap2));
}

// The footprint under the texture's own filters. Only trilinear ones are anisotropic.
TexloomFootprint texloom_footprint(uvec4 entry, vec2 ddx, vec2 ddy, float anisotropy) {
    float least_aspect2 = texloom_is_trilinear(texloom_cell(entry)) ? 1.0 / (anisotropy * anisotropy) : 1.0;
    return texloom_measure(vec2(texloom_extent(entry)), ddx, ddy, least_aspect2);
}

