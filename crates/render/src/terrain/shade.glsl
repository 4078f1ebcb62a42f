// shade.wgsl in GLSL.

const vec3 SUN = vec3(0.9, 0.84, 0.72);
const vec3 SKY = vec3(0.22, 0.26, 0.34);

vec4 shade() {
    TexloomTerrain surface = blend_slots();

    // Textures are laid on from above, with their right towards +x.
    vec3 outward = normalize(normal_and_cutoff.xyz);
    vec3 right = normalize(vec3(outward.y, -outward.x, 0.0) + vec3(1e-6, 0.0, 0.0));
    vec3 normal = mat3(right, cross(outward, right), outward) * surface.normal;
    vec3 lit = SUN * max(dot(normal, view.sun.xyz), 0.0) + SKY * (0.7 + 0.3 * normal.y);
    return vec4(surface.color * lit, 1.0);
}
