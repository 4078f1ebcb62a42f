// basic.wgsl in GLSL. `TABLE_ID(texture_id)` is defined if the shader library is there.

float light(vec3 normal, bool front) {
    float length2 = dot(normal, normal);
    vec3 n = normal * ((front ? 1.0 : -1.0) * inversesqrt(max(length2, 1e-8)));
    return length2 > 1e-8 ? skylight(n) + sunlight(n) : 1.0;
}

vec4 shade() {
#ifdef TABLE_ID
    send_request(TABLE_ID(texture_id), uv);
#endif
    if (is_prefetching()) {
        return vec4(1.0);
    }
    vec4 base = color * base_color(texture_id, uv);
#ifdef TABLE_ID
    if (is_showing_mips()) {
        return vec4(texloom_debug_mips(TABLE_ID(texture_id), uv), base.a);
    }
#endif
    return vec4(base.rgb * light(normal_and_cutoff.xyz, gl_FrontFacing), base.a);
}
