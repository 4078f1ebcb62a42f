// scene.wgsl in GLSL. In front of this go a `#define` for the stage and one for the entry point, and
// for fragments `base_color(id, uv)`. `FEEDBACK` is defined if this pass sends it. A shading follows.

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

// Writes the outputs that a shading adds.
void pass_on();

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
    pass_on();
}

#else

in vec2 uv;
in vec4 color;
in vec4 normal_and_cutoff;
flat in uint texture_id;

layout(location = 0) out vec4 target;

// A sun and a sky that add up to just under one on a white surface that faces both.
float sunlight(vec3 normal) { return 0.6 * max(dot(normal, view.sun.xyz), 0.0); }
float skylight(vec3 normal) { return 0.36 + 0.12 * dot(normal, view.up.xyz); }

bool is_showing_mips() { return view.eye.w > 0.0; }
bool is_prefetching() { return view.sun.w > 0.0; }

#ifdef FEEDBACK
layout(early_fragment_tests) in;
#endif

void send_request(uint id, vec2 at) {
#ifdef FEEDBACK
    if (is_prefetching()) {
        texloom_prefetch(id, at, gl_FragCoord, view.sun.w);
    } else {
        texloom_request(id, at, gl_FragCoord);
    }
#endif
}

vec4 shade();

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
