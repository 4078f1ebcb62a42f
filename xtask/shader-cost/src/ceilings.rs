//! The most that each shader may cost. Lower a ceiling when a change makes room.

use crate::cost::Cost;
use crate::shaders::Shader::{self, Request, Sample, Slots16, Three};

/// The GPUs that are compiled for, by RADV's names: RDNA 2, GCN 4 and RDNA 3.
pub const GPUS: [&str; 3] = ["navi21", "polaris10", "navi31"];

/// What each figure of a ceiling limits. The last two count vector instructions on the longest
/// usual path of a kind. Where they are 0, there must be no such path.
const FIGURES: [&str; 6] = [
    "instructions",
    "vector instructions",
    "fetches",
    "VGPRs",
    "vector instructions through a cell",
    "vector instructions through the page table",
];

/// They hold for both languages. Waves need none, as they follow from the VGPRs.
#[rustfmt::skip]
const CEILINGS: [(&str, Shader, [u32; 6]); 12] = [
    //                       all  vector  fetches  VGPRs  cell  page table
    ("navi21",    Sample,  [ 530,    349,      16,    64,    0,    0]),
    ("navi21",    Request, [ 673,    441,      16,    64,    0,    0]),
    ("navi21",    Three,   [1942,   1283,      48,    72,    0,    0]),
    ("navi21",    Slots16, [ 995,    445,      64,    64,    0,    0]),
    ("polaris10", Sample,  [ 582,    411,      16,    64,    0,    0]),
    ("polaris10", Request, [ 732,    507,      16,    64,    0,    0]),
    ("polaris10", Three,   [2149,   1509,      48,    76,    0,    0]),
    ("polaris10", Slots16, [1170,    663,      64,    64,    0,    0]),
    ("navi31",    Sample,  [ 588,    335,      16,    60,    0,    0]),
    ("navi31",    Request, [ 767,    428,      16,    60,    0,    0]),
    ("navi31",    Three,   [2342,   1357,      48,    72,    0,    0]),
    ("navi31",    Slots16, [1039,    439,      64,    60,    0,    0]),
];

/// A sentence for each ceiling that `cost` passes.
pub fn check(gpu: &str, shader: Shader, cost: &Cost) -> Vec<String> {
    let found = CEILINGS.iter().find(|row| (row.0, row.1) == (gpu, shader));
    // The plain sample has none: it is not ours.
    found.map_or(Vec::new(), |row| excesses(cost, row.2))
}

fn excesses(cost: &Cost, ceilings: [u32; 6]) -> Vec<String> {
    let [cell, page_table] = cost.spans().map(|span| Some(span?.most));
    let counts = [cost.instructions, cost.vector, cost.fetches, cost.vgprs];
    let figures = counts.map(Some).into_iter().chain([cell, page_table]);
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
    use crate::paths::{Span, UsualPaths};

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
                [(1, span(120)), (3, span(140)), (6, span(130))].into(),
            )),
        }
    }

    #[test]
    fn each_figure_may_reach_its_ceiling_and_not_pass_it() {
        let exact = [400, 300, 12, 32, 120, 140];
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
        assert_eq!(excesses(&cost, [400, 300, 12, 32, 120, 140]).len(), 2);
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
