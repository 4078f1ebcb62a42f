//! An array's texels, and what each block of them is being used for.

use crate::violation::{Violation, require};
use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec,
    vec::Vec,
};
use texloom_hal::{ArrayDesc, Footprint, MipLevel, Page, PageLayout, Rect, Region, Serial};

/// The life of a block: undefined, written, published, unpublished, and written again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Undefined,
    /// Written by this list, and not in the table.
    Written(Serial),
    Published,
    /// Taken out of the table by this list. Its contents count as lost.
    Unpublished(Serial),
}

impl State {
    /// Whether a frame may sample it, when the GPU has got as far as `finished`.
    pub fn is_readable(self, finished: Serial) -> bool {
        matches!(self, Self::Published) || matches!(self, Self::Unpublished(by) if by > finished)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub state: State,
    pub bytes: [u8; 16],
}

impl Block {
    pub const UNDEFINED: Self = Self {
        state: State::Undefined,
        bytes: [0xcd; 16],
    };
}

/// Blocks are stored in runs of this many, made on first use, so a huge sparse array is cheap.
const RUN: u32 = 32;

#[derive(Debug)]
pub(crate) struct Array {
    pub desc: ArrayDesc,
    pub footprint: Footprint,
    /// The last list that wrote to it or unpublished any of it.
    pub last_use: Serial,
    /// By layer, level, row of blocks and run.
    runs: BTreeMap<(u32, MipLevel, u32, u32), Vec<Block>>,
    keeps_texels: bool,
    committed: BTreeSet<Page>,
    committed_bytes: u64,
}

impl Array {
    pub fn new(desc: ArrayDesc, footprint: Footprint, keeps_texels: bool) -> Self {
        Self {
            desc,
            footprint,
            last_use: Serial(0),
            runs: BTreeMap::new(),
            keeps_texels,
            committed: BTreeSet::new(),
            committed_bytes: 0,
        }
    }

    pub fn dense_bytes(&self) -> u64 {
        match self.footprint {
            Footprint::Dense(bytes) => bytes,
            Footprint::Sparse(_) => 0,
        }
    }

    pub fn committed_bytes(&self) -> u64 {
        self.committed_bytes
    }

    pub fn has_published_blocks(&self) -> bool {
        (self.runs.values().flatten()).any(|block| block.state == State::Published)
    }

    /// Calls `visit` on each block of `region`, row by row. The region must have memory.
    pub fn visit(
        &mut self,
        region: Region,
        mut visit: impl FnMut(&mut Block) -> Result<(), Violation>,
    ) -> Result<(), Violation> {
        let (Rect { x, y, extent }, format) = (region.rect, self.desc.format);
        let side = format.block_side();
        let exists = region.layer < self.desc.layers && region.level.0 < self.desc.levels;
        let inside = region.rect.is_inside(self.desc.extent.mip(region.level));
        require(
            exists && inside && extent.area() > 0,
            Violation::OutOfBounds,
        )?;
        let aligned = [x, y, extent.width, extent.height].map(|n| n.is_multiple_of(side));
        require(aligned == [true; 4], Violation::Misaligned)?;
        if let Footprint::Sparse(layout) = self.footprint {
            let committed = layout.pages(region).all(|p| self.committed.contains(&p));
            require(committed, Violation::NotCommitted)?;
        }
        if !self.keeps_texels {
            return Ok(());
        }

        let (left, right) = (x / side, region.rect.right() / side);
        for row in y / side..region.rect.bottom() / side {
            for run in left / RUN..right.div_ceil(RUN) {
                let blocks = (self.runs.entry((region.layer, region.level, row, run)))
                    .or_insert_with(|| vec![Block::UNDEFINED; RUN as usize]);
                let from = left.saturating_sub(run * RUN) as usize;
                let to = (right - run * RUN).min(RUN) as usize;
                blocks[from..to].iter_mut().try_for_each(&mut visit)?;
            }
        }
        Ok(())
    }

    /// The memory that committing `page` takes.
    pub fn page_bytes(&self, page: Page) -> Result<u64, Violation> {
        Ok(self.layout()?.bytes(page))
    }

    pub fn commit(&mut self, page: Page) -> Result<(), Violation> {
        let regions = self.regions_of(page)?;
        require(!regions.is_empty(), Violation::OutOfBounds)?;
        require(self.committed.insert(page), Violation::DoubleCommit)?;
        self.committed_bytes += self.page_bytes(page)?;
        Ok(())
    }

    pub fn release(&mut self, page: Page, finished: Serial) -> Result<(), Violation> {
        for region in self.regions_of(page)? {
            self.visit(region, |block| {
                require(!block.state.is_readable(finished), Violation::PageInUse)?;
                *block = Block::UNDEFINED;
                Ok(())
            })?;
        }
        require(self.committed.remove(&page), Violation::NotCommitted)?;
        self.committed_bytes -= self.page_bytes(page)?;
        Ok(())
    }

    pub fn layout(&self) -> Result<PageLayout, Violation> {
        match self.footprint {
            Footprint::Sparse(layout) => Ok(layout),
            Footprint::Dense(_) => Err(Violation::MissingFeature),
        }
    }

    /// The texels of `page`; none if the array has no such page.
    fn regions_of(&self, page: Page) -> Result<Vec<Region>, Violation> {
        let layout = self.layout()?;
        let (x, y, size, layers) = match page {
            Page::Tile {
                layer, column, row, ..
            } => {
                let (tile, end) = (layout.tile, self.desc.layers.min(layer.saturating_add(1)));
                (column * tile.width, row * tile.height, tile, layer..end)
            }
            Page::Tail { .. } => (0, 0, self.desc.extent, 0..self.desc.layers),
        };
        let mut regions = Vec::new();
        for layer in layers {
            for level in (0..self.desc.levels).map(MipLevel) {
                let mut extent = self.desc.extent.mip(level);
                extent.width = size.width.min(extent.width.saturating_sub(x));
                extent.height = size.height.min(extent.height.saturating_sub(y));
                let region = Region {
                    level,
                    ..Region::new(page.array(), layer, Rect::new(x, y, extent))
                };
                if extent.area() > 0 && layout.pages(region).next() == Some(page) {
                    regions.push(region);
                }
            }
        }
        Ok(regions)
    }
}
