// Compaction: Zhang et al. 2021, section 3.3, over the touched textures only.
//
// Before it runs, the backend sets `output` to { 0, 0, cutoff, 0 }. Afterwards it zeroes
// `touched.count` and reads `output` back.

struct Touched {
    count: u32,
    ids: array<u32>,
}

struct Output {
    count: atomic<u32>,
    incomplete: atomic<u32>,
    cutoff: u32,
    padding: u32,
    // Id and tally. As long as `touched.ids`.
    requests: array<vec2<u32>>,
}

@group(0) @binding(0) var<storage, read> table: array<vec4<u32>>;
// Eight bits of detail above the weight.
@group(0) @binding(1) var<storage, read_write> tallies: array<u32>;
@group(0) @binding(2) var<storage, read> touched: Touched;
@group(0) @binding(3) var<storage, read_write> output: Output;

@compute @workgroup_size(64)
fn compact(@builtin(global_invocation_id) thread: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let count = min(touched.count, arrayLength(&touched.ids));
    var incomplete = count < touched.count;
    for (var i = thread.x; i < count; i += groups.x * 64u) {
        let id = touched.ids[i];
        let tally = tallies[id];
        tallies[id] = 0u;
        let resident = ((table[id].z >> 25u) & 3u) != 0u;
        if resident || (tally & 0xffffffu) >= output.cutoff {
            output.requests[atomicAdd(&output.count, 1u)] = vec2(id, tally);
        } else {
            incomplete = true;
        }
    }
    if incomplete {
        atomicStore(&output.incomplete, 1u);
    }
}
