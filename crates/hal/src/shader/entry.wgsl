// Reading a texture's entry. Its bits are listed in texloom-tam.

struct TexloomParams {
    pattern: vec4<u32>,
    anisotropy: f32,
    feedback_anisotropy: f32,
    inverse_foreground: f32,
    zhang_fade: f32,
    // Of each array, in x and y.
    texel_size: array<vec4<f32>, 16>,
    // The greatest squared ratio of a footprint that the sampler can filter alone.
    sampler_ratio2: f32,
    // One over the anisotropy, squared.
    least_aspect2: f32,
    // The table's last row before the page tables.
    last_entry: u32,
}

const TEXLOOM_ABSENT = 0u;
const TEXLOOM_ARRAY_LEVELS = 3u;
const TEXLOOM_REPEAT = 1u;
const TEXLOOM_MIRROR = 2u;
const TEXLOOM_MIP_NEAREST = 1u;
const TEXLOOM_MIP_NONE = 2u;
const TEXLOOM_MAPPED = 3u;

// Ids come from the engine's vertices. One past the last must not be taken for a page table.
fn texloom_entry(id: u32) -> vec4<u32> { return texloom_table[min(id, texloom_last_entry())]; }

fn texloom_field(word: u32, first: u32, bits: u32) -> u32 { return (word >> first) & ((1u << bits) - 1u); }

fn texloom_finest(cell: vec4<u32>) -> u32 { return (cell.z >> 11u) & 15u; }
fn texloom_last(cell: vec4<u32>) -> u32 { return (cell.z >> 15u) & 15u; }
fn texloom_layout(cell: vec4<u32>) -> u32 { return (cell.z >> 25u) & 3u; }
fn texloom_mip_filter(entry: vec4<u32>) -> u32 { return (entry.z >> 29u) & 3u; }
fn texloom_is_trilinear(cell: vec4<u32>) -> bool { return (cell.z & 0x78000000u) == 0u; }
fn texloom_address(entry: vec4<u32>) -> vec2<u32> { return vec2(entry.y >> 28u, entry.y >> 30u) & vec2(3u); }

// A mapped entry points to rows that say where its mips are. If it has a root, it is also paged:
// the levels finer than that are tiles.
fn texloom_is_mapped(entry: vec4<u32>) -> bool { return texloom_mip_filter(entry) == TEXLOOM_MAPPED; }
fn texloom_header(entry: vec4<u32>) -> u32 { return entry.z & 0xffffffu; }
fn texloom_finest_tiles(entry: vec4<u32>) -> u32 { return (entry.y >> 20u) & 15u; }
fn texloom_root(entry: vec4<u32>) -> u32 { return (entry.y >> 24u) & 15u; }
fn texloom_is_paged(entry: vec4<u32>) -> bool { return texloom_is_mapped(entry) && texloom_root(entry) != 0u; }
fn texloom_mapped_extent(entry: vec4<u32>) -> vec2<f32> { return vec2<f32>(vec2(entry.x & 0xffffu, entry.x >> 16u)) + 1.0; }

// A material has a mapped entry, and each of its maps has an entry of its own after it.
fn texloom_is_material(entry: vec4<u32>) -> bool { return (entry.z & 0x70000000u) == 0x70000000u; }
fn texloom_first_map(entry: vec4<u32>, id: u32) -> u32 { return id + select(0u, 1u, texloom_is_material(entry)); }

fn texloom_extent(entry: vec4<u32>) -> vec2<u32> {
    let mapped = texloom_is_mapped(entry);
    let word = select(entry.y, entry.x, mapped);
    let bits = select(14u, 16u, mapped);
    return vec2(texloom_field(word, 0u, bits), texloom_field(word, bits, bits)) + 1u;
}

// The plain entry, which has the texture's cell, filters and mean colour. That of a mapped texture
// is the first row of its header.
fn texloom_cell(entry: vec4<u32>) -> vec4<u32> {
    if texloom_is_mapped(entry) && texloom_header(entry) != 0u {
        return texloom_table[texloom_header(entry)];
    }
    return entry;
}

