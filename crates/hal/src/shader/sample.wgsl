// Sampling: one fetch from each of two mips, filtered by the hardware.
//
// An array has one level, so a gradient chooses no mip. It only tells an anisotropic sampler
// where to spread its taps: along the footprint's longer axis, with no width across it. The centre
// is clamped and that gradient shortened, so all that the sampler reads is the texture's own.

fn texloom_fetch(row: u32, place: u32, centred: vec2<f32>, gradient: vec2<f32>) -> vec4<f32> {
    let transform = texloom_floats(row);
    return texloom_line(texloom_slot(place), texloom_layer(place), centred * transform.xy + transform.zw, gradient * transform.xy);
}

// How far from the image's centre a bilinear tap may lie, in a mip of about `extent`.
fn texloom_half_span(extent: vec2<f32>) -> vec2<f32> {
    return saturate(0.5 - TEXLOOM_INSET / max(floor(extent), vec2(1.0)));
}

fn texloom_sample_grad(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> vec4<f32> {
    let entry = texloom_entry(id);
    let extent = texloom_mapped_extent(entry);
    let footprint = texloom_measure(extent, ddx, ddy, texloom_params.least_aspect2);
    // The texture must be mapped and trilinear, and the sampler able to filter the footprint.
    var usual = (entry.z & 0x78000000u) == 0x60000000u && footprint.ratio2 <= texloom_params.sampler_ratio2;
    if usual {
        let st = texloom_wrap(entry, uv);
        let centred = st - 0.5;
        // The gradient fades in, so that a round footprint takes one tap.
        var gradient = footprint.axis * saturate(footprint.ratio2 - TEXLOOM_ROUND * TEXLOOM_ROUND);

        // Find the two mips, in tiles or else in the cell: the coarser one's row, and their places.
        var row = texloom_find_tile(entry, texloom_texel_at(entry, st), footprint.lod) >> 4u;
        var places = vec2(entry.w);
        var lod: f32;
        var at_edge = true;
        if row != 0u {
            places = texloom_node_places(row);
            lod = max(footprint.lod, texloom_node_sharpest(row));
            at_edge = texloom_node_is_at_edge(row);
            gradient = texloom_shorten(row, centred, gradient);
        } else {
            // The header has a row for each level, from the last stored one down.
            lod = max(footprint.lod, f32(entry.w >> 24u) / 16.0);
            let above = f32((entry.w >> 20u) & 15u) - floor(lod);
            usual = above > 0.0;
            row = texloom_header(entry) + u32(max(above, 0.0));
        }

        // Near the image's edge, clamp the centre and shorten the gradient. The first test has a
        // whole coarse texel for half of one, since a mip's size is rounded down.
        var in_fine = centred;
        var in_coarse = centred;
        if at_edge {
            let fine_extent = extent * exp2(-floor(lod));
            let clear = (0.5 - abs(centred) - abs(gradient) * TEXLOOM_REACH) * fine_extent;
            if min(clear.x, clear.y) < 4.0 * TEXLOOM_INSET {
                let fine_span = texloom_half_span(fine_extent);
                in_fine = min(max(centred, -fine_span), fine_span);
                let coarse_span = texloom_half_span(0.5 * fine_extent);
                in_coarse = min(max(centred, -coarse_span), coarse_span);
                // Across a repeating edge the opposite edge has a share, which takes more fetches.
                let room = (coarse_span - abs(centred)) * (1.0 / TEXLOOM_REACH);
                let fits = abs(gradient) <= room;
                let address = texloom_address(entry);
                usual = usual && all(fits | (address != vec2(TEXLOOM_REPEAT)));
                let most = max(room, vec2(0.0));
                gradient = min(max(gradient, -most), most);
            }
        }

        if usual {
            let color = texloom_fetch(row + 1u, places.y, in_fine, gradient);
            return mix(color, texloom_fetch(row, places.x, in_coarse, gradient), fract(lod));
        }
    }
    return texloom_sample_taps(id, uv, ddx, ddy);
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
fn texloom_sample(id: u32, uv: vec2<f32>) -> vec4<f32> {
    return texloom_sample_grad(id, uv, dpdxCoarse(uv), dpdyCoarse(uv));
}
