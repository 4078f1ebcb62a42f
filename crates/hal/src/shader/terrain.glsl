
// Terrain: Dudash 2007. This is terrain.wgsl in GLSL 3.30.

struct TexloomTerrain {
    // In linear light.
    vec3 color;
    // A unit vector: x to the image's right, y to its top, z out of the surface.
    vec3 normal;
};

// Where no base covers a texel, this leaves the weights alone to decide.
const float TEXLOOM_LEAST_COVERAGE = 0.02;

// A material may be in two slots while it moves from one to the other. It is sampled once.
vec4 texloom_terrain_weights(uvec4 colors, uvec4 normals, vec4 weights) {
    vec4 merged = weights;
    if (colors.z == colors.y && normals.z == normals.y) {
        merged = vec4(merged.x, merged.y + merged.z, 0.0, merged.w);
    }
    if (colors.z == colors.x && normals.z == normals.x) {
        merged = vec4(merged.x + merged.z, merged.y, 0.0, merged.w);
    }
    if (colors.y == colors.x && normals.y == normals.x) {
        merged = vec4(merged.x + merged.y, 0.0, merged.z, merged.w);
    }
    return merged;
}

TexloomTerrain texloom_terrain(uvec4 colors, uvec4 normals, vec4 weights, vec2 uv) {
    vec2 ddx = texloom_ddx(uv);
    vec2 ddy = texloom_ddy(uv);
    vec4 merged = texloom_terrain_weights(colors, normals, weights);
    vec3 color = vec3(0.0);
    vec3 normal = vec3(0.0);
    float total = 0.0;
    for (int slot = 0; slot < 4; slot++) {
        if (merged[slot] > 0.0) {
            vec4 texel = texloom_sample_grad(colors[slot], uv, ddx, ddy);
            // Two channels are enough, so the map may be BC5.
            vec2 tilt = 2.0 * texloom_sample_grad(normals[slot], uv, ddx, ddy).xy - 1.0;
            // A running mean of the bases, and the decal over it.
            float weight = merged[slot] * max(texel.a, TEXLOOM_LEAST_COVERAGE);
            total += weight;
            float share = slot == 3 ? merged[slot] * texel.a : weight / max(total, 1e-20);
            color = mix(color, texel.rgb, share);
            normal = mix(normal, vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 1e-4))), share);
        }
    }
    return TexloomTerrain(color, normalize(normal));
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
