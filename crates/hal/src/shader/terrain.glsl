
// Terrain: Dudash 2007. This is terrain.wgsl in GLSL 3.30.

struct TexloomTerrain {
    // In linear light.
    vec3 color;
    // A unit vector: x to the image's right, y to its top, z out of the surface.
    vec3 normal;
};

// Where no base covers a texel, this leaves the weights alone to decide.
const float TEXLOOM_LEAST_COVERAGE = 0.02;

// A material may be in two slots while it moves from one to the other. It is sampled once. Two
// slots hold the same if they agree in both `a` and `b`.
vec4 texloom_terrain_weights(uvec4 a, uvec4 b, vec4 weights) {
    vec4 merged = weights;
    if (a.z == a.y && b.z == b.y) {
        merged = vec4(merged.x, merged.y + merged.z, 0.0, merged.w);
    }
    if (a.z == a.x && b.z == b.x) {
        merged = vec4(merged.x + merged.z, merged.y, 0.0, merged.w);
    }
    if (a.y == a.x && b.y == b.x) {
        merged = vec4(merged.x + merged.y, 0.0, merged.z, merged.w);
    }
    return merged;
}

// The slots so far: a running mean of the bases, and the decal over it.
struct TexloomBlend {
    vec3 color;
    vec3 normal;
    float total;
};

TexloomBlend texloom_blend_slot(TexloomBlend blend, int slot, float slot_weight, vec4 texel, vec4 normal_texel) {
    // Two channels are enough, so the map may be BC5.
    vec2 tilt = 2.0 * normal_texel.xy - 1.0;
    vec3 normal = vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 1e-4)));
    float weight = slot_weight * max(texel.a, TEXLOOM_LEAST_COVERAGE);
    float total = blend.total + weight;
    float share = slot == 3 ? slot_weight * texel.a : weight / max(total, 1e-20);
    return TexloomBlend(mix(blend.color, texel.rgb, share), mix(blend.normal, normal, share), total);
}

// Each slot is a material, whose first map is its colour and whose second its normals. It is
// sampled at `uv` times its scale.
TexloomTerrain texloom_terrain_materials(uvec4 materials, vec4 weights, vec2 uv, vec4 scales) {
    vec2 ddx = texloom_ddx(uv);
    vec2 ddy = texloom_ddy(uv);
    vec4 merged = texloom_terrain_weights(materials, floatBitsToUint(scales), weights);
    TexloomBlend blend = TexloomBlend(vec3(0.0), vec3(0.0), 0.0);
    for (int slot = 0; slot < 4; slot++) {
        if (merged[slot] > 0.0) {
            float scale = scales[slot];
            mat4 maps = texloom_sample_material_grad(materials[slot], uv * scale, ddx * scale, ddy * scale);
            blend = texloom_blend_slot(blend, slot, merged[slot], maps[0], maps[1]);
        }
    }
    return TexloomTerrain(blend.color, normalize(blend.normal));
}

void texloom_request_terrain_materials(uvec4 materials, vec4 weights, vec2 uv, vec4 scales, vec4 position) {
    vec2 ddx = texloom_ddx(uv);
    vec2 ddy = texloom_ddy(uv);
    vec4 merged = texloom_terrain_weights(materials, floatBitsToUint(scales), weights);
    for (int slot = 0; slot < 4; slot++) {
        if (merged[slot] > 0.0) {
            float scale = scales[slot];
            texloom_request_at(materials[slot], uv * scale, ddx * scale, ddy * scale, position);
        }
    }
}

// Each slot is two textures, which may be batched ones.
TexloomTerrain texloom_terrain(uvec4 colors, uvec4 normals, vec4 weights, vec2 uv) {
    vec2 ddx = texloom_ddx(uv);
    vec2 ddy = texloom_ddy(uv);
    vec4 merged = texloom_terrain_weights(colors, normals, weights);
    TexloomBlend blend = TexloomBlend(vec3(0.0), vec3(0.0), 0.0);
    for (int slot = 0; slot < 4; slot++) {
        if (merged[slot] > 0.0) {
            vec4 texel = texloom_sample_grad(colors[slot], uv, ddx, ddy);
            blend = texloom_blend_slot(blend, slot, merged[slot], texel, texloom_sample_grad(normals[slot], uv, ddx, ddy));
        }
    }
    return TexloomTerrain(blend.color, normalize(blend.normal));
}

void texloom_request_terrain(uvec4 colors, uvec4 normals, vec4 weights, vec2 uv, vec4 position) {
    vec2 ddx = texloom_ddx(uv);
    vec2 ddy = texloom_ddy(uv);
    vec4 merged = texloom_terrain_weights(colors, normals, weights);
    for (int slot = 0; slot < 4; slot++) {
        if (merged[slot] > 0.0) {
            texloom_request_at(colors[slot], uv, ddx, ddy, position);
            texloom_request_at(normals[slot], uv, ddx, ddy, position);
        }
    }
}
