//! Batched arrays and atlas pages beside streamed textures, under one budget.

use crate::rig::{Rig, squares, view};
use texloom_hal::{Backend, Extent, Format, MipLevel, Rect, TextureDesc, TextureId};
use texloom_memory::Device;
use texloom_runtime::{AtlasError, Config, Error, SourcePage, SpriteDesc};
use texloom_tam::batching::{ArraySet, Batcher, Mesh, Options};

const BUDGET: u64 = 1 << 20;

fn rig() -> Rig {
    let mut config = Config::new(BUDGET);
    config.fixed_slots = 2;
    Rig::new(squares(40, 256), config, Device::default())
}

/// `count` textures of one size.
fn set(rig: &Rig, count: usize) -> (ArraySet, TextureDesc) {
    let desc = TextureDesc::new(Extent::square(128), Format::Rgba8, [7; 4]);
    let mut batcher = Batcher::new(Options::new(rig.streamer.backend().capabilities()));
    for _ in 0..count {
        let id = batcher.add_texture(desc);
        batcher.add_mesh(Mesh::new(3).with_textures([id]));
    }
    (batcher.build().unwrap().sets.remove(0), desc)
}

fn page(side: u32, levels: u8) -> SourcePage {
    let mip = |level| vec![level + 1; ((side >> level) * (side >> level) * 4) as usize];
    SourcePage::new(Extent::square(side), Format::Rgba8, (0..levels).map(mip))
}

#[test]
fn a_full_cache_makes_room_for_batched_arrays_within_the_budget() {
    let (mut rig, all) = (rig(), view(0..40, 0));
    rig.disk().delays = vec![Some(1), None, Some(3)];
    rig.disk().broken.insert(42, 0);
    rig.settle(&all);
    assert!(rig.streamer.stats().allocated_bytes > BUDGET * 9 / 10);

    let (set, desc) = set(&rig, 6);
    assert_eq!(rig.streamer.add_batched(&set).unwrap(), TextureId(40));
    // The rig holds the device to the budget in each frame.
    rig.settle(&all);
    assert_eq!(rig.streamer.stats().budget_bytes, BUDGET);
    assert!((0..40).all(|id| rig.level(id) <= 2));
    for id in (40..46).map(TextureId) {
        let texels = rig.streamer.backend_mut().read(id, MipLevel::FULL);
        let expected = rig.texels(id, desc, MipLevel::FULL);
        assert_eq!(texels, Some(expected).filter(|_| id.0 != 42));
    }
    let failures = rig.streamer.take_failures();
    assert_eq!(Vec::from_iter(failures.iter().map(|f| f.texture.0)), [42]);
}

#[test]
fn pages_of_two_sizes_share_an_array_and_keep_their_frames() {
    let mut rig = rig();
    let frame = |x| SpriteDesc::new(Rect::new(x, 8, Extent::new(16, 8)), [0; 4]);
    let pages = [
        (&page(64, 2), &[frame(0), frame(32)][..]),
        (&page(32, 2), &[frame(16)]),
    ];
    assert_eq!(rig.streamer.add_pages(&pages).unwrap(), TextureId(40));
    rig.settle(&view(0..4, 0));
    for (id, place) in (40..).map(TextureId).zip([(0, 0), (0, 32), (1, 16)]) {
        let at = rig.streamer.backend().entry(id).unwrap().residence.unwrap();
        assert_eq!((at.array.0, at.layer, at.x), (2, place.0, place.1));
        let texels = rig.streamer.backend_mut().read(id, MipLevel(1));
        assert_eq!(texels, Some(vec![2; 8 * 4 * 4]));
    }
}

#[test]
fn a_frame_stops_at_its_last_mip_and_one_level_shows_at_any_distance() {
    let mut rig = rig();
    let tiny = [SpriteDesc::new(Rect::new(8, 8, Extent::square(2)), [0; 4])];
    let ids = [4, 1].map(|levels| {
        rig.streamer
            .add_pages(&[(&page(64, levels), &tiny)])
            .unwrap()
    });
    rig.settle(&view([], 0));
    let [deep, flat] = ids.map(|id| rig.streamer.backend().entry(id).unwrap());
    assert_eq!(deep.residence.unwrap().last, MipLevel(1));
    assert_eq!((deep.sampler, flat.sampler.mip), (tiny[0].sampler, None));
}

#[test]
fn streaming_gives_way_on_a_device_with_less_than_the_budget() {
    let (mut config, mut device) = (Config::new(4 * BUDGET), Device::default());
    (config.fixed_slots, device.memory) = (1, BUDGET);
    let (mut rig, all) = (Rig::new(squares(40, 256), config, device), view(0..40, 0));
    rig.settle(&all);
    rig.set_budget(4 * BUDGET);
    let id = rig.streamer.add_batched(&set(&rig, 6).0).unwrap();
    rig.settle(&all);
    assert!(
        rig.streamer
            .backend()
            .entry(id)
            .unwrap()
            .residence
            .is_some()
    );
}

#[test]
fn what_has_no_room_is_refused_and_changes_nothing() {
    let mut rig = rig();
    let too_large = rig.streamer.add_batched(&set(&rig, 20).0);
    assert!(matches!(
        too_large,
        Err(Error::OverBudget { left: BUDGET, .. })
    ));
    let unlike = rig
        .streamer
        .add_pages(&[(&page(64, 2), &[]), (&page(64, 1), &[])]);
    assert!(matches!(
        unlike,
        Err(Error::Atlas(AtlasError::UnlikePage(1)))
    ));
    let outside = SpriteDesc::new(Rect::new(u32::MAX, 0, Extent::square(8)), [0; 4]);
    let outside = rig.streamer.add_pages(&[(&page(64, 1), &[outside])]);
    assert!(matches!(
        outside,
        Err(Error::Atlas(AtlasError::Outside(..)))
    ));

    let small = set(&rig, 1).0;
    assert_eq!(rig.streamer.add_batched(&small).unwrap(), TextureId(40));
    assert_eq!(rig.streamer.add_batched(&small).unwrap(), TextureId(41));
    let third = rig.streamer.add_batched(&small);
    assert!(matches!(
        third,
        Err(Error::FixedSlots { needed: 1, left: 0 })
    ));
}
