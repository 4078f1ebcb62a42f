// lit.wgsl in GLSL, where the steps are explained. What samples the maps follows it.

#ifdef VERTEX

layout(location = 5) in uvec4 vertex_textures;
layout(location = 6) in vec4 vertex_normal_and_metal_uvs;
layout(location = 7) in vec4 vertex_occlusion_and_emissive_uvs;
layout(location = 8) in vec4 vertex_tangent;
layout(location = 9) in vec4 vertex_factors;
layout(location = 10) in vec4 vertex_emissive;

flat out uvec4 textures;
out vec4 normal_and_metal_uvs;
out vec4 occlusion_and_emissive_uvs;
out vec4 mesh_tangent;
flat out vec4 factors;
flat out vec3 emissive;
out vec3 from_eye;

void pass_on() {
    textures = vertex_textures;
    normal_and_metal_uvs = vertex_normal_and_metal_uvs;
    occlusion_and_emissive_uvs = vertex_occlusion_and_emissive_uvs;
    mesh_tangent = vertex_tangent;
    factors = vertex_factors;
    emissive = vertex_emissive.rgb;
    from_eye = position - view.eye.xyz;
}

#else

flat in uvec4 textures;
in vec4 normal_and_metal_uvs;
in vec4 occlusion_and_emissive_uvs;
in vec4 mesh_tangent;
flat in vec4 factors;
flat in vec3 emissive;
in vec3 from_eye;

const int COLOR = 0;
const int NORMAL = 1;
const int METALLIC_ROUGHNESS = 2;
const int OCCLUSION = 3;
const int EMISSIVE = 4;
const int MAPS = 5;

struct Maps {
    uint textures[MAPS];
    vec2 uvs[MAPS];
};

void request(Maps maps);
vec4[MAPS] sample_maps(Maps maps);
vec3 mips_color(Maps maps);

const float DIELECTRIC_F0 = 0.04;
const float LEAST_ROUGHNESS = 0.05;

vec3 unit(vec3 v) { return v * inversesqrt(max(dot(v, v), 1e-36)); }

mat3 tangent_frame() {
    vec3 dx = dFdx(from_eye);
    vec3 dy = dFdy(from_eye);
    vec2 uv_dx = dFdx(normal_and_metal_uvs.xy);
    vec2 uv_dy = dFdy(normal_and_metal_uvs.xy);
    float orientation = sign(uv_dx.x * uv_dy.y - uv_dy.x * uv_dx.y);
    vec3 right = orientation * (dx * uv_dy.y - dy * uv_dx.y);
    vec3 top = orientation * (dx * uv_dy.x - dy * uv_dx.x);

    bool has_tangent = mesh_tangent.w != 0.0;
    vec3 normal = unit(normal_and_cutoff.xyz);
    vec3 along = has_tangent ? mesh_tangent.xyz : right;
    vec3 tangent = unit(along - normal * dot(normal, along));
    vec3 across = cross(normal, tangent);
    float handedness = sign(has_tangent ? mesh_tangent.w : dot(across, top));
    return mat3(tangent, across * handedness, normal);
}

vec3 brdf(vec3 base, float metallic, float roughness, vec3 n, vec3 v, vec3 l) {
    vec3 h = unit(l + v);
    float n_l = abs(dot(n, l));
    float n_v = abs(dot(n, v));
    float n_h = dot(n, h);

    float alpha = roughness * roughness;
    float alpha2 = alpha * alpha;
    float spread = dot(cross(n, h), cross(n, h)) + n_h * n_h * alpha2;
    float distribution = n_h > 0.0 ? alpha2 / (spread * spread) : 0.0;
    float masking = n_v * sqrt(mix(n_l * n_l, 1.0, alpha2)) + n_l * sqrt(mix(n_v * n_v, 1.0, alpha2));
    vec3 specular = vec3(distribution * 0.5 / max(masking, 1e-6));

    float grazing = 1.0 - min(abs(dot(v, h)), 1.0);
    float fresnel = grazing * grazing * grazing * grazing * grazing;
    vec3 dielectric = mix(base, specular, mix(DIELECTRIC_F0, 1.0, fresnel));
    vec3 metal = specular * mix(base, vec3(1.0), fresnel);
    return mix(dielectric, metal, metallic);
}

vec4 shade() {
    Maps maps = Maps(
        uint[MAPS](texture_id, textures.x, textures.y, textures.z, textures.w),
        vec2[MAPS](
            uv, normal_and_metal_uvs.xy, normal_and_metal_uvs.zw,
            occlusion_and_emissive_uvs.xy, occlusion_and_emissive_uvs.zw
        )
    );
    request(maps);
    if (is_prefetching()) {
        return vec4(1.0);
    }
    vec4 texels[MAPS] = sample_maps(maps);
    vec4 base = color * texels[COLOR];
    if (is_showing_mips()) {
        return vec4(mips_color(maps), base.a);
    }

    vec2 tilt = 2.0 * texels[NORMAL].xy - 1.0;
    vec3 bump = vec3(tilt * factors.x, sqrt(max(1.0 - dot(tilt, tilt), 1e-4)));
    vec3 normal = unit(tangent_frame() * bump) * (gl_FrontFacing ? 1.0 : -1.0);
    float metallic = clamp(factors.y * texels[METALLIC_ROUGHNESS].b, 0.0, 1.0);
    float roughness = clamp(factors.z * texels[METALLIC_ROUGHNESS].g, LEAST_ROUGHNESS, 1.0);
    float occlusion = mix(1.0, texels[OCCLUSION].r, factors.w);

    vec3 sun = sunlight(normal) * brdf(base.rgb, metallic, roughness, normal, unit(-from_eye), view.sun.xyz);
    vec3 sky = skylight(normal) * occlusion * mix(base.rgb, vec3(1.0), DIELECTRIC_F0 * (1.0 - metallic));
    vec3 lit = clamp(sun + sky + emissive * texels[EMISSIVE].rgb, 0.0, 1.0);
    bool is_lit = dot(normal_and_cutoff.xyz, normal_and_cutoff.xyz) > 1e-8;
    return vec4(is_lit ? lit : base.rgb, base.a);
}

#endif
