//! What holds for any input.

use crate::check::{Input, Model, check_arrays, texture};
use proptest::{collection::vec, option, prelude::*, sample::select};
use texloom_mip_align::Format;
use texloom_tam::{
    AddressMode, Filter, TextureDesc, TextureId,
    batching::{Batcher, Error, Grouping, IdStorage, Limits, Mesh, MeshFault, Options},
};

const FORMATS: &[Format] = &[Format::Rgba8, Format::Bc1, Format::Bc5, Format::Bc7Srgb];
const GROUPINGS: &[Grouping] = &[Grouping::SharedLayers, Grouping::ExactSize];

fn textures() -> impl Strategy<Value = TextureDesc> {
    let side = || prop_oneof![1..=64u32, (0..7u32).prop_map(|power| 1 << power)];
    let mip = option::weighted(0.9, Just(Filter::Linear));
    (side(), side(), select(FORMATS), mip).prop_map(|(width, height, format, mip)| {
        let mut desc = texture(width, height, format);
        desc.sampler.mip = mip;
        desc
    })
}

prop_compose! {
    /// Any texture fits in them, and so do any two.
    fn limits()(
        (max_triangles, max_vertices) in (1..40u32, 3..120u32),
        (max_layers, max_arrays) in (1..6u32, 2..6u8),
        max_side in select(&[64, 70, 128, 1024]),
        max_array_bytes in select(&[22_000, 60_000, 1 << 30]),
    ) -> Limits {
        let mut limits = Limits::PORTABLE;
        (limits.max_triangles, limits.max_vertices) = (max_triangles, max_vertices);
        (limits.max_layers, limits.max_arrays) = (max_layers, max_arrays);
        (limits.max_side, limits.max_array_bytes) = (max_side, max_array_bytes);
        limits
    }
}

fn models(ids: usize, textures: u32) -> impl Strategy<Value = Model> {
    let indexed = (1..40u32).prop_flat_map(|vertices| {
        let triangles = vec([0..vertices, 0..vertices, 0..vertices], 0..30);
        triangles.prop_map(move |triangles| (vertices, Some(triangles.concat())))
    });
    let listed = (0..30u32).prop_map(|triangles| (3 * triangles, None));
    let textures = vec((0..textures).prop_map(TextureId), ids);
    (prop_oneof![indexed, listed], textures, 0..2u32).prop_map(
        |((vertices, indices), textures, state)| Model {
            vertices,
            indices,
            textures,
            state,
        },
    )
}

fn inputs() -> impl Strategy<Value = Input> {
    use IdStorage::{Attribute, PerInstance, SpareComponent};
    let storage = select(&[Attribute, SpareComponent, PerInstance]);
    let parts = (vec(textures(), 1..30), 1..=2usize, storage, 1..4usize);
    parts.prop_flat_map(|(textures, units, ids, instances)| {
        let instances = if ids == PerInstance { instances } else { 1 };
        let models = vec(models(units * instances, textures.len() as u32), 0..20);
        (models, limits(), select(GROUPINGS)).prop_map(move |(models, limits, grouping)| {
            let mut options = Options::new(limits);
            (options.units, options.ids, options.grouping) = (vec![0; units], ids, grouping);
            Input {
                options,
                textures: textures.clone(),
                models,
            }
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn limits_hold_and_each_triangle_is_drawn_once_with_its_textures(input in inputs()) {
        prop_assert_eq!(input.checked(), input.build().unwrap());
    }

    #[test]
    fn where_the_paper_needs_one_set_the_default_needs_no_more_batches_or_memory(
        mut input in inputs(),
    ) {
        (input.options.limits.max_arrays, input.options.grouping) = (16, Grouping::ExactSize);
        let paper = input.checked();
        input.options.grouping = Grouping::SharedLayers;
        let ours = input.checked();
        if paper.sets.len() == 1 {
            prop_assert!(ours.sets.len() == 1 && ours.texel_bytes() <= paper.texel_bytes());
            prop_assert!(ours.batches().count() <= paper.batches().count());
        }
    }

    #[test]
    fn a_volume_is_a_range_of_layers(
        volumes in vec((textures(), 1..9usize), 1..6),
        limits in limits(),
        grouping in select(GROUPINGS),
    ) {
        let mut batcher = Batcher::new(Options::new(limits));
        batcher.options.grouping = grouping;
        batcher.options.limits.max_array_bytes = 1 << 30;
        let mut heads = Vec::new();
        for &(slice, depth) in &volumes {
            let id = batcher.add_volume(&vec![slice; depth], AddressMode::Mirror);
            batcher.add_mesh(Mesh::new(3).with_textures([id]));
            heads.push((id, depth));
        }
        let batching = match batcher.build() {
            Err(Error::Mesh { mesh, fault: MeshFault::TooManyArrays(arrays) }) => {
                prop_assert!(heads[mesh].1 as u32 > limits.max_layers * u32::from(arrays));
                return Ok(());
            }
            result => result.unwrap(),
        };
        let mut found = 0;
        for set in &batching.sets {
            check_arrays(set, &batcher.options.limits);
            for &(id, depth) in &heads {
                let Some(row) = set.table.iter().position(|row| row.0 == id) else { continue };
                let (head, slices) = (set.table[row].1, &set.table[row + 1..][..depth]);
                prop_assert_eq!((head.extent.width as usize, head.residence), (depth, None));
                prop_assert_eq!(slices[depth - 1].0.index(), id.index() + depth);
                let homes = Vec::from_iter(slices.iter().filter_map(|(_, slice)| slice.residence));
                prop_assert_eq!(homes.len(), depth * usize::from(slices[0].1.extent.area() > 1));
                for pair in homes.windows(2).filter(|_| depth as u32 <= limits.max_layers) {
                    prop_assert_eq!((pair[0].array, pair[0].layer + 1), (pair[1].array, pair[1].layer));
                }
                found += 1;
            }
        }
        prop_assert_eq!(found, heads.len());
    }
}
