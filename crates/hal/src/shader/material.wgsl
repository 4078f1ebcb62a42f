// Materials: up to four maps at one address. Column m of the result is map m, and the compiler
// drops the fetches of a column that is not read.

// The places of a map that is one colour, which stands where its transforms would.
const TEXLOOM_CONSTANT = 0xffffffffu;

// Half of `places` is a byte for the layer and one for the array, which a GPU reads with no shift.
// The coarser mip has the lower half.
fn texloom_fetch_map(transform: vec4<f32>, places: u32, first_bit: u32, centred: vec2<f32>, gradient: vec2<f32>, across: vec2<f32>) -> vec4<f32> {
    let slot = texloom_field(places, first_bit + 8u, 8u);
    let layer = texloom_field(places, first_bit, 8u);
    return texloom_line(slot, layer, centred * transform.xy + transform.zw, gradient * transform.xy, across);
}

fn texloom_map(at: TexloomAddress, across: vec2<f32>, map: u32, places: u32) -> vec4<f32> {
    let fine = texloom_floats(at.row + map + 4u);
    if places == TEXLOOM_CONSTANT {
        return fine;
    }
    var color = texloom_fetch_map(fine, places, 16u, at.in_fine, at.gradient, across);
    if at.blend > 0.0 {
        let coarse = texloom_floats(at.row + map);
        color = mix(color, texloom_fetch_map(coarse, places, 0u, at.in_coarse, at.gradient, across), at.blend);
    }
    return color;
}

// Each map takes the tap path through its own entry. A texture is a material with one map.
//
// This rare path sets the shader's registers, so what must outlast a map is kept in half of them:
// colours in 16 bits a channel, and derivatives to 8 significant bits.
fn texloom_material_taps(id: u32, is_material: bool, st: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> mat4x4<f32> {
    let derivatives = ((bitcast<vec2<u32>>(ddx) + 0x8000u) >> vec2(16u)) | ((bitcast<vec2<u32>>(ddy) + 0x8000u) & vec2(0xffff0000u));
    var red_green = vec3(0u);
    var blue_alpha = vec3(0u);
    var color: vec4<f32>;
    var map_id = id + select(3u, 4u, is_material);
    for (var map = 3u;; map--) {
        // The shift is always zero, but keeps the unpacking inside the loop.
        let again = derivatives >> vec2(map >> 31u);
        color = vec4(0.0);
        if is_material || map == 0u {
            color = texloom_sample_taps(map_id, st, bitcast<vec2<f32>>(again << vec2(16u)), bitcast<vec2<f32>>(again & vec2(0xffff0000u)));
        }
        if map == 0u {
            break;
        }
        red_green = vec3(texloom_pack_pair(color.rg), red_green.xy);
        blue_alpha = vec3(texloom_pack_pair(color.ba), blue_alpha.xy);
        map_id--;
    }
    return mat4x4(
        color,
        vec4(texloom_unpack_pair(red_green.x), texloom_unpack_pair(blue_alpha.x)),
        vec4(texloom_unpack_pair(red_green.y), texloom_unpack_pair(blue_alpha.y)),
        vec4(texloom_unpack_pair(red_green.z), texloom_unpack_pair(blue_alpha.z)),
    );
}

fn texloom_sample_material_grad(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> mat4x4<f32> {
    let entry = texloom_entry(id);
    let footprint = texloom_measure(texloom_mapped_extent(entry), ddx, ddy, texloom_params.least_aspect2);
    let st = texloom_wrap(entry, uv);
    // The maps must be trilinear and on one grid, and the sampler able to filter the footprint.
    // Any other entry loses its page table here, so that its bits lead to no row.
    let usual = (entry.z & 0x78000000u) == 0x70000000u && footprint.ratio2 <= texloom_params.sampler_ratio2;
    let at = texloom_find_address(vec4(entry.x, select(0u, entry.y, usual), entry.zw), st, footprint, true);
    var maps: mat4x4<f32>;
    if usual && at.usual {
        let places = texloom_table[at.base + 1u];
        // All maps share the second gradient. It is not scaled to their arrays, so it starts smaller.
        let across = at.gradient.yx * (TEXLOOM_ACROSS / 256.0);
        maps = mat4x4(texloom_map(at, across, 0u, places.x), texloom_map(at, across, 1u, places.y), texloom_map(at, across, 2u, places.z), texloom_map(at, across, 3u, places.w));
    } else {
        maps = texloom_material_taps(id, texloom_is_material(entry), st, ddx, ddy);
    }
    return maps;
}

fn texloom_sample_material(id: u32, uv: vec2<f32>) -> mat4x4<f32> {
    return texloom_sample_material_grad(id, uv, dpdxCoarse(uv), dpdyCoarse(uv));
}

