//! The common layout, and conversion into it.

use crate::check::texture;
use texloom_mip_align::Format;
use texloom_tam::batching::{
    Batcher, Batching, IdStorage, Limits, Mesh, Options, Scalar, Semantic, Stream,
};

/// The same value for every vertex.
pub fn constant(semantic: Semantic, scalar: Scalar, bytes: &[u8]) -> Stream<'_> {
    Stream {
        semantic,
        scalar,
        components: (bytes.len() / scalar.bytes()) as u8,
        bytes,
        stride: 0,
    }
}

/// A triangle for each list of streams. Unit `n` has texture `n + 1`.
fn batch(meshes: &[&[Stream<'_>]], units: &[u8], ids: IdStorage) -> Batching {
    let mut batcher = Batcher::new(Options::new(Limits::PORTABLE));
    (batcher.options.units, batcher.options.ids) = (units.into(), ids);
    let add = |_| batcher.add_texture(texture(1, 1, Format::Rgba8));
    let textures: Vec<_> = (0..=units.len()).map(add).skip(1).collect();
    for streams in meshes {
        let mesh = (streams.iter().copied()).fold(Mesh::new(3), Mesh::with_stream);
        batcher.add_mesh(mesh.with_textures(textures.clone()));
    }
    batcher.build().unwrap()
}

/// The first vertex of a mesh.
fn vertex<T: bytemuck::Pod>(batching: &Batching, mesh: usize) -> &[T] {
    let (all, stride) = (
        batching.sets[0].batches[0].vertices(),
        batching.layout.stride,
    );
    bytemuck::cast_slice(&all[3 * mesh * stride..][..stride])
}

#[test]
fn what_a_mesh_lacks_is_filled_in() {
    let position = Stream::floats(Semantic::Position, &[[7.0, 8.0]; 3]);
    let tangent = Stream::floats(Semantic::Tangent, &[[0.5; 4]; 3]);
    let color = Stream::floats(Semantic::Color, &[[0.25; 3]; 3]);
    let meshes: [&[Stream<'_>]; 2] = [&[position], &[color, tangent, position]];
    let batching = batch(&meshes, &[], IdStorage::Attribute);
    assert_eq!(
        vertex::<f32>(&batching, 0),
        [7., 8., 1., 1., 1., 0., 0., 0., 1.]
    );
    assert_eq!(
        vertex::<f32>(&batching, 1),
        [7., 8., 0.25, 0.25, 0.25, 0.5, 0.5, 0.5, 0.5]
    );
}

#[test]
fn types_that_agree_are_kept_and_aligned() {
    let color = constant(Semantic::Color, Scalar::Unorm8, &[10, 20, 30]);
    let joint = constant(Semantic::Custom(0), Scalar::Uint8, &[5]);
    let batching = batch(&[&[joint, color]], &[], IdStorage::Attribute);
    assert_eq!(vertex::<u8>(&batching, 0), [5, 0, 0, 0, 10, 20, 30, 255]);
}

#[test]
fn types_that_differ_widen_without_loss() {
    let cases: [(Scalar, &[u8], [f32; 2]); 7] = [
        (Scalar::Unorm8, &[51, 255], [0.2, 1.0]),
        (Scalar::Snorm8, &[128, 127], [-1.0, 1.0]),
        (
            Scalar::Unorm16,
            bytemuck::cast_slice(&[13107u16, 65535]),
            [0.2, 1.0],
        ),
        (
            Scalar::Snorm16,
            bytemuck::cast_slice(&[i16::MIN, i16::MAX]),
            [-1.0, 1.0],
        ),
        (
            Scalar::Float16,
            bytemuck::cast_slice(&[0xc100u16, 1]),
            [-2.5, 1.0 / 16_777_216.0],
        ),
        (
            Scalar::Float16,
            bytemuck::cast_slice(&[0x7bffu16, 0x7c00]),
            [65504.0, f32::INFINITY],
        ),
        (Scalar::Float32, bytemuck::cast_slice(&[0.1f32]), [0.1, 0.0]),
    ];
    let streams = cases.map(|(scalar, bytes, _)| [constant(Semantic::Uv(0), scalar, bytes)]);
    let batching = batch(
        &streams.each_ref().map(|s| &s[..]),
        &[],
        IdStorage::Attribute,
    );
    for (mesh, (.., expected)) in cases.iter().enumerate() {
        assert_eq!(vertex::<f32>(&batching, mesh), expected);
    }

    let byte = constant(Semantic::Custom(3), Scalar::Uint8, &[200]);
    let short = constant(Semantic::Custom(3), Scalar::Uint16, &[1, 1]);
    let batching = batch(&[&[byte], &[short]], &[], IdStorage::Attribute);
    assert_eq!(
        [0, 1].map(|mesh| vertex::<u32>(&batching, mesh)[0]),
        [200, 257]
    );
}

#[test]
fn ids_go_where_they_are_asked_for() {
    let surface = Stream::floats(Semantic::Uv(0), &[[0.5, 0.75]; 3]);
    let light = constant(Semantic::Uv(1), Scalar::Unorm8, &[0, 255]);
    let with = |ids| batch(&[&[surface, light]], &[0, 0, 1], ids);
    let spare = with(IdStorage::SpareComponent);
    assert_eq!(vertex::<f32>(&spare, 0), [0.5, 0.75, 1., 2., 0., 1., 3.]);
    assert_eq!(
        vertex::<u32>(&with(IdStorage::Attribute), 0)[3..],
        [1, 2, 3]
    );
    assert_eq!(with(IdStorage::PerInstance).layout.stride, 12);
}

#[test]
fn long_interleaved_meshes_survive_splitting() {
    let vertices =
        Vec::from_iter((0..3000u16).map(|n| [0., 1., 2., 3., 4.].map(|c| f32::from(n) + c)));
    let backwards = Vec::from_iter((0..3000).rev());
    let stream = |semantic, components, offset: usize| Stream {
        components,
        bytes: &bytemuck::cast_slice(&vertices)[offset..],
        ..Stream::floats(semantic, &vertices)
    };
    let mesh = Mesh::new(3000)
        .with_stream(stream(Semantic::Position, 3, 0))
        .with_stream(stream(Semantic::Uv(0), 2, 12));
    let reversed = vertices.iter().rev().copied().collect();
    for (mesh, expected) in [
        (mesh.clone(), vertices.clone()),
        (mesh.with_indices(&backwards), reversed),
    ] {
        let mut batcher = Batcher::new(Options::new(Limits::PORTABLE));
        (batcher.options.units, batcher.options.limits.max_vertices) = (vec![], 700);
        batcher.add_mesh(mesh);
        let batching = batcher.build().unwrap();
        let drawn = batching.batches().flat_map(|batch| {
            let vertices: &[[f32; 5]] = bytemuck::cast_slice(batch.vertices());
            batch.indices.iter().map(|&index| vertices[index as usize])
        });
        assert!(drawn.eq(expected));
    }
}
