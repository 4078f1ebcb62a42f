// The scene's shaders: scene.wgsl in GLSL. In front of this go a `#define` for the stage and one
// for the entry point, and for fragments `base_color(id, uv)` and `request(id, uv, position)`.
// `TABLE` is defined if the shader library is there, and `REQUESTS` if this pass sends feedback.

layout(std140) uniform View {
    mat4 clip_from_eye;
    vec4 eye;
    vec4 sun;
    vec4 up;
} view;

#ifdef VERTEX

layout(location = 0) in vec3 position;
layout(location = 1) in vec2 vertex_uv;
layout(location = 2) in vec4 vertex_color;
layout(location = 3) in vec4 vertex_normal_and_cutoff;
layout(location = 4) in uint vertex_texture_id;

// The colour pass must land on exactly the depth that the pre-pass wrote.
invariant gl_Position;
out vec2 uv;
out vec4 color;
out vec4 normal_and_cutoff;
flat out uint texture_id;

void main() {
    vec4 clip = view.clip_from_eye * vec4(position - view.eye.xyz, 1.0);
    // Upside down, so that rows count from the top as in the other APIs. Derivative quads and the
    // feedback pattern then fall on the same pixels.
    clip.y = -clip.y;
#ifndef ZERO_TO_ONE_DEPTH
    clip.z = 2.0 * clip.z - clip.w;
#endif
    gl_Position = clip;
    uv = vertex_uv;
    color = vertex_color;
    normal_and_cutoff = vertex_normal_and_cutoff;
    texture_id = vertex_texture_id;
}

#else

in vec2 uv;
in vec4 color;
in vec4 normal_and_cutoff;
flat in uint texture_id;

layout(location = 0) out vec4 target;

// A sun and a sky that add up to just under one on a surface that faces both.
float light(vec3 normal, bool front) {
    float length2 = dot(normal, normal);
    vec3 n = normal * ((front ? 1.0 : -1.0) * inversesqrt(max(length2, 1e-8)));
    float lit = 0.36 + 0.12 * dot(n, view.up.xyz) + 0.6 * max(dot(n, view.sun.xyz), 0.0);
    return length2 > 1e-8 ? lit : 1.0;
}

vec4 shade() {
    if (view.sun.w > 0.0) {
#ifdef REQUESTS
        texloom_prefetch(texture_id, uv, gl_FragCoord, view.sun.w);
#endif
        return vec4(1.0);
    }
    request(texture_id, uv, gl_FragCoord);
    vec4 base = color * base_color(texture_id, uv);
#ifdef TABLE
    if (view.eye.w > 0.0) {
        return vec4(texloom_debug_mips(texture_id, uv), base.a);
    }
#endif
    return vec4(base.rgb * light(normal_and_cutoff.xyz, gl_FrontFacing), base.a);
}

void main() {
#if defined(COLOR_OPAQUE)
    target = vec4(shade().rgb, 1.0);
#elif defined(COLOR_MASK)
    // A discarded fragment has made its request, or a texture whose mean alpha is below the cutoff
    // would never load.
    vec4 shaded = shade();
    if (shaded.a < normal_and_cutoff.w) {
        discard;
    }
    target = vec4(shaded.rgb, 1.0);
#elif defined(COLOR_BLEND)
    vec4 shaded = shade();
    target = vec4(shaded.rgb * shaded.a, shaded.a);
#elif defined(DEPTH_MASK)
    if (color.a * base_color(texture_id, uv).a < normal_and_cutoff.w) {
        discard;
    }
    target = vec4(0.0);
#elif defined(DEPTH_OPAQUE)
    target = vec4(0.0);
#endif
}

#endif
