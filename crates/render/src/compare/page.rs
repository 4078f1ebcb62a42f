//! Comparing the frames of one page, in every view.

use super::measure::Peak;
use super::original::{Alone, Original, decoded};
use super::sheets::Sheets;
use super::stage::Stage;
use super::view::{Route, View};
use super::{Finding, Outcome, Threshold};
use crate::{Error, gpu::Gpu};
use rayon::prelude::*;
use texloom::MipLevel;
use texloom::assets::MipChain;
use texloom::assets::atlas::{Alpha, Frame, Page, Sampling};

/// The frames of a page that can be drawn, and the worst seen of each so far.
pub(super) struct Trial<'a> {
    page: &'a Page,
    /// The page as the device gets it.
    texture: MipChain,
    frames: Vec<&'a Frame>,
    originals: Vec<Original>,
    threshold: Threshold,
    pub worst: Vec<Option<Finding>>,
    pub pairs: usize,
}

/// The views of each page of an atlas, in groups that share a sampler.
pub(super) fn view_groups(sampling: Sampling) -> Vec<Vec<View>> {
    let last = MipLevel(sampling.levels - 1);
    let mut views = View::all(Route::Table, last, sampling.anisotropy);
    if !sampling.is_gutterless() {
        views.extend(View::all(Route::Sampler, last, sampling.anisotropy));
    }
    let state = |view: &View| (view.route, view.sampler, view.anisotropy);
    views.sort_by_key(state);
    views
        .chunk_by(|a, b| state(a) == state(b))
        .map(Vec::from)
        .collect()
}

impl<'a> Trial<'a> {
    pub fn new(page: &'a Page, subjects: Vec<(&'a Frame, Original)>, threshold: Threshold) -> Self {
        // sRGB is sampled as if it were linear. Its curve would turn a sampler's rounding into
        // large differences in the dark, and hide real ones in the light.
        let mut texture = page.texture.clone();
        texture.format = texture.format.with_srgb(false);
        // Not every API has compressed textures that are not whole blocks.
        if texture.format.pad(texture.extent) != texture.extent {
            texture = decoded(&texture);
        }
        let (frames, originals): (Vec<_>, _) = subjects.into_iter().unzip();
        Self {
            page,
            texture,
            worst: vec![None; frames.len()],
            frames,
            originals,
            threshold,
            pairs: 0,
        }
    }

    /// Draws every frame in each of `views`, which share a sampler.
    pub fn run<G: Gpu>(&mut self, gpu: &G, views: &[View]) -> Result<(), Error> {
        let sheets = Sheets::new(self.frames.iter().map(|frame| frame.trim.extent), views);
        if sheets.shots.is_empty() {
            return Ok(());
        }
        self.pairs += sheets.views;
        let (view, frames) = (views[0], &self.frames[..]);
        let separately = |images: Vec<&Alone>| {
            let textures: Vec<_> = images
                .par_iter()
                .map(|image| image.texture(view.route))
                .collect();
            Stage::originals(gpu, &sheets, view, &textures, frames)
        };
        let mut atlas = Stage::atlas(gpu, &sheets, view, &self.texture, frames)?;
        let mut exact = separately(self.originals.iter().map(|o| &o.exact).collect())?;
        let encoded: Option<Vec<_>> = self.originals.iter().map(|o| o.encoded.as_ref()).collect();
        let encoded = encoded.filter(|_| self.threshold == Threshold::Auto);
        let mut encoded = encoded.map(separately).transpose()?;

        let weigh = self.page.map.alpha == Alpha::Bleed;
        for (sheet, shots) in sheets.ranges.iter().enumerate() {
            let (expected, actual) = (exact.draw(sheet, weigh)?, atlas.draw(sheet, weigh)?);
            let lossy = encoded
                .as_mut()
                .map(|stage| stage.draw(sheet, weigh))
                .transpose()?;
            for shot in &sheets.shots[shots.clone()] {
                let peak = Peak::find(shot, &expected, &actual);
                let loss = lossy
                    .as_ref()
                    .map(|lossy| Peak::find(shot, &expected, lossy));
                let outcome = Outcome::Drawn {
                    view: shot.view,
                    difference: peak.difference,
                    threshold: self.threshold.given(loss.unwrap_or_default().difference),
                };
                let worst = &mut self.worst[shot.subject];
                if worst
                    .as_ref()
                    .is_none_or(|worst| outcome.severity() > worst.outcome.severity())
                {
                    *worst = Some(Finding {
                        details: Some([&expected, &actual].map(|sheet| peak.detail(shot, sheet))),
                        ..Finding::new(&frames[shot.subject].name, Some(self.page.index), outcome)
                    });
                }
            }
        }
        Ok(())
    }
}
