// Terrain's colour pass: shade.wgsl in GLSL, as a fragment stage for the scene's vertex stage.

layout(std140) uniform View {
    mat4 clip_from_eye;
    vec4 eye;
    vec4 sun;
    vec4 up;
} view;

in vec2 uv;
in vec4 color;
in vec4 normal_and_cutoff;
flat in uint texture_id;

layout(location = 0) out vec4 target;

const vec3 SUN = vec3(0.9, 0.84, 0.72);
const vec3 SKY = vec3(0.22, 0.26, 0.34);

void main() {
    uvec4 colors = 2u * ((uvec4(texture_id) >> uvec4(0u, 8u, 16u, 24u)) & 0xffu);
#ifdef FEEDBACK
    texloom_request_terrain(colors, colors + 1u, color, uv, gl_FragCoord);
#endif
    TexloomTerrain surface = texloom_terrain(colors, colors + 1u, color, uv);

    // Textures are laid on from above, with their right towards +x.
    vec3 outward = normalize(normal_and_cutoff.xyz);
    vec3 right = normalize(vec3(outward.y, -outward.x, 0.0) + vec3(1e-6, 0.0, 0.0));
    vec3 normal = mat3(right, cross(outward, right), outward) * surface.normal;
    vec3 lit = SUN * max(dot(normal, view.sun.xyz), 0.0) + SKY * (0.7 + 0.3 * normal.y);
    target = vec4(surface.color * lit, 1.0);
}
