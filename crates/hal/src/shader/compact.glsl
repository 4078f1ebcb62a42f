#version 430
// Compaction: Zhang et al. 2021, section 3.3, over the touched textures only.
//
// Before it runs, the backend sets `Output` to { 0, 0, cutoff, 0 }. Afterwards it zeroes
// `touched.count` and reads `Output` back.

layout(local_size_x = 64) in;

layout(std430, binding = 0) readonly buffer Table { uvec4 table[]; };
// Eight bits of detail above the weight.
layout(std430, binding = 1) buffer Tallies { uint tallies[]; };

layout(std430, binding = 2) readonly buffer Touched {
    uint count;
    uint ids[];
} touched;

layout(std430, binding = 3) buffer Output {
    uint count;
    uint incomplete;
    uint cutoff;
    uint padding;
    // Id and tally. As long as `touched.ids`.
    uvec2 requests[];
} result;

void main() {
    uint count = min(touched.count, uint(touched.ids.length()));
    bool incomplete = count < touched.count;
    for (uint i = gl_GlobalInvocationID.x; i < count; i += gl_NumWorkGroups.x * 64u) {
        uint id = touched.ids[i];
        uint tally = tallies[id];
        tallies[id] = 0u;
        bool is_resident = ((table[id].z >> 25u) & 3u) != 0u;
        if (is_resident || (tally & 0xffffffu) >= result.cutoff) {
            uint index = atomicAdd(result.count, 1u);
            result.requests[index] = uvec2(id, tally);
        } else {
            incomplete = true;
        }
    }
    if (incomplete) {
        atomicExchange(result.incomplete, 1u);
    }
}
