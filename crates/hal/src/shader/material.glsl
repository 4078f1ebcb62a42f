// Materials: up to four maps at one address. Column m of the result is map m, and the compiler
// drops the fetches of a column that is not read.
// This is material.wgsl, function for function, in GLSL 3.30.

// The places of a map that is one colour, which stands where its transforms would.
const uint TEXLOOM_CONSTANT = 0xffffffffu;

// Half of `places` is a byte for the layer and one for the array, which a GPU reads with no shift.
// The coarser mip has the lower half.
vec4 texloom_fetch_map(vec4 transform, uint places, uint first_bit, vec2 centred, vec2 gradient, vec2 across) {
    uint slot = texloom_field(places, first_bit + 8u, 8u);
    uint layer = texloom_field(places, first_bit, 8u);
    return texloom_line(slot, layer, centred * transform.xy + transform.zw, gradient * transform.xy, across);
}

vec4 texloom_map(TexloomAddress at, vec2 across, uint map, uint places) {
    vec4 fine = texloom_floats(at.row + map + 4u);
    if (places == TEXLOOM_CONSTANT) {
        return fine;
    }
    vec4 color = texloom_fetch_map(fine, places, 16u, at.in_fine, at.gradient, across);
    if (at.blend > 0.0) {
        vec4 coarse = texloom_floats(at.row + map);
        color = mix(color, texloom_fetch_map(coarse, places, 0u, at.in_coarse, at.gradient, across), at.blend);
    }
    return color;
}

// Each map takes the tap path through its own entry. A texture is a material with one map.
//
// This rare path sets the shader's registers, so what must outlast a map is kept in half of them:
// colours in 16 bits a channel, and derivatives to 8 significant bits.
mat4 texloom_material_taps(uint id, bool is_material, vec2 st, vec2 ddx, vec2 ddy) {
    uvec2 derivatives = ((floatBitsToUint(ddx) + 0x8000u) >> 16u) | ((floatBitsToUint(ddy) + 0x8000u) & 0xffff0000u);
    uvec3 red_green = uvec3(0u);
    uvec3 blue_alpha = uvec3(0u);
    vec4 color;
    uint map_id = id + (is_material ? 4u : 3u);
    for (uint map = 3u;; map--) {
        // The shift is always zero, but keeps the unpacking inside the loop.
        uvec2 again = derivatives >> (map >> 31u);
        color = vec4(0.0);
        if (is_material || map == 0u) {
            color = texloom_sample_taps(map_id, st, uintBitsToFloat(again << 16u), uintBitsToFloat(again & 0xffff0000u));
        }
        if (map == 0u) {
            break;
        }
        red_green = uvec3(texloom_pack_pair(color.rg), red_green.xy);
        blue_alpha = uvec3(texloom_pack_pair(color.ba), blue_alpha.xy);
        map_id--;
    }
    return mat4(
        color,
        vec4(texloom_unpack_pair(red_green.x), texloom_unpack_pair(blue_alpha.x)),
        vec4(texloom_unpack_pair(red_green.y), texloom_unpack_pair(blue_alpha.y)),
        vec4(texloom_unpack_pair(red_green.z), texloom_unpack_pair(blue_alpha.z))
    );
}

mat4 texloom_sample_material_grad(uint id, vec2 uv, vec2 ddx, vec2 ddy) {
    uvec4 entry = texloom_entry(id);
    TexloomFootprint footprint = texloom_measure(texloom_mapped_extent(entry), ddx, ddy, texloom_params.least_aspect2);
    vec2 st = texloom_wrap(entry, uv);
    // The maps must be trilinear and on one grid, and the sampler able to filter the footprint.
    // Any other entry loses its page table here, so that its bits lead to no row.
    bool usual = (entry.z & 0x78000000u) == 0x70000000u && footprint.ratio2 <= texloom_params.sampler_ratio2;
    TexloomAddress at = texloom_find_address(uvec4(entry.x, usual ? entry.y : 0u, entry.zw), st, footprint, true);
    mat4 maps;
    if (usual && at.usual) {
        uvec4 places = texloom_row(at.base + 1u);
        // All maps share the second gradient. It is not scaled to their arrays, so it starts smaller.
        vec2 across = at.gradient.yx * (TEXLOOM_ACROSS / 256.0);
        maps = mat4(texloom_map(at, across, 0u, places.x), texloom_map(at, across, 1u, places.y), texloom_map(at, across, 2u, places.z), texloom_map(at, across, 3u, places.w));
    } else {
        maps = texloom_material_taps(id, texloom_is_material(entry), st, ddx, ddy);
    }
    return maps;
}

mat4 texloom_sample_material(uint id, vec2 uv) {
    return texloom_sample_material_grad(id, uv, texloom_ddx(uv), texloom_ddy(uv));
}

