// glTF's metallic-roughness model, from appendix B of its specification. It needs
// `sample_maps(maps)`, `mips_color(maps)` and `request(maps, position)`.

struct LitVertex {
    @location(5) textures: vec4<u32>,
    @location(6) normal_and_metal_uvs: vec4<f32>,
    @location(7) occlusion_and_emissive_uvs: vec4<f32>,
    @location(8) tangent: vec4<f32>,
    @location(9) factors: vec4<f32>,
    @location(10) emissive: vec4<f32>,
}

struct Fragment {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) color: vec4<f32>,
    @location(2) normal_and_cutoff: vec4<f32>,
    @location(3) @interpolate(flat, either) texture: u32,
    @location(4) @interpolate(flat, either) textures: vec4<u32>,
    @location(5) normal_and_metal_uvs: vec4<f32>,
    @location(6) occlusion_and_emissive_uvs: vec4<f32>,
    @location(7) tangent: vec4<f32>,
    // The normal map's scale, metalness, roughness and the occlusion map's strength.
    @location(8) @interpolate(flat, either) factors: vec4<f32>,
    @location(9) @interpolate(flat, either) emissive: vec3<f32>,
    @location(10) from_eye: vec3<f32>,
}

@vertex
fn vertex(in: Vertex, lit: LitVertex) -> Fragment {
    return Fragment(
        project(in.position), in.uv, in.color, in.normal_and_cutoff, in.texture,
        lit.textures, lit.normal_and_metal_uvs, lit.occlusion_and_emissive_uvs,
        lit.tangent, lit.factors, lit.emissive.rgb, in.position - view.eye.xyz,
    );
}

const COLOR = 0;
const NORMAL = 1;
const METALLIC_ROUGHNESS = 2;
const OCCLUSION = 3;
const EMISSIVE = 4;
const MAPS = 5u;

// Where a fragment finds each map.
struct Maps {
    textures: array<u32, MAPS>,
    uvs: array<vec2<f32>, MAPS>,
}

// A sample of each map, or white for one that the surface lacks.
alias Texels = array<vec4<f32>, MAPS>;

const DIELECTRIC_F0 = 0.04;
// With no roughness the highlight would be a point of infinite brightness.
const LEAST_ROUGHNESS = 0.05;

// As `normalize`, but zero stays zero.
fn unit(v: vec3<f32>) -> vec3<f32> { return v * inverseSqrt(max(dot(v, v), 1e-36)); }

// The directions of the normal map's right, its top and its front.
fn tangent_frame(in: Fragment) -> mat3x3<f32> {
    // Solve for the way that the surface runs as u grows and as v falls. Only directions matter, so
    // the determinant gives its sign alone, which undoes any mirroring of the map or the screen.
    let dx = dpdxCoarse(in.from_eye);
    let dy = dpdyCoarse(in.from_eye);
    let uv_dx = dpdxCoarse(in.normal_and_metal_uvs.xy);
    let uv_dy = dpdyCoarse(in.normal_and_metal_uvs.xy);
    let orientation = sign(uv_dx.x * uv_dy.y - uv_dy.x * uv_dx.y);
    let right = orientation * (dx * uv_dy.y - dy * uv_dx.y);
    let top = orientation * (dx * uv_dy.x - dy * uv_dx.x);

    // Prefer the mesh's tangent, and make the frame orthonormal about the normal.
    let has_tangent = in.tangent.w != 0.0;
    let normal = unit(in.normal_and_cutoff.xyz);
    let along = select(right, in.tangent.xyz, has_tangent);
    let tangent = unit(along - normal * dot(normal, along));
    let across = cross(normal, tangent);
    let handedness = sign(select(dot(across, top), in.tangent.w, has_tangent));
    return mat3x3(tangent, across * handedness, normal);
}

// The BRDF times pi, which is 1 for a white Lambertian surface as `sunlight` expects.
fn brdf(color: vec3<f32>, metallic: f32, roughness: f32, n: vec3<f32>, v: vec3<f32>, l: vec3<f32>) -> vec3<f32> {
    let h = unit(l + v);
    let n_l = abs(dot(n, l));
    let n_v = abs(dot(n, v));
    let n_h = dot(n, h);

    // The GGX distribution, and Smith's height-correlated visibility. The cross product gives the
    // squared sine, of which 1 - n_h * n_h would keep few bits in a sharp highlight.
    let alpha = roughness * roughness;
    let alpha2 = alpha * alpha;
    let spread = dot(cross(n, h), cross(n, h)) + n_h * n_h * alpha2;
    let distribution = select(0.0, alpha2 / (spread * spread), n_h > 0.0);
    let masking = n_v * sqrt(mix(n_l * n_l, 1.0, alpha2)) + n_l * sqrt(mix(n_v * n_v, 1.0, alpha2));
    let specular = vec3(distribution * 0.5 / max(masking, 1e-6));

    // Schlick's Fresnel term tints a metal's reflection, and lays a dielectric's over its colour.
    let grazing = 1.0 - min(abs(dot(v, h)), 1.0);
    let fresnel = grazing * grazing * grazing * grazing * grazing;
    let dielectric = mix(color, specular, mix(DIELECTRIC_F0, 1.0, fresnel));
    let metal = specular * mix(color, vec3(1.0), fresnel);
    return mix(dielectric, metal, metallic);
}

fn shade(in: Fragment, front: bool) -> vec4<f32> {
    let maps = Maps(
        array(in.texture, in.textures.x, in.textures.y, in.textures.z, in.textures.w),
        array(
            in.uv, in.normal_and_metal_uvs.xy, in.normal_and_metal_uvs.zw,
            in.occlusion_and_emissive_uvs.xy, in.occlusion_and_emissive_uvs.zw,
        ),
    );
    request(maps, in.position);
    if is_prefetching() {
        return vec4(1.0);
    }
    let texels = sample_maps(maps);
    let color = in.color * texels[COLOR];
    if is_showing_mips() {
        return vec4(mips_color(maps), color.a);
    }

    // A normal map has x and y alone. A back face turns the whole frame round.
    let tilt = 2.0 * texels[NORMAL].xy - 1.0;
    let bump = vec3(tilt * in.factors.x, sqrt(max(1.0 - dot(tilt, tilt), 1e-4)));
    let normal = unit(tangent_frame(in) * bump) * select(-1.0, 1.0, front);
    let metallic = saturate(in.factors.y * texels[METALLIC_ROUGHNESS].b);
    let roughness = clamp(in.factors.z * texels[METALLIC_ROUGHNESS].g, LEAST_ROUGHNESS, 1.0);
    let occlusion = mix(1.0, texels[OCCLUSION].r, in.factors.w);

    // The sky is ambient light, of which the surface returns as much as it does head-on.
    let sun = sunlight(normal) * brdf(color.rgb, metallic, roughness, normal, unit(-in.from_eye), view.sun.xyz);
    let sky = skylight(normal) * occlusion * mix(color.rgb, vec3(1.0), DIELECTRIC_F0 * (1.0 - metallic));
    let lit = saturate(sun + sky + in.emissive * texels[EMISSIVE].rgb);
    let is_lit = dot(in.normal_and_cutoff.xyz, in.normal_and_cutoff.xyz) > 1e-8;
    return vec4(select(color.rgb, lit, is_lit), color.a);
}
