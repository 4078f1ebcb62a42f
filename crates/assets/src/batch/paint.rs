//! The texels of pages.

use super::input::Input;
use super::layout::{Layout, Sheet};
use super::output::Output;
use super::picture::{JPEG, encode};
use super::slots::{Alpha, SLOTS, Texels};
use super::{Options, Page, PageFormat};
use crate::assemble::intern;
use crate::error::Cause;
use crate::images::Pixels;
use crate::srgb::Tables;
use glam::{DVec2, I64Vec2, Vec4};
use rayon::prelude::*;
use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use texloom_mip_align::{Extent, Rect};
use texloom_tam::{AddressMode, Filter, Sampler};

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
        let page = Mutex::new(Pixels {
            extent,
            texels: vec![spare; extent.area() as usize],
        });
        let results = cells
            .par_iter()
            .zip(&self.contents)
            .map(|(&(tile, cell), content)| {
                let texels = match content {
                    Some(content) => {
                        let mut image = input.pictures[content.image].decode()?;
                        if !content.has_alpha {
                            image.texels.iter_mut().for_each(|texel| texel[3] = u8::MAX);
                        }
                        let window = &layout.tiles[tile].windows[&content.set];
                        let corner = window.start(spacing) - i64::from(spacing.margin());
                        unroll(
                            &image,
                            content.sampler,
                            self.texels,
                            window.scale,
                            corner,
                            cell.extent,
                        )
                    }
                    None => Pixels::from_fn(cell.extent, |_, _| self.texels.neutral()),
                };
                paste(
                    &mut page.lock().unwrap_or_else(PoisonError::into_inner),
                    cell,
                    &texels,
                );
                tick();
                Ok(())
            });
        // Of several errors it gives the first, not the quickest.
        results
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<(), Cause>>()?;
        Ok(page.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

/// `extent` texels from `corner` of the plane that `sampler` makes of `image`, at `scale` texels
/// to the unit square. At the image's own scale they are copies.
fn unroll(
    image: &Pixels,
    sampler: Sampler,
    texels: Texels,
    scale: DVec2,
    corner: I64Vec2,
    extent: Extent,
) -> Pixels {
    let taps = |axis: usize, side: u32, count: u32| -> Vec<(usize, usize, f32)> {
        let at = |texel: f64| address(sampler.address[axis], texel as i64, side.into());
        let tap = |step: u32| {
            let centre =
                ((corner[axis] + i64::from(step)) as f64 + 0.5) * (f64::from(side) / scale[axis]);
            let first = (centre - 0.5).floor();
            match sampler.magnify {
                Filter::Nearest => (at(centre.floor()), 0, 0.0),
                Filter::Linear => (at(first), at(first + 1.0), (centre - 0.5 - first) as f32),
            }
        };
        (0..count).map(tap).collect()
    };
    let (columns, rows) = (
        taps(0, image.extent.width, extent.width),
        taps(1, image.extent.height, extent.height),
    );
    let (tables, is_srgb) = (Tables::get(), texels == Texels::Color);
    let decode = |texel: [u8; 4]| match is_srgb {
        true => tables.decode(texel).with_w(texel[3].into()),
        false => Vec4::from_array(texel.map(f32::from)),
    };
    Pixels::from_fn(extent, |x, y| {
        let ((left, right, across), (top, bottom, down)) = (columns[x as usize], rows[y as usize]);
        if across == 0.0 && down == 0.0 {
            return image.row(top)[left];
        }
        let [upper, lower] = [top, bottom]
            .map(|y| decode(image.row(y)[left]).lerp(decode(image.row(y)[right]), across));
        let mixed = upper.lerp(lower, down);
        let rounded = mixed.to_array().map(|code| (code + 0.5) as u8);
        if is_srgb {
            tables.encode(mixed, rounded[3])
        } else {
            rounded
        }
    })
}

fn address(mode: AddressMode, texel: i64, side: i64) -> usize {
    let inside = match mode {
        AddressMode::Clamp => texel.clamp(0, side - 1),
        AddressMode::Repeat => texel.rem_euclid(side),
        AddressMode::Mirror => {
            let phase = texel.rem_euclid(2 * side);
            phase.min(2 * side - 1 - phase)
        }
    };
    inside as usize
}

fn paste(page: &mut Pixels, cell: Rect, texels: &Pixels) {
    let rows = page
        .texels
        .chunks_exact_mut(page.extent.width as usize)
        .skip(cell.y as usize);
    for (row, source) in rows.zip(texels.texels.chunks_exact(cell.extent.width as usize)) {
        row[cell.x as usize..cell.right() as usize].copy_from_slice(source);
    }
}
