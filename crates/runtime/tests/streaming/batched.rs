//! Batched textures: each id reads its own texels, at every mip.

use proptest::{collection::vec, prelude::*, sample::select};
use texloom_hal::{
    AddressMode, BackendError, Extent, Features, Format, MipLevel, TextureDesc, TextureId,
};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{BatchedTextures, LoadError, Mip, TextureSource};
use texloom_tam::batching::{Batcher, Batching, Grouping, Mesh, Options};

/// Bytes that tell the texture, the level and their own place.
fn signed(mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
    let signature = mip.texture.index() << 4 | usize::from(mip.level.0);
    for (place, byte) in texels.iter_mut().enumerate() {
        *byte = (signature >> (place % 2 * 8)) as u8 ^ (place / 2 % 251) as u8;
    }
    Ok(())
}

fn one_mesh_each(formats: &[Format]) -> Batching {
    let mut batcher = Batcher::new(Options::new(Device::default().capabilities));
    for &format in formats {
        let id = batcher.add_texture(TextureDesc::new(Extent::square(16), format, [7; 4]));
        batcher.add_mesh(Mesh::new(3).with_textures([id]));
    }
    batcher.build().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_id_resolves_to_its_original_texels(
        textures in vec((2..40u32, 1..40u32, select(Format::ALL), any::<bool>(), 0..4usize), 1..24),
        (slots, layers, side) in (1..5u8, 3..8u32, select(&[64, 256])),
        grouping in select(&[Grouping::SharedLayers, Grouping::ExactSize]),
        bytes in 0..20_000u64,
    ) {
        let mut device = Device::default();
        let limits = &mut device.capabilities;
        (limits.array_slots, limits.max_layers, limits.max_side) = (slots, layers, side);
        let mut batcher = Batcher::new(Options::new(device.capabilities));
        batcher.options.grouping = grouping;
        let mut sampled = Vec::new();
        for (width, height, format, mips, depth) in textures {
            let mut desc = TextureDesc::new(Extent::new(width, height), format, [0; 4]);
            desc.sampler.mip = desc.sampler.mip.filter(|_| mips);
            let id = match depth {
                0 => batcher.add_texture(desc),
                _ => batcher.add_volume(&vec![desc; depth], AddressMode::Repeat),
            };
            batcher.add_mesh(Mesh::new(3).with_textures([id]));
            sampled.push((desc, id.0 + u32::from(depth > 0)..=id.0 + depth as u32));
        }
        for set in &batcher.build().unwrap().sets {
            let mut loaded = BatchedTextures::new(MemoryBackend::new(device), set).unwrap();
            while !loaded.is_loaded() {
                prop_assert!(loaded.load(&signed, bytes).unwrap().is_empty());
            }
            prop_assert_eq!(loaded.allocated_bytes(), loaded.backend().allocated_bytes());
            for part in set.batches.iter().flat_map(|batch| &batch.parts) {
                let (desc, ids) = sampled[part.mesh].clone();
                let levels = desc.sampler.mip.map_or(1, |_| desc.extent.top_level().0);
                for (id, level) in ids.flat_map(|id| (0..levels).map(move |level| (id, level))) {
                    let mip = Mip::new(TextureId(id), desc.extent, desc.format, MipLevel(level));
                    let mut original = vec![0; mip.bytes()];
                    signed.load(mip, &mut original).unwrap();
                    let found = loaded.backend_mut().read(mip.texture, mip.level);
                    prop_assert!(found == Some(original), "{mip:?}");
                }
            }
        }
    }
}

#[test]
fn a_texture_that_fails_is_reported_and_keeps_its_mean_colour() {
    let batching = one_mesh_each(&[Format::Rgba8; 3]);
    let mut loaded = BatchedTextures::new(MemoryBackend::default(), &batching.sets[0]).unwrap();
    let source = |mip: Mip, texels: &mut [u8]| match mip.texture.0 {
        1 => Err("no such file".into()),
        _ => signed(mip, texels),
    };
    let steps = [(); 3].map(|()| loaded.load(&source, 1).unwrap());
    assert_eq!(steps.each_ref().map(Vec::len), [0, 1, 0]);
    assert!(loaded.is_loaded() && steps[1][0].texture == TextureId(1));
    let entries = [0, 1, 2].map(|id| loaded.backend().entry(TextureId(id)).unwrap());
    assert_eq!(entries.map(|e| e.residence.is_some()), [true, false, true]);
    assert_eq!(entries[1].mean, [7; 4]);

    loaded.set_anisotropy(8).unwrap();
    assert_eq!(loaded.backend().params().anisotropy, 8);
}

#[test]
fn a_set_for_another_device_is_refused() {
    let batching = one_mesh_each(&[Format::Rgba8, Format::Bc7]);
    let (mut few_slots, mut no_bc7) = (Device::default(), Device::default());
    few_slots.capabilities.array_slots = 1;
    no_bc7.capabilities.features -= Features::BC7;
    for (device, lacking) in [(few_slots, "2 arrays at once"), (no_bc7, "the format Bc7")] {
        let backend = MemoryBackend::new(device);
        let refusal = BatchedTextures::new(backend, &batching.sets[0]).unwrap_err();
        assert!(matches!(refusal, BackendError::Unsupported(what) if what == lacking));
    }
}
