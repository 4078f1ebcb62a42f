// Sampling: one fetch from each of two mips, filtered by the hardware.
//
// An array has one level, so a gradient chooses no mip. It only tells an anisotropic sampler
// where to spread its taps: along the footprint's longer axis, with nothing across it. The centre
// is clamped and that gradient shortened, so all that the sampler reads is the texture's own.

fn texloom_fetch(mip: TexloomMip, position: vec2<f32>, gradient: vec2<f32>) -> vec4<f32> {
    let texel_size = texloom_params.texel_size[texloom_slot(mip)].xy;
    return texloom_line(texloom_slot(mip), texloom_layer(mip), (mip.offset + position) * texel_size, gradient * texel_size);
}

fn texloom_sample_grad(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> vec4<f32> {
    let entry = texloom_table[id];
    let extent = texloom_extent(entry);
    let footprint = texloom_measure(extent, ddx, ddy, texloom_params.anisotropy);
    var usual = texloom_is_trilinear(entry) && footprint.ratio2 <= texloom_params.sampler_ratio2;
    if usual {
        // Find the two mips, in tiles or else in the cell.
        let st = texloom_wrap(entry, uv);
        var node = 0u;
        var cell = entry;
        if texloom_is_paged(entry) {
            node = texloom_find_tile(entry, texloom_texel_at(extent, st), footprint.lod) >> 4u;
            if node == 0u {
                cell = texloom_cell(entry);
            }
        }
        var fine: TexloomMip;
        var coarse: TexloomMip;
        var blend: f32;
        // In texels of the coarse mip. It fades in, so that a round footprint takes one tap.
        var gradient = footprint.axis * saturate(footprint.ratio2 - TEXLOOM_ROUND * TEXLOOM_ROUND);
        if node != 0u {
            fine = texloom_node_mip(texloom_table[node]);
            coarse = texloom_node_mip(texloom_table[node + 1u]);
            blend = texloom_node_blend(texloom_table[node], footprint.lod);
            let room = 0.5 * texloom_node_room(node, st * fine.extent);
            gradient = clamp(gradient * coarse.extent, -room, room);
        } else {
            let lod = max(footprint.lod, texloom_sharpest(cell));
            let level = u32(lod);
            usual = level < texloom_last(cell) && texloom_layout(cell) - 1u < TEXLOOM_BLOCK_CHAIN;
            fine = texloom_cell_mip(cell, extent, level);
            coarse = texloom_cell_mip(cell, extent, level + 1u);
            blend = fract(lod);
            gradient *= coarse.extent;
        }

        // What fits inside the coarse mip fits inside the fine one.
        var in_fine = st * fine.extent;
        var in_coarse = st * coarse.extent;
        let room = ((0.5 - abs(st - 0.5)) * coarse.extent - TEXLOOM_INSET) / TEXLOOM_REACH;
        let fits = abs(gradient) <= room;
        if !all(fits) {
            // Across a repeating edge the opposite edge has a share, which takes more fetches.
            let address = texloom_address(entry);
            usual = usual && all(fits | (address != vec2(TEXLOOM_REPEAT)));
            in_fine = texloom_inside(fine, in_fine);
            in_coarse = texloom_inside(coarse, in_coarse);
            gradient = clamp(gradient, min(-room, vec2(0.0)), max(room, vec2(0.0)));
        }

        if usual {
            let color = texloom_fetch(fine, in_fine, 2.0 * gradient);
            return mix(color, texloom_fetch(coarse, in_coarse, gradient), blend);
        }
    }
    return texloom_sample_taps(id, uv, ddx, ddy);
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
fn texloom_sample(id: u32, uv: vec2<f32>) -> vec4<f32> {
    return texloom_sample_grad(id, uv, dpdxCoarse(uv), dpdyCoarse(uv));
}
