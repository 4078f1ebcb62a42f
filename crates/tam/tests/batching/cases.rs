//! Inputs with known answers.

use crate::check::{Input, Model, texture};
use texloom_mip_align::{Format, MipLevel};
use texloom_tam::{
    TextureDesc,
    batching::{Batcher, Batching, Grouping, IdStorage, Limits, Mesh, Options},
};

fn count(input: &mut Input, grouping: Grouping) -> usize {
    input.options.grouping = grouping;
    input.checked().batches().count()
}

fn layers(batching: &Batching) -> Vec<u32> {
    let arrays = batching.sets.iter().flat_map(|set| &set.arrays);
    arrays.map(|array| array.layers).collect()
}

/// The memory of `batching` over that of `textures`, each with all of its mips.
fn overhead(batching: &Batching, textures: &[TextureDesc]) -> f64 {
    let bytes = |desc: &TextureDesc| -> u64 {
        let mips = (0..=desc.extent.top_level().0).map(|n| desc.extent.mip(MipLevel(n)));
        mips.map(|mip| desc.format.bytes(mip)).sum()
    };
    batching.texel_bytes() as f64 / textures.iter().map(bytes).sum::<u64>() as f64
}

/// The paper gives no b_max. Any from 950,000 to 1,890,000 triangles gives its counts. It prints
/// 702 for B's mapping, which 204 textures cannot give.
#[test]
fn table_1() {
    for (vertices, textures, batches, mapping) in [
        (5_680_317u32, 864, 2, 2592),
        (1_768_374, 204, 1, 612),
        (1_040_503, 269, 1, 807),
        (103_788, 14, 1, 42),
    ] {
        for grouping in [Grouping::ExactSize, Grouping::SharedLayers] {
            let mut batcher = Batcher::new(Options::new(Limits::PORTABLE));
            batcher.options.limits.max_triangles = 1_000_000;
            batcher.options.grouping = grouping;
            let each = vertices / textures / 3 * 3;
            // C's vertices are no multiple of three, so the last mesh is indexed.
            let last = vertices - each * (textures - 1);
            let indices = Vec::from_iter((0..last.next_multiple_of(3)).map(|index| index % last));
            let meshes = (1..textures).map(|_| Mesh::new(each));
            for mesh in meshes.chain([Mesh::new(last).with_indices(&indices)]) {
                let id = batcher.add_texture(texture(512, 512, Format::Rgba8));
                batcher.add_mesh(mesh.with_textures([id]));
            }
            let batching = batcher.build().unwrap();
            let sizes = Vec::from_iter(batching.batches().map(|batch| batch.vertex_count));
            assert_eq!((sizes.len(), sizes.iter().sum()), (batches, vertices));
            assert_eq!(batching.mapping_size(), mapping);
        }
    }
}

#[test]
fn three_hundred_tiles_and_256_layers_make_two_arrays() {
    let mut input = Input::of([texture(64, 64, Format::Rgba8); 300]);
    assert_eq!(count(&mut input, Grouping::ExactSize), 1);
    assert_eq!(layers(&input.checked()), [256, 44]);

    input.options.limits.max_arrays = 1;
    assert_eq!(count(&mut input, Grouping::ExactSize), 2);
    assert_eq!(count(&mut input, Grouping::SharedLayers), 1);
}

#[test]
fn mixed_sizes_make_one_batch_in_little_more_memory() {
    for format in [Format::Rgba8Srgb, Format::Bc1Srgb, Format::Bc7Srgb] {
        for (textures, max_side) in [(40, 8192), (2000, 8192), (2000, 2048)] {
            let side = |n: u32| 8 + (n.wrapping_mul(0x9e37_79b1) >> 8) % 250;
            let sized = |n: u32| texture(side(n * n), side(7 * n + 3), format);
            let mut input = Input::of((0..textures).map(sized));
            input.options.limits.max_side = max_side;
            let batching = input.checked();
            let overhead = overhead(&batching, &input.textures);
            assert_eq!(batching.batches().count(), 1);
            assert!(overhead <= 1.25, "{textures} in {format:?}: {overhead}");
        }
    }
}

