//! When pages are built again, and when they are left alone.

use super::rig::{FRAME_TIME, Rig, config, hash};
use texloom_hal::{Format, TextureId};

/// 32 loaded sprites on two full pages.
fn two_pages() -> (Rig, Vec<TextureId>) {
    let mut rig = Rig::new(config(1 << 20, |atlases| atlases.max_side = 16));
    let ids = [0, 1].map(|_| rig.grid(4, 4, Format::Bc1, 1)).concat();
    rig.load(&ids);
    assert_eq!(rig.settle().pages, 2);
    (rig, ids)
}

/// Draws two teams, one after the other. The team of a sprite is one `bit` of its id.
fn teams(ids: &[TextureId], bit: u32) -> Vec<TextureId> {
    let team = |team| {
        let members: Vec<_> = ids.iter().filter(|id| id.0 >> bit & 1 == team).collect();
        (0..100).map(move |n| *members[hash([n, team]) as usize % members.len()])
    };
    team(0).chain(team(1)).collect()
}

fn page_changes(rig: &Rig) -> usize {
    let page = |id| rig.streamer.sprite_place(id).unwrap().page;
    (rig.draws.windows(2).filter(|w| page(w[0]) != page(w[1]))).count()
}

#[test]
fn pages_follow_usage_as_it_shifts() {
    let (mut rig, ids) = two_pages();
    for (bit, rebuilds) in [(0, 2), (1, 3), (0, 4)] {
        rig.draws = teams(&ids, bit);
        assert!(page_changes(&rig) > 50);
        rig.frames(200);
        assert_eq!(page_changes(&rig), 1);
        // An interval that saw both usages may earn a plan of its own.
        assert!((rebuilds..2 * rebuilds).contains(&rig.stats().rebuilds));
    }
}

/// What a recorder would make of `draws`, in units of `weight`.
fn recording(draws: &[TextureId], weight: f64) -> Vec<(TextureId, TextureId, f64)> {
    draws.windows(2).map(|w| (w[0], w[1], weight)).collect()
}

#[test]
fn the_first_plan_follows_the_recording_before_anything_is_drawn() {
    let mut rig = Rig::new(config(1 << 20, |atlases| atlases.max_side = 16));
    let ids = [0, 1].map(|_| rig.grid(4, 4, Format::Bc1, 1)).concat();
    let mut edges = recording(&teams(&ids, 0), 1.0);
    edges.push((ids[0], TextureId(u32::MAX), 1e9));
    edges.extend([f64::NAN, f64::INFINITY, -1e9].map(|weight| (ids[0], ids[1], weight)));
    rig.streamer.set_recorded_usage(edges);
    rig.load(&ids);
    assert_eq!(rig.settle().plans, 1);
    rig.draws = teams(&ids, 0);
    assert_eq!(page_changes(&rig), 1);
}

#[test]
fn a_late_recording_earns_one_plan_even_if_its_job_is_dropped() {
    let (mut rig, ids) = two_pages();
    (rig.streamer).set_recorded_usage(recording(&teams(&ids, 1), 1.0));
    let dropped = (0..100).any(|_| {
        rig.streamer.update(FRAME_TIME).unwrap();
        rig.streamer.take_plan_job().is_some()
    });
    assert!(dropped);
    assert_eq!(rig.settle().plans, 2);
    rig.draws = teams(&ids, 1);
    assert_eq!(page_changes(&rig), 1);
}

#[test]
fn draws_take_over_from_a_recording_of_any_weight_as_usage_shifts() {
    for weight in [1e-9, 1e12, f64::MAX] {
        let (mut rig, ids) = two_pages();
        (rig.streamer).set_recorded_usage(recording(&teams(&ids, 0), weight));
        for bit in [0, 1, 0] {
            rig.draws = teams(&ids, bit);
            rig.frames(200);
            assert_eq!(page_changes(&rig), 1, "{weight}, {bit}");
        }
    }
}

