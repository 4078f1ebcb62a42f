//! The most that each shader may cost. Lower a ceiling when a change makes room.

use crate::cost::Cost;
use crate::paths::Span;
use crate::shaders::Shader::{self, Material, MaterialRequest, Request, Sample, Slots16, Three};

/// The GPUs that are compiled for, by RADV's names: RDNA 2, GCN 4 and RDNA 3.
pub const GPUS: [&str; 3] = ["navi21", "polaris10", "navi31"];

/// What each figure of a ceiling limits. The last five count vector instructions on the shortest
/// or the longest usual path of a kind. Where they are 0, there must be no such path.
const FIGURES: [&str; 9] = [
    "instructions",
    "vector instructions",
    "fetches",
    "VGPRs",
    "vector instructions inside a cell",
    "vector instructions at most through a cell",
    "vector instructions inside a tile",
    "vector instructions at most through a tile",
    "vector instructions at most for an absent tile",
];

/// They hold for both languages. Waves need none, as they follow from the VGPRs.
#[rustfmt::skip]
const CEILINGS: [(&str, Shader, [u32; 9]); 18] = [
    //                               all  vector  fetches  VGPRs   cell       tile    absent
    ("navi21",    Sample,          [1045,    733,      12,    32,  125, 193,  141, 223,  224]),
    ("navi21",    Request,         [1364,    939,      12,    32,    0,   0,    0,   0,    0]),
    ("navi21",    Three,           [4020,   2771,      36,    48,    0,   0,    0,   0,    0]),
    ("navi21",    Material,        [1350,    852,      28,    40,  184, 251,  209, 294,  282]),
    ("navi21",    MaterialRequest, [1674,   1062,      28,    40,    0,   0,    0,   0,    0]),
    ("navi21",    Slots16,         [1475,    821,      48,    32,  131, 199,  147, 229,  230]),
    ("polaris10", Sample,          [1096,    780,      12,    32,  132, 198,  153, 231,  232]),
    ("polaris10", Request,         [1452,   1012,      12,    32,    0,   0,    0,   0,    0]),
    ("polaris10", Three,           [4213,   2910,      36,    48,    0,   0,    0,   0,    0]),
    ("polaris10", Material,        [1525,   1028,      28,    40,  227, 290,  246, 323,  324]),
    ("polaris10", MaterialRequest, [1823,   1211,      28,    40,    0,   0,    0,   0,    0]),
    ("polaris10", Slots16,         [1613,   1003,      48,    32,  138, 204,  159, 237,  238]),
    ("navi31",    Sample,          [1272,    728,      12,    48,  127, 189,  143, 219,  222]),
    ("navi31",    Request,         [1675,    942,      12,    48,    0,   0,    0,   0,    0]),
    ("navi31",    Three,           [4940,   2789,      36,    48,    0,   0,    0,   0,    0]),
    ("navi31",    Material,        [1573,    851,      28,    48,  184, 245,  209, 288,  278]),
    ("navi31",    MaterialRequest, [1981,   1069,      28,    48,    0,   0,    0,   0,    0]),
    ("navi31",    Slots16,         [1752,    812,      48,    48,  131, 193,  147, 223,  226]),
];

/// A sentence for each ceiling that `cost` passes.
pub fn check(gpu: &str, shader: Shader, cost: &Cost) -> Vec<String> {
    let found = CEILINGS.iter().find(|row| (row.0, row.1) == (gpu, shader));
    // The plain sample has none: it is not ours.
    found.map_or(Vec::new(), |row| excesses(cost, row.2))
}

/// On navi21, three maps may take this many times the vector instructions of one.
const THREE_MAPS_OVER_ONE: f32 = 1.5;

/// A sentence for each count of vector instructions in which three `maps` are too far above `one`.
pub fn check_material(gpu: &str, one: &Cost, maps: &Cost) -> Vec<String> {
    let pairs = figures(one).zip(figures(maps)).zip(FIGURES);
    let vector = pairs.filter(|(_, name)| gpu == "navi21" && name.starts_with("vector"));
    let sentence = |((one, maps), name): ((Option<u32>, Option<u32>), &str)| {
        let ratio = maps? as f32 / one? as f32;
        (ratio > THREE_MAPS_OVER_ONE).then(|| format!("{ratio:.2} times one map's {name}"))
    };
    vector.filter_map(sentence).collect()
}

/// The values of [`FIGURES`].
fn figures(cost: &Cost) -> impl Iterator<Item = Option<u32>> {
    let spans = cost.spans();
    let [least, most] = [|s: &Span| s.least, |s: &Span| s.most]
        .map(|end| spans.each_ref().map(|span| span.as_ref().map(end)));
    let paths = [least[0], most[0], least[1], most[1], most[2]];
    let counts = [cost.instructions, cost.vector, cost.fetches, cost.vgprs];
    counts.map(Some).into_iter().chain(paths)
}

fn excesses(cost: &Cost, ceilings: [u32; 9]) -> Vec<String> {
    let mut sentences = Vec::new();
    for ((figure, ceiling), name) in figures(cost).zip(ceilings).zip(FIGURES) {
        match figure {
            Some(figure) if figure > ceiling => {
                sentences.push(format!("{figure} {name}, and the ceiling is {ceiling}"));
            }
            // A usual path that gains a loop or a fetch is no longer found.
            None if ceiling > 0 => sentences.push(format!("no usual path to count {name} on")),
            _ => {}
        }
    }
    sentences
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paths::UsualPaths;

    fn cost() -> Cost {
        let span = |most| Span {
            least: 1,
            most,
            longest: Vec::new(),
        };
        Cost {
            instructions: 400,
            vector: 300,
            fetches: 12,
            vgprs: 32,
            waves: 32,
            paths: Some(UsualPaths(
                [(0, span(120)), (4, span(140)), (2, span(130))].into(),
            )),
        }
    }

    #[test]
    fn each_figure_may_reach_its_ceiling_and_not_pass_it() {
        let exact = [400, 300, 12, 32, 1, 120, 1, 140, 130];
        assert_eq!(excesses(&cost(), exact), [""; 0]);
        for (index, name) in FIGURES.iter().enumerate() {
            let mut lower = exact;
            lower[index] -= 1;
            let expected = format!(
                "{} {name}, and the ceiling is {}",
                exact[index], lower[index]
            );
            assert_eq!(excesses(&cost(), lower), [expected]);
        }
    }

    #[test]
    fn three_maps_may_take_half_as_much_again_as_one() {
        let with = |vector| Cost { vector, ..cost() };
        assert_eq!(check_material("navi21", &cost(), &with(450)), [""; 0]);
        assert_eq!(
            check_material("navi21", &cost(), &with(453)),
            ["1.51 times one map's vector instructions"]
        );
    }

    #[test]
    fn losing_the_usual_path_fails() {
        let mut cost = cost();
        cost.paths = Some(UsualPaths::default());
        assert_eq!(
            excesses(&cost, [400, 300, 12, 32, 1, 120, 1, 140, 130]).len(),
            5
        );
    }

    #[test]
    fn every_shader_of_the_library_has_ceilings_on_every_gpu() {
        let mut cost = cost();
        cost.instructions = u32::MAX;
        for gpu in GPUS {
            for shader in Shader::ALL {
                assert_eq!(
                    check(gpu, shader, &cost).is_empty(),
                    shader == Shader::Plain
                );
            }
        }
    }
}
