// A lit surface's maps, from the table's materials. Each map has a handle, which `scene/materials.rs`
// makes: its material's id, its column there, and its leader. That is the first of the surface's
// maps that is in the same material at the same coordinates, and samples for all of them.

fn material_id(handle: u32) -> u32 { return handle & 0x7ffffffu; }
fn leader(handle: u32) -> u32 { return (handle >> 27u) & 7u; }
fn column(handle: u32) -> u32 { return handle >> 30u; }

// The library asks for nothing by an id past the table.
const NO_ID = 0xffffffffu;

// For the depth pass. A surface without a colour map has the id of a white texel there.
fn base_color(handle: u32, uv: vec2<f32>) -> vec4<f32> {
    return texloom_sample_material(material_id(handle), uv)[0];
}

fn request(maps: Maps, position: vec4<f32>) {
    // A request takes derivatives, so no branch goes round it.
    for (var map = 0u; map < MAPS; map++) {
        let handle = maps.textures[map];
        send_request(select(NO_ID, material_id(handle), leader(handle) == map), maps.uvs[map], position);
    }
}

fn sample_maps(maps: Maps) -> Texels {
    var texels = Texels(vec4(1.0), vec4(1.0), vec4(1.0), vec4(1.0), vec4(1.0));
    for (var map = 0u; map < MAPS; map++) {
        let uv = maps.uvs[map];
        let ddx = dpdxCoarse(uv);
        let ddy = dpdyCoarse(uv);
        if leader(maps.textures[map]) == map {
            let material = texloom_sample_material_grad(material_id(maps.textures[map]), uv, ddx, ddy);
            for (var other = 0u; other < MAPS; other++) {
                let handle = maps.textures[other];
                texels[other] = select(texels[other], material[column(handle)], leader(handle) == map);
            }
        }
    }
    return texels;
}

// Of the first map that the surface has.
fn mips_color(maps: Maps) -> vec3<f32> {
    var map = 0u;
    while map + 1u < MAPS && leader(maps.textures[map]) != map {
        map++;
    }
    return texloom_debug_mips(material_id(maps.textures[map]), maps.uvs[map]);
}
