
// What differs between the shading languages.

fn texloom_last_entry() -> u32 { return texloom_params.last_entry; }
fn texloom_word(index: u32) -> u32 { return texloom_table[index >> 2u][index & 3u]; }
// Rounds down, and what is negative to zero.
fn texloom_whole(v: vec2<f32>) -> vec2<u32> { return vec2<u32>(v); }
// Two numbers from 0 to 1 in one word.
fn texloom_pack_pair(v: vec2<f32>) -> u32 { return pack2x16unorm(v); }
fn texloom_unpack_pair(n: u32) -> vec2<f32> { return unpack2x16unorm(n); }

// Turns a gradient into one across it that is too short to reach any texel. With none at all the
// footprint has no area, and SwiftShader then takes a single tap.
const TEXLOOM_ACROSS = vec2(-1.0, 1.0) / 262144.0;

