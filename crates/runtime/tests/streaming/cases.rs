//! Dense placement, and what does not depend on the placement.

use crate::rig::{CELL, Rig, View, squares, view};
use std::time::Duration;
use texloom_hal::{Extent, Features, Format, Lod, TextureDesc, TextureId};
use texloom_memory::Device;
use texloom_runtime::{Config, Controller, Error};

#[test]
fn a_distant_texture_costs_a_small_cell() {
    let mut rig = Rig::with_budget(squares(1, 2048), 4096);
    rig.settle(&view([0], 8));
    assert_eq!(rig.level(0), 8);
    assert_eq!(rig.streamer.stats().uploaded_bytes, 8 * 12 / 2);
}

#[test]
fn a_texture_fades_in_from_its_mean_colour_one_mip_at_a_time() {
    let mut rig = Rig::with_budget(squares(1, 256), 1 << 20);
    let mut shown = Vec::new();
    while !rig.streamer.is_settled() {
        rig.frame(&view([0], 0));
        let at = rig
            .streamer
            .backend()
            .entry(TextureId(0))
            .unwrap()
            .residence;
        shown.push(at.map_or(8 * 16, |at| 16 * at.finest.0 + at.fade));
    }
    assert_eq!((shown[0], shown[shown.len() - 1]), (8 * 16, 0));
    let steps = || {
        shown
            .windows(2)
            .map(|pair| i32::from(pair[0]) - i32::from(pair[1]))
    };
    assert!(steps().all(|step| (0..=16).contains(&step)), "{shown:?}");
    assert!(steps().filter(|&step| step > 0).count() > 20);
    let levels: Vec<u8> = rig.disk().reads.iter().map(|read| read.1.0).collect();
    assert_eq!(levels, [7, 6, 5, 4, 3, 2, 1, 0]);
}

#[test]
fn sharp_textures_are_demoted_when_the_view_widens() {
    let mut rig = Rig::with_budget(squares(250, 64), 100 * CELL);
    rig.settle(&view(0..70, 0));
    assert!((0..70).all(|id| rig.level(id) == 0));
    rig.settle(&view(0..250, 0));
    assert!((0..250).all(|id| rig.level(id) <= 1));
    let stats = rig.streamer.stats();
    assert!(stats.demotions > 0 && stats.evictions == 0, "{stats:?}");
}

#[test]
fn the_longest_hidden_textures_are_evicted_first() {
    let mut rig = Rig::with_budget(squares(120, 64), 110 * CELL);
    for ids in [0..40, 40..80, 80..120] {
        rig.settle(&view(ids, 0));
    }
    assert!((0..40).any(|id| rig.level(id) > 0));
    assert!((40..120).all(|id| rig.level(id) == 0));
}

#[test]
fn the_cutoff_holds_small_textures_back_only_while_loading_is_behind() {
    for (controller, count) in [(Controller::Zhang, 100), (Controller::Predictive, 1500)] {
        let mut config = Config::new(128 << 20);
        config.controller = controller;
        let mut rig = Rig::new(squares(count as usize + 1, 256), config, Device::default());
        rig.frame_time = Duration::from_millis(30);
        let mut scene = view(0..count, 0);
        (0..20).for_each(|_| rig.frame(&scene));
        scene.insert(count, (Lod(0), 1));
        (0..30).for_each(|_| rig.frame(&scene));
        assert_eq!(rig.streamer.resident_level(TextureId(count)), None);
        rig.settle(&scene);
        assert_eq!(rig.level(count), 0);
    }
}

#[test]
fn the_target_frame_time_can_change_in_flight() {
    for mut rig in Rig::variants(&squares(900, 128), 64 << 20) {
        rig.streamer.set_target_frame_time(Duration::from_millis(2));
        let mut uploaded = 0;
        let mut load_size_after = |rig: &mut Rig, ids: std::ops::Range<u32>| {
            for _ in 0..60 {
                rig.frame_time = Duration::from_millis(5) + Duration::from_nanos(10 * uploaded);
                let before = rig.streamer.stats().uploaded_bytes;
                rig.frame(&view(ids.clone(), 0));
                uploaded = rig.streamer.stats().uploaded_bytes - before;
            }
            rig.streamer.stats().load_size
        };
        let late = load_size_after(&mut rig, 0..450);
        rig.streamer
            .set_target_frame_time(Duration::from_millis(100));
        assert!(load_size_after(&mut rig, 450..900) > 2 * late);
    }
}

#[test]
fn a_large_texture_finds_room_among_many_small_ones() {
    let mut textures = squares(400, 32);
    textures.extend(squares(1, 512));
    let mut rig = Rig::with_budget(textures, 440_000);
    rig.settle(&view(0..400, 0));
    rig.settle(&view((0..=400).step_by(10), 0));
    assert!((0..=400).step_by(10).all(|id| rig.level(id) == 0));
}

