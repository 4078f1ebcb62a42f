//! Bad input is named, and never panics.

use crate::{
    check::{Input, Model, texture},
    vertices::constant,
};
use texloom_mip_align::Format;
use texloom_tam::{
    AddressMode, TextureId,
    batching::{
        Batcher, Error, IdStorage, Limits, Mesh, MeshFault, Options, Scalar, Semantic, Stream,
    },
};

#[test]
fn a_bad_mesh_is_named_with_its_fault() {
    use {MeshFault::*, Semantic::Color};
    let id = TextureId(0);
    let good = || Mesh::new(3).with_textures([id]);
    let color = constant(Color, Scalar::Unorm8, &[0; 4]);
    let reserved = Semantic::TextureId(0);
    let far_apart = Stream {
        stride: usize::MAX,
        ..color
    };
    for (mesh, fault) in [
        (Mesh::new(4), PartTriangle(4)),
        (good().with_indices(&[0, 1]), PartTriangle(2)),
        (good().with_indices(&[0, 3, 1]), NoSuchVertex(3)),
        (
            good().with_stream(Stream::floats(Color, &[[0.0]; 2])),
            ShortStream(Color),
        ),
        (good().with_stream(far_apart), ShortStream(Color)),
        (
            good().with_stream(Stream::floats(Color, &[[0.0; 5]; 3])),
            BadComponents(Color),
        ),
        (
            good().with_stream(color).with_stream(color),
            DuplicateStream(Color),
        ),
        (
            good().with_stream(constant(reserved, Scalar::Uint8, &[0])),
            DuplicateStream(reserved),
        ),
        (
            good().with_stream(constant(Color, Scalar::Uint8, &[0])),
            MixedScalars(Color),
        ),
        (Mesh::new(3), TextureCount { found: 0, units: 1 }),
        (good().with_textures([id]), NeedsInstancing(2)),
        (
            Mesh::new(3).with_textures([TextureId(1)]),
            NoSuchTexture(TextureId(1)),
        ),
    ] {
        let mut batcher = Batcher::new(Options::new(Limits::PORTABLE));
        batcher.add_texture(texture(4, 4, Format::Rgba8));
        batcher.add_mesh(good().with_stream(color));
        batcher.add_mesh(mesh);
        assert_eq!(batcher.build(), Err(Error::Mesh { mesh: 1, fault }));
    }
}

#[test]
fn what_is_beyond_the_limits_is_named() {
    let refusal = |change: fn(&mut Input)| {
        let mut input = Input::of([Format::Rgba8, Format::Bc1].map(|f| texture(16, 8, f)));
        change(&mut input);
        input.build().unwrap_err().to_string()
    };
    assert_eq!(
        refusal(|input| input.options.limits.max_vertices = 2),
        "the limit max_vertices must be at least 3"
    );
    assert_eq!(
        refusal(|input| input.textures[1].extent.width = 0),
        "texture 1 is 0x8, but each side must be from 1 to 16384"
    );
    assert_eq!(
        refusal(|input| input.textures[1].extent.width = 8193),
        "texture 1 is 8193x8, which is beyond the limit on an array's side or bytes"
    );
    assert_eq!(
        refusal(|input| input.options.limits.max_array_bytes = 500),
        "texture 0 is 16x8, which is beyond the limit on an array's side or bytes"
    );
    assert_eq!(
        refusal(|input| {
            (input.options.units, input.options.limits.max_arrays) = (vec![0, 0], 1);
            input.models = vec![Model::new(1, [0, 0]), Model::new(1, [0, 1])];
        }),
        "mesh 1: its textures need more arrays than the limit of 1"
    );
    assert_eq!(
        refusal(|input| {
            (input.options.units, input.options.ids) = (vec![0; 3], IdStorage::SpareComponent);
            input.models = vec![Model::new(1, [0, 0, 1])];
        }),
        "the texture coordinates of unit 2 have no spare float for its id"
    );
}

#[test]
fn a_volume_needs_slices_that_are_alike() {
    let slices = [8, 9].map(|width| texture(width, 8, Format::Rgba8));
    for slices in [&slices[..0], &slices[..]] {
        let mut batcher = Batcher::new(Options::new(Limits::PORTABLE));
        let id = batcher.add_volume(slices, AddressMode::Clamp);
        assert_eq!(batcher.build(), Err(Error::BadVolume(id)));
    }
}
