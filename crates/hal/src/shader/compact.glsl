#version 430
// Compaction: Zhang et al. 2021, section 3.3, over the touched textures only.
//
// Before it runs, the backend sets `Output` to { 0, 0, cutoff, 0 }. Afterwards it zeroes
// `touched.count` and reads `Output` back.

layout(local_size_x = 64) in;

layout(std430, binding = 0) readonly buffer Table { uvec4 table[]; };
// Weight and detail.
layout(std430, binding = 1) buffer Tallies { uvec2 tallies[]; };

layout(std430, binding = 2) readonly buffer Touched {
    uint count;
    uint ids[];
} touched;

layout(std430, binding = 3) buffer Output {
    uint count;
    uint incomplete;
    uint cutoff;
    uint padding;
    // Id; then weight above eight bits of detail. As long as `touched.ids`.
    uvec2 requests[];
} result;

void main() {
    uint count = min(touched.count, uint(touched.ids.length()));
    bool incomplete = count < touched.count;
    for (uint i = gl_GlobalInvocationID.x; i < count; i += gl_NumWorkGroups.x * 64u) {
        uint id = touched.ids[i];
        uvec2 tally = tallies[id];
        tallies[id] = uvec2(0u);
        bool is_resident = ((table[id].z >> 25u) & 3u) != 0u;
        if (is_resident || tally.x >= result.cutoff) {
            uint index = atomicAdd(result.count, 1u);
            result.requests[index] = uvec2(id, (min(tally.x, 0xffffffu) << 8u) | tally.y);
        } else {
            incomplete = true;
        }
    }
    if (incomplete) {
        atomicExchange(result.incomplete, 1u);
    }
}