#[test]
fn spare_slots_hold_common_sizes_at_no_cost() {
    let sizes = [[(256, 256); 50], [(128, 512); 50]].concat();
    let input = Input::of(sizes.iter().map(|&(w, h)| texture(w, h, Format::Rgba8)));
    assert!(overhead(&input.checked(), &input.textures) <= 1.0);
}

#[test]
fn textures_as_large_as_the_device_allows_fit() {
    let sizes = [(8192, 8192), (8000, 6000), (8192, 1), (3, 8191), (50, 50)];
    for format in [Format::Rgba8, Format::Bc7] {
        let input = Input::of(sizes.map(|(w, h)| texture(w, h, format)));
        assert_eq!(input.checked().batches().count(), 1);
    }
}

#[test]
fn a_texture_without_mips_takes_its_full_image_alone() {
    let mut desc = texture(100, 60, Format::Rgba8);
    desc.sampler.mip = None;
    assert_eq!(
        Input::of([desc; 5]).checked().texel_bytes(),
        5 * 100 * 60 * 4
    );
}

#[test]
fn a_shared_texture_is_stored_once_and_an_unused_one_never() {
    let mut input = Input::of([texture(32, 32, Format::Rgba8); 3]);
    input.models = vec![Model::new(2, [1]); 10];
    input.options.limits.max_triangles = 4;
    assert_eq!(count(&mut input, Grouping::ExactSize), 5);
    assert_eq!(layers(&input.checked()), [1]);
}

#[test]
fn meshes_that_share_textures_stay_in_one_set() {
    // Three pairs share a texture each, and have one more each. A set has room for five.
    let mut input = Input::of([texture(64, 64, Format::Rgba8); 9]);
    input.models = Vec::from_iter((0..6).map(|n| Model::new(1, [n % 3, 3 + n])));
    input.options.units = vec![0, 0];
    let limits = &mut input.options.limits;
    (limits.max_side, limits.max_layers, limits.max_arrays) = (64, 5, 1);
    assert_eq!(layers(&input.checked()), [3, 3, 3]);
}

#[test]
fn formats_are_ordered_for_the_fewest_sets() {
    // Two chains of formats, interleaved: 0-5-2-6 and 1-7-3-8. Each fills the four slots.
    let mut input = Input::of(Format::ALL.iter().map(|&format| texture(16, 16, format)));
    let pairs = [[0, 5], [1, 7], [2, 5], [3, 7], [2, 6], [3, 8]];
    input.models = pairs.map(|pair| Model::new(1, pair)).into();
    input.options.units = vec![0, 0];
    assert_eq!(count(&mut input, Grouping::SharedLayers), 2);
    assert_eq!(count(&mut input, Grouping::ExactSize), 3);
}

#[test]
fn meshes_are_ordered_for_the_fewest_batches() {
    let mut input = Input::of([texture(8, 8, Format::Rgba8)]);
    input.models = [6, 6, 6, 6, 4, 4, 4, 4].map(|n| Model::new(n, [0])).into();
    input.options.limits.max_triangles = 10;
    assert_eq!(count(&mut input, Grouping::SharedLayers), 4);
    assert_eq!(count(&mut input, Grouping::ExactSize), 6);
}

#[test]
fn instances_share_their_geometry_and_differ_in_a_light_map() {
    let mut input = Input::of([texture(32, 32, Format::Rgba8); 101]);
    input.models = vec![Model::new(500, (1..=100).flat_map(|light| [0, light]))];
    (input.options.units, input.options.ids) = (vec![0, 1], IdStorage::PerInstance);
    let batching = input.checked();
    let draws = batching.batches().flat_map(|batch| &batch.parts);
    assert!(draws.map(|part| part.indirect()).eq([[1500, 100, 0, 0, 0]]));
    assert_eq!(batching.layout.stride, 8);
}

#[test]
fn nothing_makes_no_batches_and_no_units_need_no_arrays() {
    assert_eq!(Input::of([]).checked().sets, []);
    let mut batcher = Batcher::new(Options::new(Limits::PORTABLE));
    batcher.options.units.clear();
    batcher.add_mesh(Mesh::new(6));
    let set = batcher.build().unwrap().sets.remove(0);
    assert_eq!((set.arrays.len(), set.batches[0].indices.len()), (0, 6));
}
