//! What streamers are known to get wrong, in both placements.

use crate::rig::{CELL, Rig, View, squares, view};
use std::{collections::BTreeSet, time::Duration};
use texloom_hal::{Lod, MipLevel, TextureId};
use texloom_runtime::Controller;

#[test]
fn twice_the_budget_settles_evenly_coarser_and_then_uploads_nothing() {
    for mut rig in Rig::variants(&squares(200, 64), 100 * CELL) {
        rig.settle(&view(0..200, 0));
        assert!((0..200).all(|id| rig.level(id) == 1));
        let uploads = rig.streamer.stats().uploads;
        (0..200).for_each(|_| rig.frame(&view(0..200, 0)));
        assert_eq!(rig.streamer.stats().uploads, uploads);
    }
}

#[test]
fn looking_away_and_back_loads_nothing_twice() {
    for mut rig in Rig::variants(&squares(60, 64), 100 * CELL) {
        for ids in [0..30, 30..60, 0..30] {
            rig.settle(&view(ids, 0));
        }
        assert!((0..60).all(|id| rig.level(id) == 0));
        let reads = rig.disk().reads.clone();
        assert_eq!(reads.iter().collect::<BTreeSet<_>>().len(), reads.len());
    }
}

#[test]
fn a_teleport_keeps_to_the_load_size_and_brings_coarse_mips_first() {
    for mut rig in Rig::variants(&squares(500, 64), 1000 * CELL) {
        // The frames are late, and the later the more is uploaded.
        let mut uploaded = 0;
        // The least load size; and for the default a probe beyond it, for a tenth of the frame.
        let most = if rig.controller == Controller::Zhang {
            64 << 10
        } else {
            128 << 10
        };
        while !rig.streamer.is_settled() {
            rig.frame_time = Duration::from_millis(30) + Duration::from_nanos(100 * uploaded);
            let before = rig.streamer.stats().uploaded_bytes;
            rig.frame(&view(0..500, 0));
            let stats = rig.streamer.stats();
            uploaded = stats.uploaded_bytes - before;
            assert!(
                uploaded <= stats.load_size && uploaded <= most,
                "{uploaded}, {stats:?}"
            );
        }
        if rig.controller == Controller::Zhang {
            assert_eq!(rig.streamer.stats().load_size, 65_536);
        }
        let reads = rig.disk().reads.clone();
        let last_coarse = reads.iter().rposition(|read| read.1 == MipLevel(3));
        assert!(last_coarse < reads.iter().position(|read| read.1 == MipLevel(2)));
        assert!((0..500).all(|id| rig.level(id) == 0));
    }
}

/// The rig checks the budget in every frame.
#[test]
fn a_long_flight_with_slow_frees_stays_within_the_budget() {
    for mut rig in Rig::variants(&squares(900, 64), 100 * CELL) {
        rig.lag = 12;
        (0..1700).for_each(|frame| rig.frame(&view(frame / 2..frame / 2 + 30, 0)));
        assert!(rig.streamer.stats().uploaded_bytes > 200 * CELL);
        rig.settle(&view(850..880, 0));
        assert!((850..880).all(|id| rig.level(id) == 0));
    }
}

#[test]
fn a_screenshot_can_wait_until_it_has_settled_and_can_pin_textures() {
    for mut rig in Rig::variants(&squares(200, 64), 50 * CELL) {
        rig.streamer.set_pinned(TextureId(0), true);
        (0..6).for_each(|_| rig.frame(&view(1..200, 0)));
        assert!(!rig.streamer.is_settled() && rig.streamer.stats().sharpness < 0.5);
        rig.settle(&view(1..200, 0));
        assert_eq!((rig.level(0), rig.streamer.stats().sharpness), (0, 1.0));
        assert!((1..200).all(|id| rig.level(id) > 0));
    }
}

#[test]
fn demand_that_wobbles_around_a_mip_boundary_changes_nothing() {
    let wobble = |frame: i16| -> View {
        let wish = (Lod(7 + frame / 40 % 2), 99);
        (0..70).map(|id| (id, wish)).collect()
    };
    for mut rig in Rig::variants(&squares(70, 64), 100 * CELL) {
        rig.settle(&wobble(0));
        for frame in 0..400 {
            rig.frame(&wobble(frame));
            assert!((0..70).all(|id| rig.level(id) == 0));
        }
    }
}
