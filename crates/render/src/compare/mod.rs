//! Checking an atlas by drawing each image from it and from its original, as Wloka's viewer does.
//!
//! ```no_run
//! use texloom::assets::atlas::{Atlas, Inputs};
//! use texloom_render::{Device, compare::Threshold};
//!
//! let atlas = Atlas::open("atlas")?;
//! let inputs = Inputs::find(&["sprites"], "atlas".as_ref())?;
//! let device = Device::open(None)?;
//! let comparison = device.compare(&atlas, &inputs.images, Threshold::Auto, |_, _| {})?;
//! assert!(comparison.passed(), "{}", comparison.findings[0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The original is a texture of its own with a hardware sampler. The frame is drawn by each
//! [`Route`] that the atlas allows, at every level that it has.

mod figure;
mod findings;
mod measure;
mod original;
mod page;
mod sheets;
mod stage;
mod table;
mod view;

pub use findings::{Comparison, Finding, Outcome};
pub use table::load_page;
pub use view::{Route, View};

use crate::{Error, gpu::Gpu};
use original::Recipe;
use page::{Trial, view_groups};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use texloom::assets::atlas::{Atlas, Input};
use texloom::hal::{ArrayDesc, Backend};

/// The most by which a channel of a pixel may differ, out of 255.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threshold {
    /// 8 for rounding, and on a compressed page what compressing the image alone loses in the same
    /// view. So it fails for a misplaced frame or a foreign texel, and not for the format.
    #[default]
    Auto,
    /// This much, whatever the cause.
    Fixed(u8),
}

impl Threshold {
    fn given(self, loss: u8) -> u8 {
        const ROUNDING: u8 = 8;
        match self {
            // The quarter allows for a page from another machine's encoder.
            Self::Auto => loss.saturating_add(loss / 4 + ROUNDING),
            Self::Fixed(threshold) => threshold,
        }
    }
}

/// The arguments of [`Device::compare`](crate::Device::compare).
pub(crate) struct Job<'a> {
    pub atlas: &'a Atlas,
    pub inputs: &'a [Input],
    pub threshold: Threshold,
    pub progress: &'a mut dyn FnMut(usize, usize),
}

impl Job<'_> {
    pub fn run<G: Gpu>(self, gpu: &G) -> Result<Comparison, Error> {
        let Self {
            atlas,
            inputs,
            threshold,
            progress,
        } = self;
        let capabilities = gpu.backend()?.capabilities();
        let inputs: BTreeMap<&str, &Input> =
            inputs.iter().map(|input| (&*input.name, input)).collect();
        let groups = view_groups(atlas.sampling);
        let mut missing = inputs.clone();
        let (mut findings, mut unmatched, mut pairs) = (Vec::new(), Vec::new(), 0);

        for (done, page) in atlas.pages.iter().enumerate() {
            capabilities.check(&ArrayDesc::flat(
                page.texture.format,
                page.texture.extent,
                1,
            ))?;
            let mut matched = Vec::new();
            for frame in &page.frames {
                missing.remove(&*frame.name);
                match inputs.get(&*frame.name) {
                    Some(&input) => matched.push((frame, input)),
                    None => unmatched.push(frame.name.clone()),
                }
            }

            let recipe = Recipe::of(page, atlas.sampling, page.map == atlas.pages[0].map)?;
            let originals = matched
                .par_iter()
                .map(|&(frame, input)| (frame, recipe.original(input, frame)));
            let mut subjects = Vec::new();
            for (frame, original) in originals.collect::<Vec<_>>() {
                match original? {
                    Ok(original) => subjects.push((frame, original)),
                    Err(outcome) => {
                        findings.push(Finding::new(&frame.name, Some(page.index), outcome))
                    }
                }
            }

            let mut trial = Trial::new(page, subjects, threshold);
            for (step, views) in (done * groups.len()..).zip(&groups) {
                trial.run(gpu, views)?;
                progress(step + 1, atlas.pages.len() * groups.len());
            }
            pairs += trial.pairs;
            findings.extend(trial.worst.into_iter().flatten());
        }

        findings.extend(
            missing
                .keys()
                .map(|name| Finding::new(name, None, Outcome::Missing)),
        );
        findings.sort_by_key(|finding| Reverse(finding.outcome.severity()));
        Ok(Comparison {
            findings,
            unmatched,
            pairs,
        })
    }
}
