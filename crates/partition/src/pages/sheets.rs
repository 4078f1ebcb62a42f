//! The constraint that all partitioners share: a part must pack into one page.

use alloc::vec::Vec;

use texloom_packing::{Options, Packing, pack};

use crate::{Extent, Layout, Place, TextureId};

/// An effort at which the packer tries all of its directions.
const THOROUGH: u32 = 8;

/// The textures of one page.
pub(super) type Part = Vec<TextureId>;

/// The textures' sizes, each of which fits on an empty page, and the pages to be filled.
pub(super) struct Sheets<'a> {
    sizes: &'a [Extent],
    options: Options,
    /// The area of a page.
    pub capacity: u64,
    /// Areas count cells of the alignment, halved this often so that no sum of them overflows.
    halvings: u32,
}

impl<'a> Sheets<'a> {
    pub fn new(sizes: &'a [Extent], options: &Options) -> Self {
        let cells = |texels: u32| match texels.checked_ilog2() {
            Some(log) if options.power_of_two => (1 << log) / options.alignment.max(1),
            _ => texels / options.alignment.max(1),
        };
        let Extent { width, height } = options.max_size;
        let capacity = Extent::new(cells(width), cells(height)).area();
        let halvings = u32::BITS.saturating_sub(capacity.leading_zeros());
        Self {
            sizes,
            options: *options,
            capacity: capacity >> halvings,
            halvings,
        }
    }

    /// The cells that `texture` covers.
    pub fn cells(&self, texture: TextureId) -> Extent {
        let cells = |texels: u32| texels.div_ceil(self.options.alignment.max(1)).max(1);
        let Extent { width, height } = self.sizes[texture.index()];
        Extent::new(cells(width), cells(height))
    }

    pub fn area(&self, texture: TextureId) -> u64 {
        (self.cells(texture).area() >> self.halvings).max(1)
    }

    /// Whether `part` packs into one page. The order of its textures does not matter.
    pub fn fits(&self, part: &[TextureId]) -> bool {
        let area: u64 = part.iter().map(|&texture| self.area(texture)).sum();
        area <= self.capacity && self.pack(part, 1).pages.len() <= 1
    }

    /// The textures from the start of `order` that go on a page before one more makes it overflow.
    ///
    /// The thesis packs again after each texture. Bisection takes a logarithm of that time, and
    /// differs only by going on where the packer fails on a set and succeeds on a larger one.
    pub fn fitting_prefix(&self, order: impl IntoIterator<Item = TextureId>) -> Part {
        let mut room = self.capacity;
        let mut part: Part = (order.into_iter())
            .map_while(|texture| {
                room = room.checked_sub(self.area(texture))?;
                Some(texture)
            })
            .collect();
        let (mut fitting, mut overflowing) = (1, part.len() + 1);
        // Nearly all of them fit as a rule, so the search starts from the end.
        let mut step = 1;
        while overflowing > fitting + 1 {
            let count = (overflowing.saturating_sub(step)).max(fitting.midpoint(overflowing));
            match self.fits(&part[..count]) {
                true => fitting = count,
                false => overflowing = count,
            }
            step = step.saturating_mul(2);
        }
        part.truncate(fitting);
        part
    }

    /// Packs each of `parts` with its `duplicates`.
    pub fn layout(&self, parts: &[Part], duplicates: &[Part]) -> Layout {
        let (mut pages, mut homes, mut copies) = (Vec::new(), Vec::new(), Vec::new());
        for (part, duplicates) in parts.iter().zip(duplicates) {
            let textures = [&part[..], duplicates].concat();
            let mut packing = self.pack(&textures, self.options.effort);
            if packing.pages.len() > 1 {
                // The packer filled this page itself, in a direction that it now had no time for.
                packing = self.pack(&textures, self.options.effort.max(THOROUGH));
            }
            let places = packing.places.into_iter().map(|place| Place {
                page: place.page + pages.len() as u32,
                ..place
            });
            let mut placed = textures.into_iter().zip(places);
            homes.extend(placed.by_ref().take(part.len()));
            copies.extend(placed);
            pages.extend(packing.pages);
        }
        homes.append(&mut copies);
        Layout::new(pages, homes)
    }

    fn pack(&self, part: &[TextureId], effort: u32) -> Packing {
        let sizes: Vec<Extent> = part.iter().map(|id| self.sizes[id.index()]).collect();
        let mut options = self.options;
        options.effort = effort;
        pack(&sizes, &options).expect("each size fits on an empty page")
    }
}
