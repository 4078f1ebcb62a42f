// Base colour under diffuse light. It needs `mips_color(id, uv)` and `request(id, uv, position)`.

fn light(normal: vec3<f32>, front: bool) -> f32 {
    let length2 = dot(normal, normal);
    let n = normal * (select(-1.0, 1.0, front) * inverseSqrt(max(length2, 1e-8)));
    return select(1.0, skylight(n) + sunlight(n), length2 > 1e-8);
}

fn shade(in: Fragment, front: bool) -> vec4<f32> {
    request(in.texture, in.uv, in.position);
    if is_prefetching() {
        return vec4(1.0);
    }
    let color = in.color * base_color(in.texture, in.uv);
    if is_showing_mips() {
        return vec4(mips_color(in.texture, in.uv), color.a);
    }
    return vec4(color.rgb * light(in.normal_and_cutoff.xyz, front), color.a);
}
