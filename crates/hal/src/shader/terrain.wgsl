
// Terrain: Dudash 2007, with the slots of texloom-tam. Slots x, y and z are bases and w is a decal.
// `colors` and `normals` are their textures, flat, and `weights` is interpolated.

struct TexloomTerrain {
    // In linear light.
    color: vec3<f32>,
    // A unit vector: x to the image's right, y to its top, z out of the surface.
    normal: vec3<f32>,
}

// Where no base covers a texel, this leaves the weights alone to decide.
const TEXLOOM_LEAST_COVERAGE = 0.02;

// A material may be in two slots while it moves from one to the other. It is sampled once.
fn texloom_terrain_weights(colors: vec4<u32>, normals: vec4<u32>, weights: vec4<f32>) -> vec4<f32> {
    var merged = weights;
    if colors.z == colors.y && normals.z == normals.y {
        merged = vec4(merged.x, merged.y + merged.z, 0.0, merged.w);
    }
    if colors.z == colors.x && normals.z == normals.x {
        merged = vec4(merged.x + merged.z, merged.y, 0.0, merged.w);
    }
    if colors.y == colors.x && normals.y == normals.x {
        merged = vec4(merged.x + merged.y, 0.0, merged.z, merged.w);
    }
    return merged;
}

fn texloom_terrain(colors: vec4<u32>, normals: vec4<u32>, weights: vec4<f32>, uv: vec2<f32>) -> TexloomTerrain {
    let ddx = dpdxCoarse(uv);
    let ddy = dpdyCoarse(uv);
    let merged = texloom_terrain_weights(colors, normals, weights);
    var color = vec3(0.0);
    var normal = vec3(0.0);
    var total = 0.0;
    for (var slot = 0; slot < 4; slot++) {
        if merged[slot] > 0.0 {
            let texel = texloom_sample_grad(colors[slot], uv, ddx, ddy);
            // Two channels are enough, so the map may be BC5.
            let tilt = 2.0 * texloom_sample_grad(normals[slot], uv, ddx, ddy).xy - 1.0;
            // A running mean of the bases, and the decal over it.
            let weight = merged[slot] * max(texel.a, TEXLOOM_LEAST_COVERAGE);
            total += weight;
            let share = select(weight / max(total, 1e-20), merged[slot] * texel.a, slot == 3);
            color = mix(color, texel.rgb, share);
            normal = mix(normal, vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 1e-4))), share);
        }
    }
    return TexloomTerrain(color, normalize(normal));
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
