// materials.wgsl in GLSL, but for `base_color` and `material_id`, which the depth pass needs too.

int leader(uint handle) { return int((handle >> 27u) & 7u); }
int column(uint handle) { return int(handle >> 30u); }

const uint NO_ID = 0xffffffffu;

void request(Maps maps) {
    for (int map = 0; map < MAPS; map++) {
        uint handle = maps.textures[map];
        send_request(leader(handle) == map ? material_id(handle) : NO_ID, maps.uvs[map]);
    }
}

vec4[MAPS] sample_maps(Maps maps) {
    vec4 texels[MAPS] = vec4[MAPS](vec4(1.0), vec4(1.0), vec4(1.0), vec4(1.0), vec4(1.0));
    for (int map = 0; map < MAPS; map++) {
        vec2 at = maps.uvs[map];
        vec2 ddx = texloom_ddx(at);
        vec2 ddy = texloom_ddy(at);
        if (leader(maps.textures[map]) == map) {
            mat4 material = texloom_sample_material_grad(material_id(maps.textures[map]), at, ddx, ddy);
            for (int other = 0; other < MAPS; other++) {
                uint handle = maps.textures[other];
                texels[other] = leader(handle) == map ? material[column(handle)] : texels[other];
            }
        }
    }
    return texels;
}

vec3 mips_color(Maps maps) {
    int map = 0;
    while (map + 1 < MAPS && leader(maps.textures[map]) != map) {
        map++;
    }
    return texloom_debug_mips(material_id(maps.textures[map]), maps.uvs[map]);
}
