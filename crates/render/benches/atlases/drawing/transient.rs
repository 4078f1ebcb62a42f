//! Sprites from pages that a streamer builds on the GPU.

use super::{
    FORMAT, Pages, SAMPLER,
    quads::{Quads, state},
};
use crate::scenes::Instance;
use std::time::Duration;
use texloom::{
    AtlasConfig, AtlasStats, Config, Extent, Mip, Planning, SourcePage, SpriteDesc, Streamer,
    TextureId,
    mip_align::Rect,
    partition::{Batcher, Graph},
};
use texloom_render::{
    Error, Picture,
    gpu::{Gpu, Painter, Texturing},
};

/// What starts a new draw call, beside a change of pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breaks {
    /// A change of page, as in an engine that binds one at a time.
    AtPages,
    /// Nothing: the table finds every page.
    Never,
}

/// Draws sprites through the table, from transient atlases.
pub struct Transient<G: Gpu> {
    quads: Quads<G>,
    streamer: Streamer<G::Backend>,
    extents: Vec<Extent>,
    batcher: Batcher,
}

impl<G: Gpu> Transient<G> {
    /// Takes `pages` as sources, and loads the sprites in `loaded`. The renderer must be dropped
    /// before `gpu`.
    ///
    /// Plans are run by [`finish`](Self::finish), so that the same frames give the same atlases.
    pub fn new(
        gpu: &G,
        pages: &Pages,
        loaded: &[TextureId],
        mut atlases: AtlasConfig,
    ) -> Result<Self, Error> {
        atlases.planning = Planning::Engine;
        let mut config = Config::new(atlases.budget + (1 << 20));
        (config.atlases, config.anisotropy, config.gpu_feedback) = (Some(atlases), 1, false);
        let nothing_streamed = |_: Mip, _: &mut [u8]| Ok(());
        let mut streamer = Streamer::new(gpu.backend()?, nothing_streamed, config)?;

        let mut sources = Vec::new();
        for (extent, texels) in &pages.images {
            sources.push(streamer.add_source(SourcePage::new(
                *extent,
                FORMAT,
                [texels.clone()],
            ))?);
        }
        let mut extents = Vec::new();
        for sprite in pages.sprites() {
            let home = pages.pages_of(sprite)[0];
            let desc = SpriteDesc::new(pages.frame(sprite, home), [0; 4]).with_sampler(SAMPLER);
            let id = streamer.add_sprite(sources[home as usize], desc)?;
            assert_eq!(id, sprite, "a new streamer hands out ids in order");
            extents.push(desc.frame.extent);
        }
        for &sprite in loaded {
            streamer.load_sprite(sprite)?;
        }
        let texturing = Texturing::Table {
            backend: streamer.backend(),
            feedback: false,
        };
        Ok(Self {
            quads: Quads::new(gpu, texturing)?,
            streamer,
            extents,
            batcher: Batcher::default(),
        })
    }

    /// Gives the plans what other runs have recorded.
    pub fn set_recorded_usage(&mut self, graph: &Graph) {
        self.streamer.set_recorded_usage(graph.edges());
    }

    /// Starts a frame: moves the atlases on, and tells them what it draws.
    pub fn update(&mut self, frame: &[Instance]) -> Result<(), Error> {
        self.streamer.update(Duration::ZERO)?;
        for sprite in frame {
            self.streamer.report_draw(&[sprite.texture], state(sprite));
        }
        Ok(())
    }

    /// Batches and submits a frame of up to 4,096 sprites. Returns the draw calls made.
    pub fn draw(&mut self, frame: &[Instance], breaks: Breaks) -> Result<u32, Error> {
        self.batcher.clear();
        for sprite in frame {
            let place =
                (breaks == Breaks::AtPages).then(|| self.streamer.sprite_place(sprite.texture));
            let page = place.flatten().map_or(u32::MAX, |place| {
                u32::from(place.page.array.0) << 24 | place.page.layer
            });
            self.batcher.push(state(sprite), &[page]);
            let extent = self.extents[sprite.texture.index()];
            self.quads.add(sprite, Rect::new(0, 0, extent), extent);
        }
        (self.quads).submit(self.batcher.batches(), Some(self.streamer.backend()))
    }

    /// Does what other threads would: runs a plan that is due, and waits for the GPU.
    pub fn finish(&mut self) -> Result<(), Error> {
        if let Some(job) = self.streamer.take_plan_job() {
            self.streamer.finish_plan(job.run());
        }
        self.quads.painter.finish()
    }

    /// Waits for the last frame, and reads it.
    pub fn picture(&mut self) -> Result<Picture, Error> {
        self.quads.painter.read()
    }

    /// Current figures of the atlases.
    pub fn stats(&self) -> AtlasStats {
        self.streamer.atlas_stats()
    }
}
