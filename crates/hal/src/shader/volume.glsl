
// Volumes and 1D textures: volume.wgsl, function for function, in GLSL 3.30.
//
// A volume's entry has no texels. Its width is the depth, its u address mode is the one along the
// depth, and the entries of its slices follow it.

// The slice that a whole number, perhaps outside the volume, stands for.
uint texloom_slice(uvec4 head, float index) {
    float depth = float(texloom_extent(head).x);
    uint address = (head.y >> 28u) & 3u;
    float period = address == TEXLOOM_MIRROR ? 2.0 * depth : depth;
    // The half keeps a quotient that should be whole from falling just short.
    float wrapped = index - period * floor((index + 0.5) / period);
    float slice = address == 0u ? index : min(wrapped, 2.0 * depth - 1.0 - wrapped);
    return uint(clamp(slice, 0.0, depth - 1.0));
}

// Mips shrink a slice and keep the depth, so the derivatives are those of `uvw.xy`.
vec4 texloom_sample_volume_grad(uint id, vec3 uvw, vec2 ddx, vec2 ddy) {
    uvec4 head = texloom_entry(id);
    bool minified = texloom_footprint(texloom_entry(id + 1u), ddx, ddy, 1.0).lod > 0.0;
    bool nearest = ((head.z >> (minified ? 28u : 27u)) & 1u) != 0u;
    float position = uvw.z * float(texloom_extent(head).x);
    float centred = nearest ? floor(position) : position - 0.5;

    // A loop, so that a compiler inlines the sampling once.
    vec4 color = vec4(0.0);
    float index = floor(centred);
    float weight = 1.0 - (centred - index);
    for (float left = 1.0; left > 0.0; index += 1.0) {
        color += weight * texloom_sample_grad(id + 1u + texloom_slice(head, index), uvw.xy, ddx, ddy);
        left -= weight;
        weight = left;
    }
    return color;
}

vec4 texloom_sample_volume(uint id, vec3 uvw) {
    return texloom_sample_volume_grad(id, uvw, texloom_ddx(uvw.xy), texloom_ddy(uvw.xy));
}

vec4 texloom_sample_1d_grad(uint id, float u, float ddx, float ddy) {
    return texloom_sample_grad(id, vec2(u, 0.5), vec2(ddx, 0.0), vec2(ddy, 0.0));
}

vec4 texloom_sample_1d(uint id, float u) {
    return texloom_sample(id, vec2(u, 0.5));
}
