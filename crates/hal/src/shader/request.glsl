// Feedback: Zhang et al. 2021, section 3.2. This is request.wgsl in GLSL 4.30.

struct TexloomTally {
    uint weight;
    // 223 less the level of detail in eighths: the finest is the largest, and zero is none.
    uint detail;
};

layout(std430, TEXLOOM_TALLIES_BINDING) buffer TexloomTallies {
    TexloomTally texloom_tallies[];
};

layout(std430, TEXLOOM_TOUCHED_BINDING) buffer TexloomTouched {
    uint count;
    uint ids[];
} texloom_touched;

void texloom_request_grad(uint id, vec2 ddx, vec2 ddy, vec4 position) {
    uvec4 pattern = texloom_params.pattern;
    if (all(equal(uvec2(position.xy) & pattern.xy, pattern.zw)) && id < uint(texloom_tallies.length())) {
        uvec4 entry = texloom_entry(id);
        float lod = texloom_footprint(entry, ddx, ddy, texloom_params.feedback_anisotropy).lod;
        lod = texloom_mip_filter(entry) == TEXLOOM_MIP_NONE ? min(lod, 0.0) : lod;
        atomicMax(texloom_tallies[id].detail, uint(223.0 - floor(clamp(lod, -4.0, 16.0) * 8.0)));

        // Equations 1 to 3. position.w is one over the view depth.
        float closeness = 1.0 - min(texloom_params.inverse_foreground / position.w, 1.0);
        float squared = closeness * closeness;
        uint weight = uint(1.5 + 8.0 * squared * squared + 8.0 * texloom_coarseness(entry));

        // The first fragment lists the texture, so compaction visits only what was seen.
        if (atomicAdd(texloom_tallies[id].weight, weight) == 0u) {
            uint index = atomicAdd(texloom_touched.count, 1u);
            if (index < uint(texloom_touched.ids.length())) {
                texloom_touched.ids[index] = id;
            } else {
                // Nothing will clear an unlisted tally, and it could never be listed again.
                atomicExchange(texloom_tallies[id].weight, 0u);
            }
        }
    }
}

void texloom_request(uint id, vec2 uv, vec4 position) {
    texloom_request_grad(id, texloom_ddx(uv), texloom_ddy(uv), position);
}
