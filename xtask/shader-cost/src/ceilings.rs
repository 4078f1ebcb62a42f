//! The most that each shader may cost. Lower a ceiling when a change makes room.

use crate::cost::Cost;
use crate::paths::Span;
use crate::shaders::Shader::{self, Request, Sample, Slots16, Three};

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
const CEILINGS: [(&str, Shader, [u32; 9]); 12] = [
    //                       all  vector  fetches  VGPRs   cell       tile    absent
    ("navi21",    Sample,  [1084,    767,      12,    32,  129, 195,  143, 223,  226]),
    ("navi21",    Request, [1393,    971,      12,    32,    0,   0,    0,   0,    0]),
    ("navi21",    Three,   [4109,   2868,      36,    48,    0,   0,    0,   0,    0]),
    ("navi21",    Slots16, [1554,    902,      48,    32,  135, 201,  149, 229,  232]),
    ("polaris10", Sample,  [1188,    870,      12,    32,  149, 213,  168, 244,  247]),
    ("polaris10", Request, [1502,   1066,      12,    32,    0,   0,    0,   0,    0]),
    ("polaris10", Three,   [4276,   3002,      36,    48,    0,   0,    0,   0,    0]),
    ("polaris10", Slots16, [1857,   1233,      48,    32,  155, 219,  174, 250,  253]),
    ("navi31",    Sample,  [1321,    758,      12,    48,  130, 190,  144, 218,  223]),
    ("navi31",    Request, [1701,    966,      12,    48,    0,   0,    0,   0,    0]),
    ("navi31",    Three,   [5003,   2869,      36,    48,    0,   0,    0,   0,    0]),
    ("navi31",    Slots16, [1879,    902,      48,    48,  134, 194,  148, 222,  227]),
];

/// A sentence for each ceiling that `cost` passes.
pub fn check(gpu: &str, shader: Shader, cost: &Cost) -> Vec<String> {
    let found = CEILINGS.iter().find(|row| (row.0, row.1) == (gpu, shader));
    // The plain sample has none: it is not ours.
    found.map_or(Vec::new(), |row| excesses(cost, row.2))
}

fn excesses(cost: &Cost, ceilings: [u32; 9]) -> Vec<String> {
    let spans = cost.spans();
    let [least, most] = [|s: &Span| s.least, |s: &Span| s.most]
        .map(|end| spans.each_ref().map(|span| span.as_ref().map(end)));
    let paths = [least[0], most[0], least[1], most[1], most[2]];
    let counts = [cost.instructions, cost.vector, cost.fetches, cost.vgprs];
    let figures = counts.map(Some).into_iter().chain(paths);
    let mut sentences = Vec::new();
    for ((figure, ceiling), name) in figures.zip(ceilings).zip(FIGURES) {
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
                [(3, span(120)), (7, span(140)), (5, span(130))].into(),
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