#[test]
fn a_few_odd_frames_do_not_outweigh_the_recording() {
    let mut rig = Rig::new(config(1 << 20, |atlases| {
        (atlases.max_side, atlases.interval) = (16, 120)
    }));
    let ids = [0, 1].map(|_| rig.grid(4, 4, Format::Bc1, 1)).concat();
    (rig.streamer).set_recorded_usage(recording(&teams(&ids, 0), 1e-3));
    rig.draws = teams(&ids, 1);
    rig.frames(5);
    rig.load(&ids);
    assert_eq!(rig.settle().pages, 2);
    rig.draws = teams(&ids, 0);
    assert_eq!(page_changes(&rig), 1);
}

#[test]
fn a_sprite_does_not_inherit_the_recording_with_an_id() {
    let (mut rig, ids) = two_pages();
    (rig.streamer).set_recorded_usage(recording(&teams(&ids, 0), 1.0));
    for source in std::mem::take(&mut rig.sheets).into_keys() {
        rig.streamer.remove_source(source).unwrap();
    }
    rig.sprites.clear();
    let mut heirs = [0, 1].map(|_| rig.grid(4, 4, Format::Bc1, 1)).concat();
    heirs.sort();
    assert_eq!(heirs, ids);
    rig.load(&heirs);
    rig.settle();
    rig.draws = teams(&ids, 0);
    assert!(page_changes(&rig) > 50);
}

#[test]
fn usage_that_no_plan_improves_costs_one_plan_and_no_copy() {
    let (mut rig, ids) = two_pages();
    let before = rig.stats();
    for frame in 0..400 {
        rig.draws = (0..300)
            .map(|n| ids[hash([frame, n, 9]) as usize % 32])
            .collect();
        rig.frame();
    }
    let after = rig.stats();
    assert!((1..=2).contains(&(after.plans - before.plans)), "{after:?}");
    assert_eq!(after.copies, before.copies);
}

#[test]
fn a_change_of_state_is_no_reason_to_move_sprites() {
    let (mut rig, ids) = two_pages();
    for _ in 0..100 {
        for (state, id) in (0..).zip(teams(&ids, 0)) {
            rig.streamer.report_draw(&[id, TextureId(999)], state);
        }
        rig.frame();
    }
    assert_eq!(rig.stats().plans, 1);
}

#[test]
fn pages_shrink_only_once_enough_is_unloaded_and_stays_so() {
    let mut rig = Rig::new(config(1 << 20, |_| {}));
    let ids = rig.grid(6, 4, Format::Rgba8, 1);
    rig.load(&ids);
    let full = rig.settle();
    rig.unload(&ids[..2]);
    for _ in 0..30 {
        rig.unload(&ids[20..]);
        rig.frames(2);
        rig.load(&ids[20..]);
        rig.frames(30);
    }
    assert_eq!(rig.stats().plans, 1);

    rig.unload(&ids[..20]);
    let less = rig.settle();
    assert_eq!((less.page_area, less.uploads), (16 * 16, full.uploads));
    rig.unload(&ids);
    assert_eq!(rig.settle().allocated_bytes, 0);
}

#[test]
fn loading_bit_by_bit_is_planned_once_an_interval() {
    let mut rig = Rig::new(config(1 << 20, |_| {}));
    let ids = rig.grid(8, 4, Format::Rgba8, 1);
    for id in &ids {
        rig.load(&[*id]);
        rig.frame();
    }
    assert!((2..=4).contains(&rig.stats().plans), "{:?}", rig.stats());
    assert_eq!(rig.settle().page_area, 32 * 32);
}

#[test]
fn a_steady_frame_allocates_nothing_and_writes_nothing() {
    let (mut rig, ids) = two_pages();
    rig.draws = teams(&ids, 0);
    rig.frames(200);
    let allocations = allocation_counter::measure(|| {
        for _ in 0..100 {
            rig.streamer.update(FRAME_TIME).unwrap();
            for &id in &rig.draws {
                rig.streamer.report_draw(&[id], 0);
            }
            let meter = rig.streamer.backend();
            assert_eq!((meter.writes.len(), meter.entries), (0, 0));
        }
    });
    assert_eq!(allocations.count_total, 0);
}