// The finest level of detail that a cell may show. A fade holds it back: by sixteenths up to one
// level, then by quarters.
fn texloom_sharpest(cell: vec4<u32>) -> f32 {
    let fade = f32((cell.z >> 19u) & 63u);
    return f32(texloom_finest(cell)) + max(fade / 16.0, fade / 4.0 - 3.0);
}

fn texloom_mean(cell: vec4<u32>) -> vec4<f32> {
    let c = unpack4x8unorm(cell.w);
    let decoded = select(pow((c.rgb + 0.055) / 1.055, vec3(2.4)), c.rgb / 12.92, c.rgb <= vec3(0.04045));
    return vec4(select(c.rgb, decoded, (cell.z >> 31u) != 0u), c.a);
}

// The finest resident level over the 1x1 level: M / M_max in equations 3 and 8 of Zhang et al.
fn texloom_coarseness(entry: vec4<u32>) -> f32 {
    let extent = texloom_extent(entry);
    let top = max(firstLeadingBit(max(extent.x, extent.y)), 1u);
    let cell = texloom_cell(entry);
    let has_tiles = texloom_is_paged(entry) && texloom_finest_tiles(entry) < texloom_root(entry);
    let finest = select(texloom_finest(cell), texloom_finest_tiles(entry), has_tiles);
    return select(f32(finest) / f32(top), 1.0, texloom_layout(cell) == TEXLOOM_ABSENT);
}

// Brings repeating and mirrored coordinates into the image. Clamped ones stay as they are.
fn texloom_wrap(entry: vec4<u32>, uv: vec2<f32>) -> vec2<f32> {
    let off_centre = abs(uv - 0.5);
    if max(off_centre.x, off_centre.y) <= 0.5 {
        return uv;
    }
    let address = texloom_address(entry);
    var wrapped = select(uv, fract(uv), address == vec2(TEXLOOM_REPEAT));
    if (entry.y & 0xa0000000u) != 0u {
        wrapped = select(wrapped, 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0), address == vec2(TEXLOOM_MIRROR));
    }
    return wrapped;
}

// A float's bits are its logarithm, straight between powers of two. That puts a level of detail
// at most 0.043 too fine, and it is how Mesa's samplers round, so mask edges fall where theirs do.
fn texloom_log2(x: f32) -> f32 {
    return f32(bitcast<i32>(x)) / 8388608.0 - 127.0;
}

// A pixel's footprint in a texture.
struct TexloomFootprint {
    // Its longer axis, in UV.
    axis: vec2<f32>,
    // That axis over the width of one tap, squared.
    ratio2: f32,
    // The level whose texels are one tap wide.
    lod: f32,
}

fn texloom_measure(extent: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>, least_aspect2: f32) -> TexloomFootprint {
    let x = ddx * extent;
    let y = ddy * extent;
    let x2 = dot(x, x);
    let y2 = dot(y, y);
    let major2 = max(max(x2, y2), 1e-12);
    // Taps less than a texel apart add nothing, hence the floor of one texel.
    let tap2 = min(max(max(min(x2, y2), major2 * least_aspect2), 1.0), major2);
    return TexloomFootprint(select(ddy, ddx, x2 > y2), major2 / tap2, 0.5 * texloom_log2(tap2));
}

// The footprint under the texture's own filters. Only trilinear ones are anisotropic.
fn texloom_footprint(entry: vec4<u32>, ddx: vec2<f32>, ddy: vec2<f32>, anisotropy: f32) -> TexloomFootprint {
    let least_aspect2 = select(1.0, 1.0 / (anisotropy * anisotropy), texloom_is_trilinear(texloom_cell(entry)));
    return texloom_measure(vec2<f32>(texloom_extent(entry)), ddx, ddy, least_aspect2);
}

