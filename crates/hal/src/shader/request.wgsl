// Feedback: Zhang et al. 2021, section 3.2.
//
// Each row of the table has a tally, so a request names a texture by its id, and a part of a paged
// texture by a row of its page table.
//
// A tally is one word. Its top byte is 223 less the level of detail in eighths, so that
// the finest is the largest and zero is none. The rest is the weight.

struct TexloomTouched {
    count: atomic<u32>,
    ids: array<u32>,
}

// Where a weight stops growing. The room above it is for fragments that add at the same moment.
const TEXLOOM_FULL_WEIGHT = 0x400000u;
// What the tally of a page table's row starts from. Compaction cannot tell that it is resident, and
// would leave it out while it is lighter than the cutoff.
const TEXLOOM_PAGE_ROW_WEIGHT = 0x10000u;

fn texloom_may_ask(id: u32, position: vec4<f32>) -> bool {
    let pattern = texloom_params.pattern;
    return all((vec2<u32>(position.xy) & pattern.xy) == pattern.zw) && id < arrayLength(&texloom_tallies) && id <= texloom_last_entry();
}

fn texloom_tally(row: u32, lod: f32, weight: u32) {
    let detail = u32(223.0 - floor(clamp(lod, -4.0, 16.0) * 8.0)) << 24u;

    // Nearly every fragment finds its level there already. A load tells it so, where an atomic
    // that returns a value would queue behind all others on this word.
    var before = atomicLoad(&texloom_tallies[row]);
    if before < detail {
        before = atomicMax(&texloom_tallies[row], detail);
    }
    // A finer request wipes out the weight so far, and so it adds that back.
    let sum = min(before & 0xffffffu, TEXLOOM_FULL_WEIGHT);
    let wiped = select(0u, sum, before < detail);
    let start = select(0u, TEXLOOM_PAGE_ROW_WEIGHT, (before >> 24u) == 0u && row > texloom_last_entry());
    let added = start + wiped + select(0u, weight, sum < TEXLOOM_FULL_WEIGHT);
    if added != 0u {
        atomicAdd(&texloom_tallies[row], added);
    }

    // The first fragment lists the row, so compaction visits only what was seen.
    if (before >> 24u) == 0u {
        let index = atomicAdd(&texloom_touched.count, 1u);
        if index < arrayLength(&texloom_touched.ids) {
            texloom_touched.ids[index] = row;
        } else {
            // Nothing will clear an unlisted tally, and it could never be listed again.
            atomicStore(&texloom_tallies[row], 0u);
        }
    }
}

// The first four rows of a paged texture's header stand for the quadrants of its root, and this one
// for all of it.
const TEXLOOM_WHOLE_ROW = 4u;

// Tiles are asked for as they are sampled: to ask early would double the memory that they take.
fn texloom_wanted_lod(entry: vec4<u32>, ddx: vec2<f32>, ddy: vec2<f32>) -> f32 {
    let anisotropy = select(texloom_params.feedback_anisotropy, texloom_params.anisotropy, texloom_is_paged(entry));
    let lod = texloom_footprint(entry, ddx, ddy, anisotropy).lod;
    return select(lod, min(lod, 0.0), texloom_mip_filter(texloom_cell(entry)) == TEXLOOM_MIP_NONE);
}

// Asks for the texels at `uv`. In a page table, the tile that they are now sampled from has a row
// for each of its quadrants, and so has the header. The streamer loads the tile under a quadrant
// if the level of detail there is finer.
fn texloom_ask(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>, weight: u32) {
    let entry = texloom_entry(id);
    let lod = texloom_wanted_lod(entry, ddx, ddy);
    var row = id;
    if texloom_is_paged(entry) {
        let texel = texloom_texel_at(entry, texloom_wrap(entry, uv));
        let tile = texloom_find_tile(entry, texel, lod);
        let level = select(tile & 15u, texloom_root(entry), tile == 0u);
        let quadrant = (texel >> vec2(level + 5u)) & vec2(1u);
        row = select(tile >> 4u, texloom_header(entry), tile == 0u) + quadrant.x + 2u * quadrant.y;
    }
    texloom_tally(row, lod, weight);
}

// Equations 1 to 3. position.w is one over the view depth. Tiles are loaded from coarse to fine
// in any case, and need no weight for that.
fn texloom_weight(entry: vec4<u32>, position: vec4<f32>) -> u32 {
    let closeness = 1.0 - min(texloom_params.inverse_foreground / position.w, 1.0);
    let squared = closeness * closeness;
    var coarseness = 0.0;
    if !texloom_is_paged(entry) {
        coarseness = texloom_coarseness(entry);
    }
    return u32(1.5 + 8.0 * squared * squared + 8.0 * coarseness);
}

fn texloom_request_at(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>, position: vec4<f32>) {
    if texloom_may_ask(id, position) {
        texloom_ask(id, uv, ddx, ddy, texloom_weight(texloom_entry(id), position));
    }
}

fn texloom_request(id: u32, uv: vec2<f32>, position: vec4<f32>) {
    texloom_request_at(id, uv, dpdxCoarse(uv), dpdyCoarse(uv), position);
}

// With no coordinate it asks for the whole mip, with all its tiles.
fn texloom_request_grad(id: u32, ddx: vec2<f32>, ddy: vec2<f32>, position: vec4<f32>) {
    if texloom_may_ask(id, position) {
        let entry = texloom_entry(id);
        let row = select(id, texloom_header(entry) + TEXLOOM_WHOLE_ROW, texloom_is_paged(entry));
        texloom_tally(row, texloom_wanted_lod(entry, ddx, ddy), texloom_weight(entry, position));
    }
}

// For a small pass with a wider field of view. It asks at weight 1, for pixels that are `scale`
// times as wide as the pass's own.
fn texloom_prefetch(id: u32, uv: vec2<f32>, position: vec4<f32>, scale: f32) {
    let ddx = dpdxCoarse(uv) * scale;
    let ddy = dpdyCoarse(uv) * scale;
    if texloom_may_ask(id, position) {
        texloom_ask(id, uv, ddx, ddy, 1u);
    }
}