#[test]
fn a_failed_mip_is_reported_once_and_the_coarser_ones_stay() {
    let mut rig = Rig::with_budget(squares(3, 64), 1 << 20);
    rig.disk().broken = [(0, 1), (1, 5)].into();
    rig.settle(&view(0..3, 0));
    assert_eq!([0, 1, 2].map(|id| rig.level(id)), [2, 6, 0]);
    let failures = rig.streamer.take_failures();
    let messages: Vec<String> = failures.iter().map(ToString::to_string).collect();
    let expected = [
        "cannot load mip 5 of texture 1: bad sector",
        "cannot load mip 1 of texture 0: bad sector",
    ];
    assert_eq!(messages, expected);
}

#[test]
fn a_device_with_less_memory_than_the_budget_still_streams() {
    let mut device = Device::default();
    device.memory = 100 * CELL;
    let mut rig = Rig::new(squares(200, 64), Config::new(1 << 30), device);
    rig.settle(&view(0..200, 0));
    assert!(rig.streamer.stats().budget_bytes < 200 * CELL);
    assert!((0..200).all(|id| rig.level(id) <= 2));
}

#[test]
fn a_format_added_late_gets_its_share() {
    let mut rig = Rig::with_budget(squares(100, 64), 100 * CELL);
    rig.settle(&view(0..100, 0));
    for _ in 0..10 {
        rig.add(TextureDesc::new(Extent::square(64), Format::Bc7, [0; 4]));
    }
    rig.settle(&view(0..110, 0));
    assert!((0..110).all(|id| rig.level(id) <= 1));
}

#[test]
fn a_texture_that_cannot_be_streamed_is_refused() {
    let mut device = Device::default();
    device.capabilities.features -= Features::BC7 | Features::TILES;
    (
        device.capabilities.array_slots,
        device.capabilities.max_textures,
    ) = (1, 2);
    let mut rig = Rig::new(squares(1, 4), Config::new(1 << 20), device);
    let mut add =
        |width, format| (rig.streamer).add(TextureDesc::new(Extent::new(width, 4), format, [0; 4]));
    assert!(matches!(add(0, Format::Bc1), Err(Error::BadExtent(_))));
    assert!(matches!(add(16385, Format::Bc1), Err(Error::BadExtent(_))));
    assert!(matches!(
        add(4, Format::Bc7),
        Err(Error::UnsupportedFormat(_))
    ));
    assert!(matches!(add(4, Format::Rgba8), Err(Error::NoArraySlot(..))));
    assert_eq!(add(4, Format::Bc1).unwrap(), TextureId(1));
    assert!(matches!(add(4, Format::Bc1), Err(Error::TableFull(2))));
}

/// Gaps between cells must not keep textures from the mips that the budget allots them.
#[test]
fn after_many_cuts_nearly_every_texture_still_gets_its_share() {
    let mut seed = 1u32;
    let mut random = move |n: u32| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 8) % n
    };
    let mut side = || (16 << random(5)) * (16 + random(16)) / 16;
    let texture = |_| TextureDesc::new(Extent::new(side(), side()), Format::Bc1, [0; 4]);
    let mut rig = Rig::with_budget((0..1500).map(texture).collect(), 1 << 20);
    for cut in 0..12 {
        let count = [60, 900, 250][cut % 3];
        let wish = |_| (random(1500), (Lod(random(32) as i16 - 8), 20 + random(999)));
        let scene: View = (0..count).map(wish).collect();
        rig.settle(&scene);
        let bias = Lod((rig.streamer.stats().budget_bias * 8.0) as i16);
        let behind = |(id, (lod, _)): (&u32, &(Lod, u32))| {
            rig.level(*id).saturating_sub(lod.biased(bias).level().0)
        };
        let short = scene
            .iter()
            .map(behind)
            .filter(|&levels| levels > 0)
            .count();
        assert!(
            short * 10 <= scene.len(),
            "{short} are short after cut {cut}"
        );
        assert!(scene.iter().map(behind).all(|levels| levels <= 1));
        assert!(bias <= Lod(3 * Lod::STEPS));
    }
}

#[test]
fn an_engine_can_bring_its_own_throttle() {
    use texloom_runtime::controller::{Allowance, Observation, Throttle, Unthrottled};

    /// Allows one small mip in a cycle, until the engine reports a quick frame.
    struct Trickle(u64);

    impl Throttle for Trickle {
        fn observe(&mut self, observation: &Observation) {
            if observation.frame.total.is_zero() {
                self.0 = u64::MAX;
            }
        }

        fn allowance(&self) -> Allowance {
            let mut allowance = Unthrottled.allowance();
            allowance.bytes = self.0;
            allowance
        }

        fn set_target(&mut self, _: std::time::Duration) {}
    }

    let (mut rig, all) = (Rig::with_budget(squares(50, 8), 1 << 20), view(0..50, 0));
    rig.streamer.set_throttle(Trickle(1));
    (0..20).for_each(|_| rig.frame(&all));
    assert!((1..=10).contains(&rig.streamer.residents().count()));
    rig.frame_time = std::time::Duration::ZERO;
    (0..5).for_each(|_| rig.frame(&all));
    assert_eq!(rig.streamer.residents().count(), 50);
}
