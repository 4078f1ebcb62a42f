// Feedback: Zhang et al. 2021, section 3.2. This is request.wgsl in GLSL 4.30.
//
// Each row of the table has a tally, so a request names a texture by its id, and a part of a paged
// texture by a row of its page table.
//
// A tally is one word. Its top byte is 223 less the level of detail in eighths, so that
// the finest is the largest and zero is none. The rest is the weight.

layout(std430, TEXLOOM_TALLIES_BINDING) coherent buffer TexloomTallies {
    uint texloom_tallies[];
};

layout(std430, TEXLOOM_TOUCHED_BINDING) buffer TexloomTouched {
    uint count;
    uint ids[];
} texloom_touched;

// Where a weight stops growing. The room above it is for fragments that add at the same moment.
const uint TEXLOOM_FULL_WEIGHT = 0x400000u;
// What the tally of a page table's row starts from. Compaction cannot tell that it is resident, and
// would leave it out while it is lighter than the cutoff.
const uint TEXLOOM_PAGE_ROW_WEIGHT = 0x10000u;

bool texloom_may_ask(uint id, vec4 position) {
    uvec4 pattern = texloom_params.pattern;
    return all(equal(uvec2(position.xy) & pattern.xy, pattern.zw)) && id < uint(texloom_tallies.length()) && id <= texloom_last_entry();
}

void texloom_tally(uint row, float lod, uint weight) {
    uint detail = uint(223.0 - floor(clamp(lod, -4.0, 16.0) * 8.0)) << 24u;

    // Nearly every fragment finds its level there already. A load tells it so, where an atomic
    // that returns a value would queue behind all others on this word.
    uint before = texloom_tallies[row];
    if (before < detail) {
        before = atomicMax(texloom_tallies[row], detail);
    }
    // A finer request wipes out the weight so far, and so it adds that back.
    uint sum = min(before & 0xffffffu, TEXLOOM_FULL_WEIGHT);
    uint wiped = before < detail ? sum : 0u;
    uint start = (before >> 24u) == 0u && row > texloom_last_entry() ? TEXLOOM_PAGE_ROW_WEIGHT : 0u;
    uint added = start + wiped + (sum < TEXLOOM_FULL_WEIGHT ? weight : 0u);
    if (added != 0u) {
        atomicAdd(texloom_tallies[row], added);
    }

    // The first fragment lists the row, so compaction visits only what was seen.
    if ((before >> 24u) == 0u) {
        uint index = atomicAdd(texloom_touched.count, 1u);
        if (index < uint(texloom_touched.ids.length())) {
            texloom_touched.ids[index] = row;
        } else {
            // Nothing will clear an unlisted tally, and it could never be listed again.
            atomicExchange(texloom_tallies[row], 0u);
        }
    }
}

// The first four rows of a paged texture's header stand for the quadrants of its root, and this one
// for all of it.
const uint TEXLOOM_WHOLE_ROW = 4u;

// Tiles are asked for as they are sampled: to ask early would double the memory that they take.
float texloom_wanted_lod(uvec4 entry, vec2 ddx, vec2 ddy) {
    float anisotropy = texloom_is_paged(entry) ? texloom_params.anisotropy : texloom_params.feedback_anisotropy;
    float lod = texloom_footprint(entry, ddx, ddy, anisotropy).lod;
    return texloom_mip_filter(texloom_cell(entry)) == TEXLOOM_MIP_NONE ? min(lod, 0.0) : lod;
}

// Asks for the texels at `uv`. In a page table, the tile that they are now sampled from has a row
// for each of its quadrants, and so has the header. The streamer loads the tile under a quadrant
// if the level of detail there is finer.
void texloom_ask(uint id, vec2 uv, vec2 ddx, vec2 ddy, uint weight) {
    uvec4 entry = texloom_entry(id);
    float lod = texloom_wanted_lod(entry, ddx, ddy);
    uint row = id;
    if (texloom_is_paged(entry)) {
        uvec2 texel = texloom_texel_at(entry, texloom_wrap(entry, uv));
        uint tile = texloom_find_tile(entry, texel, lod);
        uint level = tile == 0u ? texloom_root(entry) : tile & 15u;
        uvec2 quadrant = (texel >> uvec2(level + 5u)) & uvec2(1u);
        row = (tile == 0u ? texloom_header(entry) : tile >> 4u) + quadrant.x + 2u * quadrant.y;
    }
    texloom_tally(row, lod, weight);
}

// Equations 1 to 3. position.w is one over the view depth. Tiles are loaded from coarse to fine
// in any case, and need no weight for that.
uint texloom_weight(uvec4 entry, vec4 position) {
    float closeness = 1.0 - min(texloom_params.inverse_foreground / position.w, 1.0);
    float squared = closeness * closeness;
    float coarseness = 0.0;
    if (!texloom_is_paged(entry)) {
        coarseness = texloom_coarseness(entry);
    }
    return uint(1.5 + 8.0 * squared * squared + 8.0 * coarseness);
}

void texloom_request_at(uint id, vec2 uv, vec2 ddx, vec2 ddy, vec4 position) {
    if (texloom_may_ask(id, position)) {
        texloom_ask(id, uv, ddx, ddy, texloom_weight(texloom_entry(id), position));
    }
}

void texloom_request(uint id, vec2 uv, vec4 position) {
    texloom_request_at(id, uv, texloom_ddx(uv), texloom_ddy(uv), position);
}

// With no coordinate it asks for the whole mip, with all its tiles.
void texloom_request_grad(uint id, vec2 ddx, vec2 ddy, vec4 position) {
    if (texloom_may_ask(id, position)) {
        uvec4 entry = texloom_entry(id);
        uint row = texloom_is_paged(entry) ? texloom_header(entry) + TEXLOOM_WHOLE_ROW : id;
        texloom_tally(row, texloom_wanted_lod(entry, ddx, ddy), texloom_weight(entry, position));
    }
}

// For a small pass with a wider field of view. It asks at weight 1, for pixels that are `scale`
// times as wide as the pass's own.
void texloom_prefetch(uint id, vec2 uv, vec4 position, float scale) {
    vec2 ddx = texloom_ddx(uv) * scale;
    vec2 ddy = texloom_ddy(uv) * scale;
    if (texloom_may_ask(id, position)) {
        texloom_ask(id, uv, ddx, ddy, 1u);
    }
}
