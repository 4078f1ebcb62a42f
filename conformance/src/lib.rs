//! One test suite for every Texloom backend.
//!
//! A port implements [`Backend`], and [`Gpu`] to draw with it. Then:
//!
//! ```no_run
//! # fn check(gpu: impl texloom_render::gpu::Gpu + 'static) -> std::io::Result<()> {
//! let report = texloom_conformance::run(gpu.into(), texloom::Placement::Dense);
//! std::fs::write("conformance.html", report.html())?;
//! assert!(report.passed(), "{report}");
//! # Ok(()) }
//! ```
//!
//! Each picture is held against two things: values worked out on the CPU from the definition of
//! texture filtering, and a small reference image. The first cannot be blessed.

mod cases;
mod check;
mod model;
mod report;
mod rig;
mod sheet;
mod swatch;

pub use check::Failure;
pub use report::{Outcome, Report, Verdict};

use std::rc::Rc;
use texloom::{Placement, hal::Backend};
use texloom_render::gpu::Gpu;

/// Runs every case on `gpu`, with streamed textures in `placement`.
///
/// A case also fails if the API's validation reports anything while it runs.
pub fn run<G: Gpu + 'static>(gpu: Rc<G>, placement: Placement) -> Report {
    let mut report = Report {
        title: format!("{}, {placement:?}", gpu.adapter()),
        outcomes: Vec::new(),
    };
    let features = gpu.backend().map(|backend| backend.capabilities().features);
    let has_materials = rig::has_materials(&*gpu);
    let context = rig::Context::new(gpu, placement);
    for case in cases::all() {
        let lacking = features.as_ref().map(|&has| case.needs - has).ok();
        let (picture, result) = match lacking
            .and_then(|lacking| case.excuse(lacking, placement, has_materials))
        {
            Some(reason) => (None, Ok(Verdict::NotApplicable(reason))),
            None => match (case.run)(&context) {
                Ok(picture) => {
                    let result = check::against_reference(&picture, case.reference, case.likeness);
                    (Some(picture), result.map(|()| Verdict::Passed))
                }
                Err(failure) => (None, Err(failure)),
            },
        };
        let diagnostics = context.gpu.take_diagnostics();
        let (picture, verdict) = match result {
            _ if !diagnostics.is_empty() => (None, Verdict::Failed(diagnostics.join("\n").into())),
            result => (picture, result.unwrap_or_else(Verdict::Failed)),
        };
        report.outcomes.push(Outcome {
            name: case.name,
            verdict,
            picture,
        });
    }
    report
}
