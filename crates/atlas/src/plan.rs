//! Where every image goes, and the drawing of one page from that.

use super::materials::{self, Entry, Material};
use super::survey::Survey;
use super::texels::{Blocks, turned};
use super::{Error, Frame, Guidance, Options, Page, Progress, Stage, cell};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use texloom_files::Warning;
use texloom_mip_align::{Extent, Format, MipLevel, Rect, Spacing, useful_levels};
use texloom_texels::MipChain;

/// The layout of a whole atlas. It holds no texels.
pub(super) struct Plan<'a> {
    pub options: &'a Options,
    pub materials: Vec<Material<'a>>,
    /// Materials that share the cell of an equal one.
    pub duplicates: usize,
    pub guidance: Option<Guidance>,
    spacing: Spacing,
    surveys: Vec<Survey>,
    pages: Vec<PageLayout>,
}

/// One page of one map.
#[derive(Clone, Copy)]
pub(super) struct PageId {
    pub index: usize,
    pub map: usize,
}

impl PageId {
    pub fn all(pages: usize, maps: usize) -> impl Iterator<Item = Self> {
        (0..pages).flat_map(move |index| (0..maps).map(move |map| Self { index, map }))
    }
}

struct PageLayout {
    extent: Extent,
    cells: Vec<Cell>,
}

struct Cell {
    x: u32,
    y: u32,
    rotated: bool,
    /// The materials that look like this. The first is the one that is drawn.
    materials: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(
        entries: &'a [Entry],
        options: &'a Options,
        progress: &(impl Fn(Progress) + Sync),
    ) -> Result<Self, Error> {
        let spacing = options.spacing()?;
        let materials = materials::group(entries, &options.maps)?;
        if materials.is_empty() {
            return Err(Error::NoImages);
        }
        let tick = Stage::Reading.counter(materials.len(), progress);
        let surveys = in_parallel(&materials, |material| {
            Survey::of(material, options).inspect(|_| tick())
        })?;
        let mut plan = Self {
            options,
            materials,
            duplicates: 0,
            guidance: None,
            spacing,
            surveys,
            pages: Vec::new(),
        };
        let sets = plan.equal_materials();
        plan.duplicates = plan.materials.len() - sets.len();
        (plan.pages, plan.guidance) = plan.pack(&sets)?;
        Ok(plan)
    }

    /// Pages of each map.
    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    pub fn page_ids(&self) -> impl Iterator<Item = PageId> {
        PageId::all(self.page_count(), self.options.maps.len())
    }

    /// Images that are stored, in all maps together.
    pub fn stored_images(&self) -> usize {
        let cells: usize = self.pages.iter().map(|page| page.cells.len()).sum();
        cells * self.options.maps.len()
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let mut coarsened = (self.materials.iter().zip(&self.surveys))
            .filter_map(|(material, survey)| Some(material[survey.coarsened_alpha?]));
        let alpha = coarsened.next().map(|first| {
            let images = match coarsened.count() {
                0 => first.to_string(),
                others => format!("{first} and {others} more"),
            };
            Warning::new(
                images,
                "BC1 rounds alpha to all or nothing; BC3 and BC7 do not",
            )
        });
        let (levels, useful) = (
            self.options.levels,
            useful_levels(self.surveys.iter().map(|s| s.source)),
        );
        let wasted = (levels > useful).then(|| {
            let cause = format_args!("the largest image has {useful}, and more only take room");
            Warning::new(format_args!("{levels} mip levels"), cause)
        });
        let usage = self.guidance.iter().flat_map(Guidance::warnings);
        alpha.into_iter().chain(wasted).chain(usage).collect()
    }

    /// Draws the first `levels` levels of a page, and calls `tick` for each image.
    pub fn draw(&self, id: PageId, levels: u8, tick: &(impl Fn() + Sync)) -> Result<Page, Error> {
        let (layout, map) = (&self.pages[id.index], &self.options.maps[id.map]);
        let texture = Mutex::new(blank(map.format, layout.extent, levels));
        in_parallel(&layout.cells, |cell| {
            let first = cell.materials[0];
            let (entry, survey) = (self.materials[first][id.map], &self.surveys[first]);
            let picture = entry.load(map, self.options.levels)?;
            if picture.full().extent != survey.source {
                return Err(Error::image(entry, "it changed while it was being packed"));
            }
            let mut picture = picture.crop(survey.trim);
            if cell.rotated {
                picture = picture.rotate();
            }
            let drawn = cell::draw(picture, map.format, self.spacing, levels);
            let mut page = texture.lock().unwrap_or_else(PoisonError::into_inner);
            paste(&mut page, cell, &drawn);
            tick();
            Ok(())
        })?;
        Ok(Page {
            index: id.index,
            map: map.clone(),
            texture: texture.into_inner().unwrap_or_else(PoisonError::into_inner),
            frames: self.frames(id),
        })
    }

