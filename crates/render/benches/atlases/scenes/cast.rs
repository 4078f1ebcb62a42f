//! What stands in each scenario.

use super::library::Library;
use super::pieces::{CLIP, Group, Poses, Studio, TILE};
use super::{Scenario, Simulation};
use fastrand::Rng;

const CREWS: [&str; 12] = [
    "amber", "birch", "coral", "dune", "ember", "fjord", "grove", "heath", "isle", "jade", "kelp",
    "loch",
];
const ROLES: [&str; 4] = ["scout", "fighter", "speaker", "scientist"];

pub(super) fn groups(scenario: Scenario, library: &mut Library) -> Vec<Group> {
    let random = Rng::with_seed(2017);
    let mut studio = Studio { library, random };
    let mut crews = |count: usize, figures, reach| {
        let crew = |name: &&str| crew(&mut studio, name, figures, reach);
        CREWS[..count].iter().map(crew).collect()
    };
    match scenario {
        Scenario::Static | Scenario::Moving => crews(12, 10, [130, 90]),
        Scenario::Teams => crews(10, 24, [100, 260]),
        Scenario::Animated => vec![countryside(&mut studio)],
    }
}

/// A camp whose sprites are all its own, in one folder.
fn crew(studio: &mut Studio, name: &str, figures: usize, reach: [i32; 2]) -> Group {
    let folder = format!("crews/{name}");
    let mut pieces = vec![studio.house(&folder, &folder, [0, -reach[1] / 2])];
    let foot = near([0, 0], reach, &mut studio.random);
    pieces.push(studio.tree(&folder, &folder, foot));
    for role in ROLES.iter().cycle().take(figures) {
        let foot = near([0, 0], reach, &mut studio.random);
        pieces.push(studio.figure(&folder, role, &folder, Poses::OneOf(6), foot));
    }
    Group { pieces }
}

/// Three lands side by side, each with two villages. Most figures keep near their own.
fn countryside(studio: &mut Studio) -> Group {
    const KIT: &str = "common";
    let lands = [
        ("meadow", [110, 160, 80]),
        ("desert", [205, 180, 120]),
        ("marsh", [85, 125, 100]),
    ];
    let [right, bottom] = [Simulation::SIZE.width, Simulation::SIZE.height].map(|s| s as i32 / 2);
    let (everywhere, stage) = ([right - 40, bottom - 80], [0, 70]);
    let land_at = |x: i32| lands[((x + right) * 3 / (2 * right)).clamp(0, 2) as usize];

    let mut pieces = Vec::new();
    for y in (TILE / 2 - bottom..bottom).step_by(TILE as usize) {
        for x in (TILE / 2 - right..right).step_by(TILE as usize) {
            let (land, color) = land_at(x + studio.random.i32(-60..60));
            pieces.push(studio.ground(&format!("terrain/{land}"), color, [x, y]));
        }
    }
    for _ in 0..36 {
        let foot = near(stage, everywhere, &mut studio.random);
        pieces.push(studio.tree(&format!("props/{}", land_at(foot[0]).0), KIT, foot));
    }
    for (village, name) in (0..6).zip(CREWS) {
        let middle = [(village % 3 - 1) * 420, village / 3 * 280 - 70];
        let (crew, props) = (
            format!("crews/{name}"),
            format!("props/{}", land_at(middle[0]).0),
        );
        for side in [-1, 1] {
            let foot = near(
                [middle[0] + 110 * side, middle[1] - 70],
                [30, 30],
                &mut studio.random,
            );
            pieces.push(studio.house(&props, KIT, foot));
        }
        for (n, role) in ROLES[..2].iter().cycle().take(15).enumerate() {
            let foot = match n % 5 {
                0 => near(stage, everywhere, &mut studio.random),
                _ => near(middle, [190, 120], &mut studio.random),
            };
            pieces.push(studio.figure(&crew, role, KIT, Poses::All(3 * CLIP), foot));
        }
    }
    for effect in ["fire", "smoke", "sparkle", "splash"]
        .iter()
        .cycle()
        .take(72)
    {
        let foot = near(stage, everywhere, &mut studio.random);
        pieces.push(studio.effect(&format!("effects/{effect}"), foot));
    }
    Group { pieces }
}

fn near(middle: [i32; 2], reach: [i32; 2], random: &mut Rng) -> [i32; 2] {
    [0, 1].map(|axis| middle[axis] + random.i32(-reach[axis]..=reach[axis]))
}
