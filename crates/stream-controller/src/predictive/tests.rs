extern crate std;

use super::*;
use crate::FrameTime;
use proptest::prelude::*;
use std::vec::Vec;

/// A machine with endless demand. Times are in milliseconds.
#[derive(Clone, Copy)]
struct Machine {
    base: f32,
    megabyte: f32,
    /// The most that is added to a frame at random.
    jitter: f32,
    refresh: Option<f32>,
    reports_uploads: bool,
    reports_slack: bool,
}

const PLAIN: Machine = Machine {
    base: 5.0,
    megabyte: 2.0,
    jitter: 0.0,
    refresh: None,
    reports_uploads: true,
    reports_slack: true,
};

fn controller() -> PredictiveController {
    PredictiveController::new(Duration::from_millis(16))
}

/// From 0 to 1.
fn random(index: usize) -> f32 {
    let mixed = (index as u32).wrapping_mul(0x9e37_79b1);
    ((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 8) as f32 / 16_777_216.0
}

/// Each frame's length, and the part of it that was streaming. The first ten are idle.
fn run(controller: &mut PredictiveController, machine: Machine, frames: usize) -> Vec<(f32, f32)> {
    let duration = |millis: f32| Duration::from_secs_f32(millis / 1e3);
    let frame = |index: usize| {
        // Real lists differ in size, as the last load does not quite fit.
        let bytes =
            controller.allowance().bytes / [10, 13][index % 2] * if index < 10 { 0 } else { 10 };
        let own = machine.megabyte * bytes as f32 / 1e6;
        let busy = machine.base + own + machine.jitter * random(index);
        let total = machine
            .refresh
            .map_or(busy, |refresh| (busy / refresh).ceil() * refresh);
        let slack = duration(f32::from(machine.reports_slack) * (total - busy));
        controller.observe(&Observation {
            frame: FrameTime::new(duration(total)).with_slack(slack),
            work: Work {
                bytes,
                ..Work::default()
            },
            upload_time: duration(f32::from(machine.reports_uploads) * own),
            ..Observation::default()
        });
        (total, own)
    };
    (0..frames).map(frame).collect()
}

fn worst(frames: &[(f32, f32)]) -> f32 {
    frames.iter().map(|frame| frame.0).fold(0.0, f32::max)
}

fn mean_streaming(frames: &[(f32, f32)]) -> f32 {
    frames.iter().map(|frame| frame.1).sum::<f32>() / frames.len() as f32
}

#[test]
fn it_fills_the_spare_time_and_no_more_whatever_a_byte_costs() {
    for megabyte in [0.1, 2.0, 6.0] {
        for reports_uploads in [true, false] {
            let machine = Machine {
                megabyte,
                reports_uploads,
                ..PLAIN
            };
            let frames = run(&mut controller(), machine, 3000);
            assert!(
                worst(&frames) <= 16.0,
                "{megabyte}, {reports_uploads}: {}",
                worst(&frames)
            );
            let used = mean_streaming(&frames[60..]);
            assert!(used > 3.5, "{megabyte}, {reports_uploads}: {used}");
        }
    }
}

#[test]
fn it_uses_the_slack_under_vsync_even_if_nobody_reports_it() {
    for reports_slack in [true, false] {
        let machine = Machine {
            refresh: Some(16.67),
            reports_slack,
            ..PLAIN
        };
        let frames = run(&mut controller(), machine, 400);
        assert!(worst(&frames) < 17.0);
        let used = mean_streaming(&frames[200..]);
        assert!(used > 5.5, "{reports_slack}: {used}");
    }
}

#[test]
fn it_backs_off_when_refreshes_are_missed() {
    let missed = |controller: &mut PredictiveController| {
        let work = Work {
            bytes: controller.allowance().bytes,
            ..Work::default()
        };
        let frame =
            FrameTime::new(Duration::from_micros(33_340)).with_slack(Duration::from_millis(16));
        let upload_time = Duration::from_micros(12_340);
        controller.observe(&Observation {
            frame,
            work,
            upload_time,
            ..Observation::default()
        });
    };
    let (mut controller, machine) = (
        controller(),
        Machine {
            refresh: Some(16.67),
            ..PLAIN
        },
    );
    run(&mut controller, machine, 200);
    let before = controller.room.seconds();
    (0..4).for_each(|_| missed(&mut controller));
    assert!(controller.room.seconds() < before - 0.0012);
    run(&mut controller, machine, 3000);
    assert!(controller.room.seconds() > before - 0.0002);
}

#[test]
fn probing_for_slack_that_is_not_there_seldom_misses_a_refresh() {
    let machine = Machine {
        base: 13.0,
        refresh: Some(16.67),
        reports_slack: false,
        ..PLAIN
    };
    let frames = run(&mut controller(), machine, 3000);
    assert!(frames.iter().filter(|frame| frame.0 > 17.0).count() <= 30);
}

#[test]
fn it_follows_a_scene_that_gets_heavier_and_a_device_that_gets_slower() {
    for changed in [
        Machine {
            base: 11.0,
            ..PLAIN
        },
        Machine {
            megabyte: 8.0,
            ..PLAIN
        },
    ] {
        let mut controller = controller();
        run(&mut controller, PLAIN, 100);
        assert!(worst(&run(&mut controller, changed, 100)[14..]) <= 16.0);
    }
}

#[test]
fn a_scene_that_is_late_by_itself_still_streams() {
    let frames = run(
        &mut controller(),
        Machine {
            base: 100.0,
            ..PLAIN
        },
        200,
    );
    assert!(worst(&frames) < 115.0 && mean_streaming(&frames[100..]) > 5.0);
}

#[test]
fn jitter_is_not_blamed_on_streaming() {
    for (base, jitter, least) in [(4.0, 4.0, 3.0), (50.0, 40.0, 2.5)] {
        let frames = run(
            &mut controller(),
            Machine {
                base,
                jitter,
                ..PLAIN
            },
            1000,
        );
        let used = mean_streaming(&frames[500..]);
        assert!(used > least, "{base}, {jitter}: {used}");
    }
}

#[test]
fn a_device_on_which_any_list_is_dear_still_gets_many_small_mips_in_each() {
    let mut controller = controller();
    let work = Work {
        transfers: 1,
        bytes: 48,
        pages: 0,
    };
    for _ in 0..200 {
        let upload_time = Duration::from_millis(20);
        controller.observe(&Observation {
            work,
            upload_time,
            ..Duration::from_millis(25).into()
        });
    }
    let many = |count: u32| Work {
        transfers: count,
        bytes: 48 * u64::from(count),
        pages: 0,
    };
    assert!(controller.allowance().covers(many(200)) && !controller.allowance().covers(many(2000)));
}

proptest! {
    #[test]
    fn it_recovers_from_any_observations(
        frames in prop::collection::vec((any::<[u8; 4]>(), any::<(u16, u32, u16)>()), 0..200)
    ) {
        let mut controller = controller();
        let time = |n: u8| match n {
            0..40 => Duration::ZERO,
            250.. => Duration::MAX,
            _ => Duration::from_micros(u64::from(n).pow(2)),
        };
        for (times, (transfers, bytes, pages)) in frames {
            let [total, slack, upload_time, bind_time] = times.map(time);
            let work = Work { transfers: transfers.into(), bytes: bytes.into(), pages: pages.into() };
            let frame = FrameTime::new(total).with_slack(slack);
            controller.observe(&Observation { frame, work, upload_time, bind_time, ..Observation::default() });
            let Prices { transfer, byte, page, .. } = controller.prices();
            prop_assert!([transfer, byte, page].iter().all(|price| price.is_normal() && *price > 0.0));
        }
        controller.sparse = false;
        let frames = run(&mut controller, PLAIN, 1500);
        prop_assert!(worst(&frames[1400..]) <= 16.0 && mean_streaming(&frames[1400..]) > 3.5);
    }
}

/// Frames of 5 ms that do as much of each mix of work in turn as they may, at `cost` milliseconds
/// that only the frame time shows. Returns the longest of the last hundred, and their mean.
fn run_mixes(mixes: [Work; 2], cost: impl Fn(Work) -> f32) -> [f32; 2] {
    let mut controller = controller();
    let frame = |index: usize| {
        let (unit, allowance) = (mixes[index / 20 % 2], controller.allowance());
        let mut work = Work::default();
        while index >= 10 && allowance.covers(work + unit) {
            work = work + unit;
        }
        let total = 5.0 + cost(work);
        let frame = Duration::from_secs_f32(total / 1e3).into();
        controller.observe(&Observation::new(frame, work));
        total
    };
    let last = &Vec::from_iter((0..1000).map(frame))[900..];
    [
        last.iter().copied().fold(0.0, f32::max),
        last.iter().sum::<f32>() / 100.0,
    ]
}

#[test]
fn it_tells_the_price_of_a_transfer_from_that_of_a_byte() {
    let mixes = [64, 32_768].map(|bytes| Work {
        transfers: 1,
        bytes,
        pages: 0,
    });
    // A transfer is worth 100 times the first guess in bytes, and then a tenth of it.
    for (transfer, megabyte) in [(0.008, 0.01), (0.001, 1.2)] {
        let cost =
            |work: Work| transfer * work.transfers as f32 + megabyte * work.bytes as f32 / 1e6;
        let [worst, mean] = run_mixes(mixes, cost);
        assert!(worst <= 16.0 && mean > 9.0, "{transfer}: {worst}, {mean}");
    }
}

#[test]
fn slow_binds_in_the_background_shrink_its_window_and_not_the_load_size() {
    let after = |millis_a_page: u64| {
        let mut controller = controller();
        run(&mut controller, PLAIN, 100);
        for _ in 0..100 {
            controller.observe(&Observation {
                background_pages: 10,
                background_time: Duration::from_millis(10 * millis_a_page),
                ..Duration::from_millis(5).into()
            });
        }
        controller.allowance()
    };
    let [quick, slow, stuck] = [1, 5, 200].map(after);
    let windows = [quick, slow, stuck].map(|allowance| allowance.background_pages().div_ceil(10));
    assert_eq!(windows, [35, 7, 4]);
    assert_eq!(quick.bytes, stuck.bytes);
}
