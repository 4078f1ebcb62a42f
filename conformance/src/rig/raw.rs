//! A backend driven by command lists that a case writes by hand.

use super::{Context, Easel};
use crate::{
    check::{Likeness, Result, compare, require},
    model::{self, Showing},
    sheet::Sheet,
    swatch::Swatch,
};
use texloom::{
    MipLevel, TextureId,
    hal::{
        Backend, Chain, Commands, Entry, MipLayout, Region, Residence, Serial, TableWrite, Upload,
    },
};
use texloom_render::{Picture, gpu::Gpu};

pub(crate) struct Raw<G: Gpu> {
    pub easel: Easel<G>,
    pub backend: G::Backend,
    pub swatches: Vec<Swatch>,
    /// The next list.
    pub commands: Commands,
}

impl<G: Gpu> Raw<G> {
    /// Every texture starts with its mean colour.
    pub fn new(context: &Context<G>, swatches: Vec<Swatch>, sheet: Sheet) -> Result<Self> {
        let mut backend = context.gpu.backend()?;
        backend.grow_table(swatches.len() as u32)?;
        let mut raw = Self {
            easel: Easel::new(&*context.gpu, &backend, sheet, &swatches)?,
            backend,
            swatches,
            commands: Commands::new(Serial(1)),
        };
        (0..raw.swatches.len()).for_each(|texture| raw.publish(texture, None));
        raw.apply()?;
        Ok(raw)
    }

    pub fn chain(&self, texture: usize, finest: u8) -> Chain {
        let desc = &self.swatches[texture].desc;
        Chain::new(desc.extent, desc.format, MipLevel(finest)).expect("a mip is left")
    }

    /// Uploads the mips from `finest` on into a cell that starts at the corner of `cell`.
    pub fn upload(&mut self, texture: usize, cell: Region, finest: u8) -> Residence {
        let (chain, swatch) = (self.chain(texture, finest), &self.swatches[texture]);
        self.commands
            .uploads
            .extend(chain.levels().map(|level| Upload {
                to: cell.part(chain.mip(level)),
                texels: swatch.bytes(level),
            }));
        self.residence(texture, cell, finest)
    }

    pub fn residence(&self, texture: usize, cell: Region, finest: u8) -> Residence {
        Residence {
            array: cell.array,
            layer: cell.layer,
            x: cell.rect.x,
            y: cell.rect.y,
            layout: MipLayout::chain(self.swatches[texture].desc.format),
            finest: MipLevel(finest),
            last: self.chain(texture, finest).last(),
            fade: 0,
        }
    }

    /// Textures must be published in ascending order within a list.
    pub fn publish(&mut self, texture: usize, residence: Option<Residence>) {
        let entry = Entry {
            residence,
            ..Entry::absent(&self.swatches[texture].desc)
        };
        self.commands.table.push(TableWrite {
            texture: TextureId(texture as u32),
            entry: entry.pack(),
        });
    }

    pub fn apply(&mut self) -> Result {
        self.backend.apply(&self.commands)?;
        self.commands.advance();
        Ok(())
    }

    pub fn draw(&mut self) -> Result {
        self.easel
            .draw(&self.backend, 0..self.easel.sheet.tiles.len())
    }

    /// Applies the list, draws straight after it, and checks the picture. The list must then be
    /// reported as finished.
    pub fn show(&mut self, showing: impl Fn(TextureId) -> Showing) -> Result<Picture> {
        let awaited = self
            .commands
            .changes_textures()
            .then_some(self.commands.serial);
        self.apply()?;
        self.draw()?;
        let (actual, sheet) = (self.easel.read()?, &self.easel.sheet);
        let expected = model::picture(sheet.size(), &sheet.tiles, &self.swatches, 1, showing);
        compare("computed values", &expected, &actual, Likeness::EveryPixel)?;
        self.easel.finish()?;
        let finished = self.backend.progress()?.finished;
        require!(
            Some(finished) >= awaited,
            "the device is idle, but {awaited:?} is not finished"
        );
        Ok(actual)
    }
}
