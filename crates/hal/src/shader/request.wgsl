// Feedback: Zhang et al. 2021, section 3.2.

struct TexloomTally {
    weight: atomic<u32>,
    // 223 less the level of detail in eighths: the finest is the largest, and zero is none.
    detail: atomic<u32>,
}

struct TexloomTouched {
    count: atomic<u32>,
    ids: array<u32>,
}

fn texloom_request_grad(id: u32, ddx: vec2<f32>, ddy: vec2<f32>, position: vec4<f32>) {
    let pattern = texloom_params.pattern;
    if all((vec2<u32>(position.xy) & pattern.xy) == pattern.zw) && id < arrayLength(&texloom_tallies) {
        let entry = texloom_table[id];
        var lod = texloom_footprint(entry, ddx, ddy, texloom_params.feedback_anisotropy).lod;
        lod = select(lod, min(lod, 0.0), texloom_mip_filter(entry) == TEXLOOM_MIP_NONE);
        atomicMax(&texloom_tallies[id].detail, u32(223.0 - floor(clamp(lod, -4.0, 16.0) * 8.0)));

        // Equations 1 to 3. position.w is one over the view depth.
        let closeness = 1.0 - min(texloom_params.inverse_foreground / position.w, 1.0);
        let squared = closeness * closeness;
        let weight = u32(1.5 + 8.0 * squared * squared + 8.0 * texloom_coarseness(entry));

        // The first fragment lists the texture, so compaction visits only what was seen.
        if atomicAdd(&texloom_tallies[id].weight, weight) == 0u {
            let index = atomicAdd(&texloom_touched.count, 1u);
            if index < arrayLength(&texloom_touched.ids) {
                texloom_touched.ids[index] = id;
            } else {
                // Nothing will clear an unlisted tally, and it could never be listed again.
                atomicStore(&texloom_tallies[id].weight, 0u);
            }
        }
    }
}

fn texloom_request(id: u32, uv: vec2<f32>, position: vec4<f32>) {
    texloom_request_grad(id, dpdxCoarse(uv), dpdyCoarse(uv), position);
}
