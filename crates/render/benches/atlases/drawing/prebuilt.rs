//! Sprites from pages that are bound one at a time.

use super::{
    FORMAT, Pages, SAMPLER,
    quads::{Quads, state},
};
use crate::scenes::Instance;
use texloom::{TextureDesc, partition::Batcher};
use texloom_render::{
    Error, Picture,
    gpu::{Gpu, Painter, Texturing},
};

/// Draws sprites as an engine without the table does: each page is a texture of its own.
pub struct Prebuilt<'a, G: Gpu> {
    quads: Quads<G>,
    pages: &'a Pages,
    batcher: Batcher,
}

impl<'a, G: Gpu> Prebuilt<'a, G> {
    /// Uploads `pages`.
    pub fn new(gpu: &'a G, pages: &'a Pages) -> Result<Self, Error> {
        let mut quads = Quads::new(gpu, Texturing::Plain { anisotropy: 1 })?;
        for (extent, texels) in &pages.images {
            let desc = TextureDesc::new(*extent, FORMAT, [0; 4]).with_sampler(SAMPLER);
            quads.painter.add_texture(&desc, &[texels.to_vec()])?;
        }
        quads.painter.finish()?;
        Ok(Self {
            quads,
            pages,
            batcher: Batcher::default(),
        })
    }

    /// Batches and submits a frame of up to 4,096 sprites. Returns the draw calls made.
    pub fn draw(&mut self, frame: &[Instance]) -> Result<u32, Error> {
        self.batcher.clear();
        for sprite in frame {
            (self.batcher).push(state(sprite), self.pages.pages_of(sprite.texture));
        }
        for batch in self.batcher.batches() {
            let page = batch.pages()[0];
            let extent = self.pages.images[page as usize].0;
            for sprite in &frame[batch.sprites.start as usize..batch.sprites.end as usize] {
                (self.quads).add(sprite, self.pages.frame(sprite.texture, page), extent);
            }
        }
        self.quads.submit(self.batcher.batches(), None)
    }

    /// Waits for the last frame, and reads it.
    pub fn picture(&mut self) -> Result<Picture, Error> {
        self.quads.painter.read()
    }
}
