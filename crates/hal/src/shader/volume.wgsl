
// Volumes and 1D textures, in terms of `texloom_sample_grad`.
//
// A volume's entry has no texels. Its width is the depth, its u address mode is the one along the
// depth, and the entries of its slices follow it.

// The slice that a whole number, perhaps outside the volume, stands for.
fn texloom_slice(head: vec4<u32>, index: f32) -> u32 {
    let depth = f32(texloom_extent(head).x);
    let address = (head.y >> 28u) & 3u;
    let period = select(depth, 2.0 * depth, address == TEXLOOM_MIRROR);
    // The half keeps a quotient that should be whole from falling just short.
    let wrapped = index - period * floor((index + 0.5) / period);
    let slice = select(min(wrapped, 2.0 * depth - 1.0 - wrapped), index, address == 0u);
    return u32(clamp(slice, 0.0, depth - 1.0));
}

// Mips shrink a slice and keep the depth, so the derivatives are those of `uvw.xy`.
fn texloom_sample_volume_grad(id: u32, uvw: vec3<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> vec4<f32> {
    let head = texloom_entry(id);
    let minified = texloom_footprint(texloom_entry(id + 1u), ddx, ddy, 1.0).lod > 0.0;
    let nearest = ((head.z >> select(27u, 28u, minified)) & 1u) != 0u;
    let position = uvw.z * f32(texloom_extent(head).x);
    let centred = select(position - 0.5, floor(position), nearest);

    // A loop, so that a compiler inlines the sampling once.
    var color = vec4(0.0);
    var index = floor(centred);
    var weight = 1.0 - (centred - index);
    for (var left = 1.0; left > 0.0; index += 1.0) {
        color += weight * texloom_sample_grad(id + 1u + texloom_slice(head, index), uvw.xy, ddx, ddy);
        left -= weight;
        weight = left;
    }
    return color;
}

fn texloom_sample_volume(id: u32, uvw: vec3<f32>) -> vec4<f32> {
    return texloom_sample_volume_grad(id, uvw, dpdxCoarse(uvw.xy), dpdyCoarse(uvw.xy));
}

fn texloom_sample_1d_grad(id: u32, u: f32, ddx: f32, ddy: f32) -> vec4<f32> {
    return texloom_sample_grad(id, vec2(u, 0.5), vec2(ddx, 0.0), vec2(ddy, 0.0));
}

fn texloom_sample_1d(id: u32, u: f32) -> vec4<f32> {
    return texloom_sample(id, vec2(u, 0.5));
}
