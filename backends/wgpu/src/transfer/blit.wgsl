// Moves any number of rectangles within one buffer, a workgroup for each. None writes what another
// reads or writes.

// All but the height count words.
struct Blit {
    source: u32,
    source_pitch: u32,
    destination: u32,
    destination_pitch: u32,
    width: u32,
    height: u32,
}

// The binding is exactly as long as the blits.
@group(0) @binding(0) var<storage, read> blits: array<Blit>;
@group(0) @binding(1) var<storage, read_write> scratch: array<u32>;

@compute @workgroup_size(64)
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) lane: u32,
) {
    for (var i = group.x; i < arrayLength(&blits); i += groups.x) {
        let blit = blits[i];
        for (var word = lane; word < blit.width * blit.height; word += 64u) {
            let x = word % blit.width;
            let y = word / blit.width;
            scratch[blit.destination + y * blit.destination_pitch + x] =
                scratch[blit.source + y * blit.source_pitch + x];
        }
    }
}
