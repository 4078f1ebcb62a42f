// Feedback: Zhang et al. 2021, section 3.2. This is request.wgsl in GLSL 4.30.
//
// A texture's tally is one word. Its top byte is 223 less the level of detail in eighths, so that
// the finest is the largest and zero is none. The rest is the weight.

layout(std430, TEXLOOM_TALLIES_BINDING) buffer TexloomTallies {
    uint texloom_tallies[];
};

layout(std430, TEXLOOM_TOUCHED_BINDING) buffer TexloomTouched {
    uint count;
    uint ids[];
} texloom_touched;

// Where a weight stops growing. The room above it is for fragments that add at the same moment.
const uint TEXLOOM_FULL_WEIGHT = 0x400000u;

bool texloom_may_ask(uint id, vec4 position) {
    uvec4 pattern = texloom_params.pattern;
    return all(equal(uvec2(position.xy) & pattern.xy, pattern.zw)) && id < uint(texloom_tallies.length());
}

void texloom_tally(uint id, uvec4 entry, vec2 ddx, vec2 ddy, uint weight) {
    float lod = texloom_footprint(entry, ddx, ddy, texloom_params.feedback_anisotropy).lod;
    lod = texloom_mip_filter(entry) == TEXLOOM_MIP_NONE ? min(lod, 0.0) : lod;
    uint detail = uint(223.0 - floor(clamp(lod, -4.0, 16.0) * 8.0)) << 24u;

    // A finer request wipes out the weight so far, and so it adds that back.
    uint before = atomicMax(texloom_tallies[id], detail);
    uint sum = min(before & 0xffffffu, TEXLOOM_FULL_WEIGHT);
    uint wiped = before < detail ? sum : 0u;
    atomicAdd(texloom_tallies[id], wiped + (sum < TEXLOOM_FULL_WEIGHT ? weight : 0u));

    // The first fragment lists the texture, so compaction visits only what was seen.
    if ((before >> 24u) == 0u) {
        uint index = atomicAdd(texloom_touched.count, 1u);
        if (index < uint(texloom_touched.ids.length())) {
            texloom_touched.ids[index] = id;
        } else {
            // Nothing will clear an unlisted tally, and it could never be listed again.
            atomicExchange(texloom_tallies[id], 0u);
        }
    }
}

void texloom_request_grad(uint id, vec2 ddx, vec2 ddy, vec4 position) {
    if (texloom_may_ask(id, position)) {
        uvec4 entry = texloom_entry(id);
        // Equations 1 to 3. position.w is one over the view depth.
        float closeness = 1.0 - min(texloom_params.inverse_foreground / position.w, 1.0);
        float squared = closeness * closeness;
        texloom_tally(id, entry, ddx, ddy, uint(1.5 + 8.0 * squared * squared + 8.0 * texloom_coarseness(entry)));
    }
}

void texloom_request(uint id, vec2 uv, vec4 position) {
    texloom_request_grad(id, texloom_ddx(uv), texloom_ddy(uv), position);
}

// For a small pass with a wider field of view. It asks at weight 1, for pixels that are `scale`
// times as wide as the pass's own.
void texloom_prefetch(uint id, vec2 uv, vec4 position, float scale) {
    vec2 ddx = texloom_ddx(uv) * scale;
    vec2 ddy = texloom_ddy(uv) * scale;
    if (texloom_may_ask(id, position)) {
        texloom_tally(id, texloom_entry(id), ddx, ddy, 1u);
    }
}
