// Writes any number of table entries in one dispatch, where copies would take a command each.

// Five words a write: the id, then the entry. The binding is exactly as long as the writes.
@group(0) @binding(0) var<storage, read> writes: array<u32>;
@group(0) @binding(1) var<storage, read_write> table: array<vec4<u32>>;

@compute @workgroup_size(64)
fn scatter(@builtin(global_invocation_id) thread: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    for (var i = thread.x * 5u; i < arrayLength(&writes); i += groups.x * 64u * 5u) {
        table[writes[i]] = vec4(writes[i + 1u], writes[i + 2u], writes[i + 3u], writes[i + 4u]);
    }
}
