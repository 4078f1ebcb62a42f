use crate::scenes::*;
use std::collections::HashSet;

#[test]
fn frames_have_about_1500_loaded_sprites() {
    for scenario in Scenario::ALL {
        let simulation = Simulation::new(scenario);
        let run = simulation.run(3);
        let (frame, loaded) = (run.frame(77), run.loaded());
        assert!((1400..=1600).contains(&frame.len()), "{scenario}");
        assert!(frame.iter().all(|s| loaded.contains(&s.texture)));
        assert!(frame.is_sorted_by_key(|sprite| !sprite.opaque));
        assert_eq!(frame, Simulation::new(scenario).run(3).frame(77));
    }
}

#[test]
fn only_what_the_thesis_varies_does_vary() {
    let varies = Scenario::ALL.map(|scenario| {
        let simulation = Simulation::new(scenario);
        let frame = |seed, number| simulation.run(seed).frame(number);
        (frame(1, 50) != frame(2, 50), frame(1, 50) != frame(1, 90))
    });
    let [animated, still, teams, moving] = varies;
    assert_eq!((animated, moving), ((true, true), (true, true)));
    assert_eq!((still, teams), ((false, false), (true, false)));
}

#[test]
fn a_run_loads_five_teams_of_ten() {
    let simulation = Simulation::new(Scenario::Teams);
    let sprites = simulation.sprites();
    let all: HashSet<_> = sprites.iter().map(Sprite::folder).collect();
    let loaded = simulation.run(5).loaded();
    let loaded: HashSet<_> = (loaded.iter().map(|id| sprites[id.index()].folder())).collect();
    assert_eq!((loaded.len(), all.len()), (5, 10));
}

/// Tables 5.2 to 5.4: the draws with atlases by hand, over those with separate textures.
#[test]
fn folders_interleave_as_in_the_thesis() {
    let published = [
        (Scenario::Static, 1045.0 / 1609.0),
        (Scenario::Teams, 263.0 / 1436.0),
        (Scenario::Moving, 1028.0 / 1534.0),
    ];
    for (scenario, published) in published {
        let simulation = Simulation::new(scenario);
        let folder = |sprite: &Instance| simulation.sprites()[sprite.texture.index()].folder();
        let share = |seed| {
            let frame = simulation.run(seed).frame(200);
            frame.chunk_by(|a, b| folder(a) == folder(b)).count() as f64 / frame.len() as f64
        };
        let share = (0..20).map(share).sum::<f64>() / 20.0;
        assert!((share - published).abs() < 0.05, "{scenario}: {share}");
    }
}

#[test]
fn a_run_loads_some_sprites_and_can_paint_them() {
    let simulation = Simulation::new(Scenario::Teams);
    let run = simulation.run(7);
    assert!(run.loaded().len() < simulation.sprites().len());

    let first = run.frame(0)[0];
    let sprite = &simulation.sprites()[first.texture.index()];
    assert!(sprite.folder().starts_with("crews/"));
    assert_eq!(sprite.texels().len() as u64, sprite.extent.area());
}
