use proptest::prelude::*;
use texloom_partition::{Format, Kind, Recorder, TextureId};

const PLAIN: Kind = Kind::new(Format::Rgba8, 1);

fn draw(recorder: &mut Recorder, textures: &[u32]) {
    for (slot, &texture) in textures.iter().enumerate() {
        recorder.bind(slot, TextureId(texture), PLAIN);
    }
    recorder.draw();
}

fn pairs(recorder: &Recorder) -> Vec<([u32; 2], u64)> {
    let pairs = recorder.pairs().into_iter();
    pairs
        .map(|p| (p.textures.map(|id| id.0), p.count))
        .collect()
}

#[test]
fn each_slot_that_changed_counts_in_either_direction() {
    let mut recorder = Recorder::default();
    for textures in [[1, 5], [2, 6], [1, 6], [1, 6]] {
        draw(&mut recorder, &textures);
    }
    assert_eq!(pairs(&recorder), [([1, 2], 2), ([5, 6], 1)]);
    assert_eq!(recorder.draws(), 4);
}

#[test]
fn a_break_that_no_atlas_could_mend_is_not_counted() {
    let breaks: [fn(&mut Recorder); 7] = [
        Recorder::change_state,
        Recorder::begin_frame,
        Recorder::end_frame,
        |r| r.unbind(1),
        |r| r.bind(1, TextureId(6), Kind::new(Format::Bc1, 1)),
        |r| r.bind(1, TextureId(6), Kind::new(Format::Rgba8, 2)),
        |r| r.bind(Recorder::SLOTS, TextureId(6), PLAIN),
    ];
    for cause in breaks {
        let mut recorder = Recorder::default();
        draw(&mut recorder, &[1, 5]);
        cause(&mut recorder);
        draw(&mut recorder, &[2]);
        draw(&mut recorder, &[3]);
        assert_eq!(pairs(&recorder), [([2, 3], 1)]);
    }
}

#[test]
fn a_bind_that_no_draw_used_is_not_counted() {
    let mut recorder = Recorder::default();
    draw(&mut recorder, &[1]);
    recorder.bind(0, TextureId(9), PLAIN);
    draw(&mut recorder, &[2]);
    assert_eq!(pairs(&recorder), [([1, 2], 1)]);
}

#[test]
fn counts_decay_and_clear() {
    let mut recorder = Recorder::default();
    for texture in [1, 2, 1, 2, 1, 3] {
        draw(&mut recorder, &[texture]);
    }
    recorder.decay();
    assert_eq!(pairs(&recorder), [([1, 2], 2)]);
    recorder.clear();
    draw(&mut recorder, &[4]);
    assert_eq!((pairs(&recorder), recorder.draws()), (vec![([3, 4], 1)], 1));
}

#[test]
fn a_flood_of_rare_pairs_leaves_the_common_ones_exact() {
    let mut recorder = Recorder::new(16);
    for rare in 10..1000 {
        for texture in [1, 2, 1, 2, rare] {
            draw(&mut recorder, &[texture]);
        }
    }
    assert_eq!(pairs(&recorder)[0], ([1, 2], 3 * 990));
    assert!(recorder.forgotten() > 0);
}

proptest! {
    #[test]
    fn every_break_is_kept_or_owned_up_to(
        textures in prop::collection::vec(0..12u32, 1..300),
        max_pairs in 1..80usize,
    ) {
        let record = || {
            let mut recorder = Recorder::new(max_pairs);
            textures.iter().for_each(|&texture| draw(&mut recorder, &[texture]));
            recorder
        };
        let recorder = record();
        let kept = recorder.graph(12).total_weight() as u64;
        let breaks = textures.chunk_by(|a, b| a == b).count() as u64 - 1;
        prop_assert_eq!(kept + recorder.forgotten(), breaks);
        prop_assert!(recorder.pairs().len() <= max_pairs);
        prop_assert_eq!(recorder.pairs(), record().pairs());
    }
}
