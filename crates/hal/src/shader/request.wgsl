// Feedback: Zhang et al. 2021, section 3.2.
//
// A texture's tally is one word. Its top byte is 223 less the level of detail in eighths, so that
// the finest is the largest and zero is none. The rest is the weight.

struct TexloomTouched {
    count: atomic<u32>,
    ids: array<u32>,
}

// Where a weight stops growing. The room above it is for fragments that add at the same moment.
const TEXLOOM_FULL_WEIGHT = 0x400000u;

fn texloom_may_ask(id: u32, position: vec4<f32>) -> bool {
    let pattern = texloom_params.pattern;
    return all((vec2<u32>(position.xy) & pattern.xy) == pattern.zw) && id < arrayLength(&texloom_tallies);
}

fn texloom_tally(id: u32, entry: vec4<u32>, ddx: vec2<f32>, ddy: vec2<f32>, weight: u32) {
    var lod = texloom_footprint(entry, ddx, ddy, texloom_params.feedback_anisotropy).lod;
    lod = select(lod, min(lod, 0.0), texloom_mip_filter(entry) == TEXLOOM_MIP_NONE);
    let detail = u32(223.0 - floor(clamp(lod, -4.0, 16.0) * 8.0)) << 24u;

    // A finer request wipes out the weight so far, and so it adds that back.
    let before = atomicMax(&texloom_tallies[id], detail);
    let sum = min(before & 0xffffffu, TEXLOOM_FULL_WEIGHT);
    let wiped = select(0u, sum, before < detail);
    atomicAdd(&texloom_tallies[id], wiped + select(0u, weight, sum < TEXLOOM_FULL_WEIGHT));

    // The first fragment lists the texture, so compaction visits only what was seen.
    if (before >> 24u) == 0u {
        let index = atomicAdd(&texloom_touched.count, 1u);
        if index < arrayLength(&texloom_touched.ids) {
            texloom_touched.ids[index] = id;
        } else {
            // Nothing will clear an unlisted tally, and it could never be listed again.
            atomicStore(&texloom_tallies[id], 0u);
        }
    }
}

fn texloom_request_grad(id: u32, ddx: vec2<f32>, ddy: vec2<f32>, position: vec4<f32>) {
    if texloom_may_ask(id, position) {
        let entry = texloom_table[id];
        // Equations 1 to 3. position.w is one over the view depth.
        let closeness = 1.0 - min(texloom_params.inverse_foreground / position.w, 1.0);
        let squared = closeness * closeness;
        texloom_tally(id, entry, ddx, ddy, u32(1.5 + 8.0 * squared * squared + 8.0 * texloom_coarseness(entry)));
    }
}

fn texloom_request(id: u32, uv: vec2<f32>, position: vec4<f32>) {
    texloom_request_grad(id, dpdxCoarse(uv), dpdyCoarse(uv), position);
}

// For a small pass with a wider field of view. It asks at weight 1, for pixels that are `scale`
// times as wide as the pass's own.
fn texloom_prefetch(id: u32, uv: vec2<f32>, position: vec4<f32>, scale: f32) {
    let ddx = dpdxCoarse(uv) * scale;
    let ddy = dpdyCoarse(uv) * scale;
    if texloom_may_ask(id, position) {
        texloom_tally(id, texloom_table[id], ddx, ddy, 1u);
    }
}