    fn frames(&self, id: PageId) -> Vec<Frame> {
        let frame = |cell: &Cell, material: usize| {
            let Survey { source, trim, .. } = self.surveys[material];
            let stored = turned(trim.extent, cell.rotated);
            Frame {
                name: self.materials[material][id.map].name.clone(),
                rect: self.spacing.frame(cell.x, cell.y, stored),
                rotated: cell.rotated,
                source,
                trim,
            }
        };
        let mut frames: Vec<Frame> = (self.pages[id.index].cells.iter())
            .flat_map(|cell| cell.materials.iter().map(|&index| frame(cell, index)))
            .collect();
        frames.sort_by(|a, b| a.name.cmp(&b.name));
        frames
    }

    /// Sets of materials that can share a cell, in the order of their first members.
    fn equal_materials(&self) -> Vec<Vec<usize>> {
        let (mut sets, mut seen) = (Vec::<Vec<usize>>::new(), HashMap::new());
        for (index, survey) in self.surveys.iter().enumerate() {
            let set = survey.digest.map(|d| *seen.entry(d).or_insert(sets.len()));
            match set.and_then(|set| sets.get_mut(set)) {
                Some(set) => set.push(index),
                None => sets.push(vec![index]),
            }
        }
        sets
    }

    fn pack(&self, sets: &[Vec<usize>]) -> Result<(Vec<PageLayout>, Option<Guidance>), Error> {
        let stored = |set: &[usize]| self.surveys[set[0]].trim.extent;
        let sizes: Vec<Extent> = (sets.iter().map(|set| self.spacing.cell(stored(set)))).collect();
        let side = |most: u32| match self.options.power_of_two {
            true => 1 << most.ilog2(),
            false => most,
        };
        let Extent { width, height } = self.options.max_size;
        let mut options = texloom_packing::Options::new(Extent::new(side(width), side(height)));
        options.alignment = self.spacing.grid().transient_step();
        options.rotate = self.options.rotate;
        options.power_of_two = self.options.power_of_two;
        options.packer = self.options.packer;
        // Milliseconds of search are nothing beside decoding the images.
        options.effort = 16;

        let arranged = match &self.options.guide {
            Some(guide) => (guide.arrange(&self.materials, sets, &sizes, self.options, options))
                .map(|(arrangement, guidance)| (arrangement, Some(guidance))),
            None => texloom_packing::pack(&sizes, &options).map(|packing| {
                let places = packing.places.into_iter().enumerate().collect();
                ((packing.pages, places), None)
            }),
        };
        let ((extents, places), guidance) = arranged.map_err(|error| {
            let set = &sets[error.index];
            Error::TooLarge {
                image: self.materials[set[0]][0].to_string(),
                extent: stored(set),
                cell: sizes[error.index],
                page: options.max_size,
            }
        })?;
        let mut pages: Vec<PageLayout> = (extents.iter())
            .map(|&extent| PageLayout {
                extent,
                cells: Vec::new(),
            })
            .collect();
        for (set, place) in places {
            pages[place.page as usize].cells.push(Cell {
                x: place.x,
                y: place.y,
                rotated: place.rotated,
                materials: sets[set].clone(),
            });
        }
        Ok((pages, guidance))
    }
}

/// Maps `items` on every core. Of several errors it gives the first, not the quickest.
pub(super) fn in_parallel<T: Sync, U: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<U, Error> + Sync + Send,
) -> Result<Vec<U>, Error> {
    let results: Vec<_> = items.par_iter().map(work).collect();
    results.into_iter().collect()
}

/// A page of transparent black. Zeroed bytes are not that in every format.
fn blank(format: Format, extent: Extent, levels: u8) -> MipChain {
    let block = Extent::square(format.block_side());
    let block = MipChain::encode(format, block, &vec![0; block.area() as usize * 4]);
    let level = |level| block.repeat(format.blocks(extent.mip(MipLevel(level))).area() as usize);
    MipChain {
        format,
        extent,
        levels: (0..levels).map(level).collect(),
    }
}

fn paste(page: &mut MipChain, at: &Cell, cell: &MipChain) {
    for ((level, source), bytes) in cell.mip_levels().zip(&cell.levels).zip(&mut page.levels) {
        let to = Rect::new(at.x >> level.0, at.y >> level.0, cell.extent.mip(level));
        let mut target = Blocks {
            format: page.format,
            extent: page.extent.mip(level),
            bytes,
        };
        target.paste(to, source, to.extent);
    }
}
