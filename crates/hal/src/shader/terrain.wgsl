
// Terrain: Dudash 2007, with the slots of texloom-tam. Slots x, y and z are bases and w is a decal.
// Their ids and scales are flat, and `weights` is interpolated.

struct TexloomTerrain {
    // In linear light.
    color: vec3<f32>,
    // A unit vector: x to the image's right, y to its top, z out of the surface.
    normal: vec3<f32>,
}

// Where no base covers a texel, this leaves the weights alone to decide.
const TEXLOOM_LEAST_COVERAGE = 0.02;

// A material may be in two slots while it moves from one to the other. It is sampled once. Two
// slots hold the same if they agree in both `a` and `b`.
fn texloom_terrain_weights(a: vec4<u32>, b: vec4<u32>, weights: vec4<f32>) -> vec4<f32> {
    var merged = weights;
    if a.z == a.y && b.z == b.y {
        merged = vec4(merged.x, merged.y + merged.z, 0.0, merged.w);
    }
    if a.z == a.x && b.z == b.x {
        merged = vec4(merged.x + merged.z, merged.y, 0.0, merged.w);
    }
    if a.y == a.x && b.y == b.x {
        merged = vec4(merged.x + merged.y, 0.0, merged.z, merged.w);
    }
    return merged;
}

// The slots so far: a running mean of the bases, and the decal over it.
struct TexloomBlend {
    color: vec3<f32>,
    normal: vec3<f32>,
    total: f32,
}

fn texloom_blend_slot(blend: TexloomBlend, slot: i32, slot_weight: f32, texel: vec4<f32>, normal_texel: vec4<f32>) -> TexloomBlend {
    // Two channels are enough, so the map may be BC5.
    let tilt = 2.0 * normal_texel.xy - 1.0;
    let normal = vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 1e-4)));
    let weight = slot_weight * max(texel.a, TEXLOOM_LEAST_COVERAGE);
    let total = blend.total + weight;
    let share = select(weight / max(total, 1e-20), slot_weight * texel.a, slot == 3);
    return TexloomBlend(mix(blend.color, texel.rgb, share), mix(blend.normal, normal, share), total);
}

// Each slot is a material, whose first map is its colour and whose second its normals. It is
// sampled at `uv` times its scale.
fn texloom_terrain_materials(materials: vec4<u32>, weights: vec4<f32>, uv: vec2<f32>, scales: vec4<f32>) -> TexloomTerrain {
    let ddx = dpdxCoarse(uv);
    let ddy = dpdyCoarse(uv);
    let merged = texloom_terrain_weights(materials, bitcast<vec4<u32>>(scales), weights);
    var blend = TexloomBlend();
    for (var slot = 0; slot < 4; slot++) {
        if merged[slot] > 0.0 {
            let scale = scales[slot];
            let maps = texloom_sample_material_grad(materials[slot], uv * scale, ddx * scale, ddy * scale);
            blend = texloom_blend_slot(blend, slot, merged[slot], maps[0], maps[1]);
        }
    }
    return TexloomTerrain(blend.color, normalize(blend.normal));
}

fn texloom_request_terrain_materials(materials: vec4<u32>, weights: vec4<f32>, uv: vec2<f32>, scales: vec4<f32>, position: vec4<f32>) {
    let ddx = dpdxCoarse(uv);
    let ddy = dpdyCoarse(uv);
    let merged = texloom_terrain_weights(materials, bitcast<vec4<u32>>(scales), weights);
    for (var slot = 0; slot < 4; slot++) {
        if merged[slot] > 0.0 {
            let scale = scales[slot];
            texloom_request_at(materials[slot], uv * scale, ddx * scale, ddy * scale, position);
        }
    }
}

// Each slot is two textures, which may be batched ones.
fn texloom_terrain(colors: vec4<u32>, normals: vec4<u32>, weights: vec4<f32>, uv: vec2<f32>) -> TexloomTerrain {
    let ddx = dpdxCoarse(uv);
    let ddy = dpdyCoarse(uv);
    let merged = texloom_terrain_weights(colors, normals, weights);
    var blend = TexloomBlend();
    for (var slot = 0; slot < 4; slot++) {
        if merged[slot] > 0.0 {
            let texel = texloom_sample_grad(colors[slot], uv, ddx, ddy);
            blend = texloom_blend_slot(blend, slot, merged[slot], texel, texloom_sample_grad(normals[slot], uv, ddx, ddy));
        }
    }
    return TexloomTerrain(blend.color, normalize(blend.normal));
}

fn texloom_request_terrain(colors: vec4<u32>, normals: vec4<u32>, weights: vec4<f32>, uv: vec2<f32>, position: vec4<f32>) {
    let ddx = dpdxCoarse(uv);
    let ddy = dpdyCoarse(uv);
    let merged = texloom_terrain_weights(colors, normals, weights);
    for (var slot = 0; slot < 4; slot++) {
        if merged[slot] > 0.0 {
            texloom_request_at(colors[slot], uv, ddx, ddy, position);
            texloom_request_at(normals[slot], uv, ddx, ddy, position);
        }
    }
}
