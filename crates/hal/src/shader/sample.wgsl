// Sampling: one fetch from each of two mips, filtered by the hardware.
//
// An array has one level, so a gradient chooses no mip. It only tells an anisotropic sampler
// where to spread its taps: along the footprint's longer axis, with no width across it. The centre
// is clamped and that gradient shortened, so all that the sampler reads is the texture's own.

fn texloom_fetch(row: u32, place: u32, centred: vec2<f32>, gradient: vec2<f32>) -> vec4<f32> {
    let transform = texloom_floats(row);
    let along = gradient * transform.xy;
    return texloom_line(texloom_slot(place), texloom_layer(place), centred * transform.xy + transform.zw, along, along.yx * TEXLOOM_ACROSS);
}

// How far from the image's centre a bilinear tap may lie, in a mip of about `extent`.
fn texloom_half_span(extent: vec2<f32>) -> vec2<f32> {
    return saturate(0.5 - TEXLOOM_INSET / max(floor(extent), vec2(1.0)));
}

// Where a sample's two fetches go. The maps of a material share one.
struct TexloomAddress {
    // Whether two fetches will do. If not, the rest means nothing.
    usual: bool,
    // The tile's node, or else the header.
    base: u32,
    // The coarser mip's transform. The finer one's follows it; in a material, four rows on.
    row: u32,
    // Of the coarser and of the finer mip, unless it is a material.
    places: vec2<u32>,
    // The coordinate in each mip, from the image's centre.
    in_fine: vec2<f32>,
    in_coarse: vec2<f32>,
    gradient: vec2<f32>,
    // The coarser mip's weight.
    blend: f32,
}

// `st` is a wrapped coordinate. `is_material` is a constant in each caller, and costs nothing.
fn texloom_find_address(entry: vec4<u32>, st: vec2<f32>, footprint: TexloomFootprint, is_material: bool) -> TexloomAddress {
    let centred = st - 0.5;
    // The gradient fades in, so that a round footprint takes one tap.
    var gradient = footprint.axis * saturate(footprint.ratio2 - TEXLOOM_ROUND * TEXLOOM_ROUND);

    // Find the two mips, in tiles or else in the cell.
    var base = texloom_find_tile(entry, texloom_texel_at(entry, st), footprint.lod) >> 4u;
    var row = base + select(0u, 4u, is_material);
    var places = vec2(entry.w);
    var lod: f32;
    var usual = true;
    var at_edge = true;
    if base != 0u {
        places = texloom_node_places(base);
        lod = max(footprint.lod, texloom_node_sharpest(base));
        at_edge = texloom_node_is_at_edge(base);
        gradient = texloom_shorten(base, centred, gradient);
    } else {
        // The header has the transforms of each level, from the last stored one down.
        lod = max(footprint.lod, f32(entry.w >> 24u) / 16.0);
        let above = f32((entry.w >> 20u) & 15u) - floor(lod);
        usual = above > 0.0;
        base = texloom_header(entry);
        row = base + u32(max(above, 0.0)) * select(1u, 4u, is_material);
    }

    // Near the image's edge, clamp the centre and shorten the gradient. The first test has a
    // whole coarse texel for half of one, since a mip's size is rounded down.
    var in_fine = centred;
    var in_coarse = centred;
    if at_edge {
        // A material's smallest map has no texels finer than those of some level.
        let level = select(floor(lod), max(floor(lod), f32(entry.w & 255u)), is_material);
        let fine_extent = texloom_mapped_extent(entry) * exp2(-level);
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
            // Maps whose texels differ in size would each need a clamp of their own.
            usual = usual && (!is_material || level <= lod);
            let most = max(room, vec2(0.0));
            gradient = min(max(gradient, -most), most);
        }
    }
    return TexloomAddress(usual, base, row, places, in_fine, in_coarse, gradient, fract(lod));
}

fn texloom_sample_grad(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>) -> vec4<f32> {
    let entry = texloom_entry(id);
    let footprint = texloom_measure(texloom_mapped_extent(entry), ddx, ddy, texloom_params.least_aspect2);
    let st = texloom_wrap(entry, uv);
    // The texture must be mapped and trilinear, and the sampler able to filter the footprint.
    if (entry.z & 0x78000000u) == 0x60000000u && footprint.ratio2 <= texloom_params.sampler_ratio2 {
        let at = texloom_find_address(entry, st, footprint, false);
        if at.usual {
            var color = texloom_fetch(at.row + 1u, at.places.y, at.in_fine, at.gradient);
            // A magnified texture needs nothing of the coarser mip.
            if at.blend > 0.0 {
                color = mix(color, texloom_fetch(at.row, at.places.x, at.in_coarse, at.gradient), at.blend);
            }
            return color;
        }
    }
    return texloom_sample_taps(texloom_first_map(entry, id), st, ddx, ddy);
}

// Derivatives are taken before wrapping, or every seam would jump to the coarsest mip.
fn texloom_sample(id: u32, uv: vec2<f32>) -> vec4<f32> {
    return texloom_sample_grad(id, uv, dpdxCoarse(uv), dpdyCoarse(uv));
}
