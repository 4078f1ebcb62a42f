//! The texels of pages.

use super::input::Input;
use super::layout::{Layout, Sheet};
use super::output::Output;
use super::picture::{JPEG, encode};
use super::slots::{Alpha, SLOTS, Texels};
use super::{Options, Page, PageFormat};
use rayon::prelude::*;
use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use texloom_files::cause::Cause;
use texloom_mip_align::{Extent, Rect};
use texloom_scene::intern;
use texloom_tam::Sampler;
use texloom_texels::paint::{Enlargement, Window};
use texloom_texels::pixels::Pixels;

/// The most pages in memory at once.
const PAGES_AT_ONCE: usize = 4;

/// The output's image for a sheet and a slot.
pub(super) type PageImages = HashMap<(usize, usize), usize>;

/// What one cell of one page shows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Content {
    image: usize,
    sampler: Sampler,
    set: u32,
    has_alpha: bool,
}

/// A page to paint. Slots with equal ones, as occlusion and roughness often are, share an image.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Job {
    sheet: usize,
    texels: Texels,
    /// For each of the sheet's cells. `None` is neutral.
    contents: Vec<Option<Content>>,
}

/// Paints and encodes every page, and adds it to `output`.
pub(super) fn paint(
    input: &Input<'_>,
    layout: &Layout<'_>,
    options: &Options,
    progress: &(dyn Fn(usize, usize) + Sync),
    output: &mut Output<'_>,
) -> Result<(Vec<Page>, PageImages), Cause> {
    let (mut known, mut jobs, mut job_of) = (HashMap::new(), Vec::new(), Vec::new());
    for (sheet, slot) in
        (0..layout.sheets.len()).flat_map(|sheet| (0..SLOTS.len()).map(move |slot| (sheet, slot)))
    {
        let job = Job::new(layout, sheet, slot);
        if job.contents.iter().any(Option::is_some) {
            let name = format!(
                "atlas-{sheet}.{}",
                SLOTS[slot].name().trim_end_matches("Texture")
            );
            job_of.push((
                (sheet, slot),
                intern(&mut known, &mut jobs, job.clone(), (job, name)),
            ));
        }
    }

    let total = jobs.iter().map(|(job, _)| job.contents.len() + 1).sum();
    let done = AtomicUsize::new(0);
    let tick = || progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
    let (mut pages, mut images) = (Vec::new(), Vec::new());
    for jobs in jobs.chunks(PAGES_AT_ONCE) {
        let files = jobs.par_iter().map(|(job, _)| {
            let page = job.paint(input, layout, options, &tick)?;
            encode(
                page,
                job.is_lossy(input, options).then_some(options.jpeg_quality),
            )
            .inspect(|_| tick())
        });
        for (file, (job, name)) in files.collect::<Vec<_>>().into_iter().zip(jobs) {
            let (file, mime_type) = file?;
            let extent = layout.sheets[job.sheet].extent;
            pages.push(Page {
                name: name.clone(),
                extent,
                mime_type,
                bytes: file.len(),
            });
            images.push(output.image(name, file, mime_type));
        }
    }

    let painted: BTreeSet<_> = jobs.iter().flat_map(|(job, _)| job.images()).collect();
    for picture in painted
        .into_iter()
        .map(|image| &input.pictures[image])
        .filter(|picture| picture.is_deep)
    {
        output.notes.push(format!(
            "{} has 16 bits a channel, and a page keeps 8",
            picture.name
        ));
    }
    Ok((
        pages,
        job_of
            .into_iter()
            .map(|(key, job)| (key, images[job]))
            .collect(),
    ))
}

impl Job {
    fn new(layout: &Layout<'_>, sheet: usize, slot: usize) -> Self {
        let contents = layout.sheets[sheet].cells.iter().map(|&(tile, _)| {
            let tile = &layout.tiles[tile];
            let layer = tile.layers.iter().find(|layer| layer.slot == slot)?;
            let has_alpha = match SLOTS[slot].alpha {
                Alpha::Unused => false,
                Alpha::Coverage => tile.has_coverage,
                Alpha::Data => true,
            };
            Some(Content {
                image: layer.image,
                sampler: layer.sampler,
                set: layer.set,
                has_alpha,
            })
        });
        Self {
            sheet,
            texels: SLOTS[slot].texels,
            contents: contents.collect(),
        }
    }

    fn images(&self) -> impl Iterator<Item = usize> {
        self.contents.iter().flatten().map(|content| content.image)
    }

    fn is_lossy(&self, input: &Input<'_>, options: &Options) -> bool {
        match options.format {
            PageFormat::Auto => self
                .images()
                .all(|image| input.pictures[image].mime_type == JPEG),
            format => format == PageFormat::Jpeg,
        }
    }

    fn paint(
        &self,
        input: &Input<'_>,
        layout: &Layout<'_>,
        options: &Options,
        tick: &(impl Fn() + Sync),
    ) -> Result<Pixels, Cause> {
        let Sheet { extent, cells } = &layout.sheets[self.sheet];
        let (extent, spacing) = (*extent, options.spacing());
        // Grey is the least wrong for levels past the safe ones, where spare room shows.
        let spare = match self.texels {
            Texels::Direction(neutral) => neutral,
            Texels::Color | Texels::Data => [128, 128, 128, u8::MAX],
        };
        let page = Mutex::new(Pixels::filled(extent, spare));
        let paint_cell = |(&(tile, cell), content): (&(usize, Rect), &Option<Content>)| {
            // Decoding and enlarging take the time, so only a copy is made under the lock.
            let texels = match content {
                Some(content) => {
                    let mut image = input.pictures[content.image].decode()?;
                    if !content.has_alpha {
                        image.make_opaque();
                    }
                    let shown = &layout.tiles[tile].windows[&content.set];
                    let window = Window {
                        image: &image,
                        address: content.sampler.address,
                        corner: (shown.start(spacing) - i64::from(spacing.margin())).into(),
                        enlargement: Some(Enlargement {
                            extent: Extent::new(shown.scale.x as u32, shown.scale.y as u32),
                            filter: content.sampler.magnify,
                            is_srgb: self.texels == Texels::Color,
                        }),
                    };
                    window.to_pixels(cell.extent)
                }
                None => Pixels::filled(cell.extent, self.texels.neutral()),
            };
            let mut page = page.lock().unwrap_or_else(PoisonError::into_inner);
            Window::clamped(&texels, [0, 0]).paint(&mut page, cell);
            tick();
            Ok(())
        };
        let results = cells.par_iter().zip(&self.contents).map(paint_cell);
        // Of several errors it gives the first, not the quickest.
        results
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<(), Cause>>()?;
        Ok(page.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
