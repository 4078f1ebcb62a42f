//! Large mips, and things that change while loads are under way.

use crate::rig::{CELL, Rig, View, squares, view, without_tiles};
use std::time::Duration;
use texloom_hal::{Extent, Features, Format, MipLevel, TextureDesc, TextureId};
use texloom_runtime::{Config, Error};

const PIECE: u64 = 256 << 10;

/// Its mip 0 is nine pieces, with ragged edges.
fn large() -> TextureDesc {
    TextureDesc::new(Extent::new(2050, 1030), Format::Bc1, [1; 4])
}

/// One frame of a device so slow that it affords a single piece. Returns the bytes uploaded.
fn slow_frame(rig: &mut Rig, view: &View) -> u64 {
    let before = rig.streamer.stats().uploaded_bytes;
    rig.frame(view);
    let uploaded = rig.streamer.stats().uploaded_bytes - before;
    rig.frame_time = Duration::from_millis(30) + Duration::from_nanos(100 * uploaded);
    uploaded
}

/// Brings texture 0 to `level` on that device. Returns the bytes of each frame that had any.
fn refine_slowly(rig: &mut Rig, level: u8) -> Vec<u64> {
    let mut frames = Vec::new();
    let arrived = (0..1000).any(|_| {
        frames.push(slow_frame(rig, &view([0], level)));
        rig.level(0) == level
    });
    assert!(arrived);
    frames.retain(|&bytes| bytes > 0);
    frames
}

#[test]
fn a_large_mip_arrives_in_pieces_and_shows_only_when_whole() {
    let mut without_copies = without_tiles();
    without_copies.capabilities.features -= Features::COPY;
    let reloading = Rig::new(vec![large()], Config::new(16 << 20), without_copies);
    for mut rig in Rig::variants_on(without_tiles(), &[large()], 16 << 20).chain([reloading]) {
        refine_slowly(&mut rig, 1);
        let frames = refine_slowly(&mut rig, 0);
        assert!(
            frames.len() >= 4 && frames.iter().all(|&bytes| bytes <= PIECE + PIECE / 4),
            "{frames:?}"
        );
        rig.check_texels();
    }
}

#[test]
fn a_texture_can_go_while_its_pieces_arrive() {
    for mut rig in Rig::variants_on(without_tiles(), &[large(), large()], 16 << 20) {
        refine_slowly(&mut rig, 1);
        assert!((0..100).any(|_| slow_frame(&mut rig, &view([0], 0)) > 0));
        assert_eq!(rig.level(0), 1);
        rig.remove(0);
        rig.settle(&view(0..2, 0));
        assert_eq!((rig.streamer.stats().cancellations, rig.level(1)), (1, 0));
    }
}

#[test]
fn a_load_that_nothing_wants_any_more_is_not_uploaded() {
    for mut rig in Rig::variants(&squares(20, 64), 100 * CELL) {
        rig.disk().delays = vec![Some(60)];
        (0..8).for_each(|_| rig.frame(&view(0..20, 0)));
        rig.settle(&View::new());
        let stats = rig.streamer.stats();
        assert_eq!((stats.cancellations, stats.uploaded_bytes), (20, 0));
    }
}

#[test]
fn a_replaced_texture_shows_none_of_its_old_texels_and_keeps_its_pin() {
    let other = TextureDesc::new(Extent::new(100, 20), Format::Bc7, [7; 4]);
    for frames in [1, 3, 40] {
        for mut rig in Rig::variants(&squares(2, 64), 1 << 20) {
            rig.disk().delays = vec![Some(4)];
            rig.streamer.set_pinned(TextureId(0), true);
            (0..frames).for_each(|_| rig.frame(&View::new()));
            rig.replace(0, other);
            for _ in 0..20 {
                rig.frame(&View::new());
                rig.check_texels();
            }
            rig.settle(&View::new());
            assert_eq!(rig.level(0), 0);
        }
    }
}

#[test]
fn replacing_a_texture_that_failed_loads_it_again() {
    let mut rig = Rig::with_budget(squares(1, 64), 1 << 20);
    rig.disk().broken = [(0, 2)].into();
    rig.settle(&view([0], 0));
    rig.disk().broken.clear();
    rig.replace(0, rig.descs[0]);
    rig.settle(&view([0], 0));
    assert_eq!(rig.level(0), 0);
}

#[test]
fn removing_and_adding_for_ever_needs_no_more_ids_or_memory() {
    for mut rig in Rig::variants(&squares(40, 64), 100 * CELL) {
        for round in 0..12 {
            rig.settle(&view(0..40, 0));
            assert!((0..40).all(|id| rig.level(id) == 0));
            let gone = || (round % 2..40).step_by(2);
            gone().for_each(|id| rig.remove(id));
            rig.frame(&view(0..40, 0));
            assert_eq!(rig.streamer.residents().count(), 20);
            assert_eq!(rig.streamer.stats().textures, 20);
            gone().for_each(|_| rig.add(squares(1, 64)[0]));
        }
        assert_eq!(rig.descs.len(), 40);
    }
}

#[test]
fn a_change_that_is_refused_leaves_the_texture_as_it_was() {
    let mut rig = Rig::with_budget(squares(2, 64), 1 << 20);
    rig.settle(&view(0..2, 0));
    rig.remove(1);
    for id in [1, 2].map(TextureId) {
        assert!(matches!(
            rig.streamer.remove(id),
            Err(Error::NoSuchTexture(_))
        ));
        assert!(matches!(
            rig.streamer.replace(id, large()),
            Err(Error::NoSuchTexture(_))
        ));
    }
    let empty = TextureDesc::new(Extent::new(0, 4), Format::Bc1, [0; 4]);
    assert!(matches!(
        rig.streamer.replace(TextureId(0), empty),
        Err(Error::BadExtent(_))
    ));
    assert_eq!(
        rig.streamer.resident_level(TextureId(0)),
        Some(MipLevel::FULL)
    );
}

#[test]
fn the_budget_can_fall_and_rise() {
    for mut rig in Rig::variants(&squares(100, 64), 200 * CELL) {
        for (cells, level) in [(200, 0), (50, 1), (200, 0)] {
            rig.set_budget(cells * CELL);
            rig.settle(&view(0..100, 0));
            assert!((0..100).all(|id| rig.level(id) == level));
        }
    }
}
