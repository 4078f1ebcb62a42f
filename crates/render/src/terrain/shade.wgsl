// Terrain's light, on what `blend_slots(in)` makes of the slots.

const TERRAIN_SUN = vec3(0.9, 0.84, 0.72);
const TERRAIN_SKY = vec3(0.22, 0.26, 0.34);

fn shade(in: Fragment, front: bool) -> vec4<f32> {
    let surface = blend_slots(in);

    // Textures are laid on from above, with their right towards +x.
    let outward = normalize(in.normal_and_cutoff.xyz);
    let right = normalize(vec3(outward.y, -outward.x, 0.0) + vec3(1e-6, 0.0, 0.0));
    let normal = mat3x3(right, cross(outward, right), outward) * surface.normal;
    let lit = TERRAIN_SUN * max(dot(normal, view.sun.xyz), 0.0) + TERRAIN_SKY * (0.7 + 0.3 * normal.y);
    return vec4(surface.color * lit, 1.0);
}
