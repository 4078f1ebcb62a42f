#version 430
// Writes any number of table entries in one dispatch, where copies would take a command each.

layout(local_size_x = 64) in;

// Five words a write: the id, then the entry. The binding is exactly as long as the writes.
layout(std430, binding = 0) readonly buffer Writes { uint writes[]; };
layout(std430, binding = 1) buffer Table { uvec4 table[]; };

void main() {
    for (uint i = gl_GlobalInvocationID.x * 5u; i < uint(writes.length()); i += gl_NumWorkGroups.x * 64u * 5u) {
        table[writes[i]] = uvec4(writes[i + 1u], writes[i + 2u], writes[i + 3u], writes[i + 4u]);
    }
}
