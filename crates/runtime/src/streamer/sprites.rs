//! The streamer's methods for transient atlases.

use super::Streamer;
use crate::{AtlasStats, Error, Plan, PlanJob, SourceId, SourcePage, SpriteDesc, SpritePlace};
use texloom_hal::{Backend, TextureId};

/// # Transient atlases
///
/// Sprites are drawn like streamed textures, by id. The loaded ones are gathered from their sources
/// onto pages that just hold them, and gathered again as the loaded set or its use shifts.
///
/// ```
/// use core::time::Duration;
/// use texloom_hal::{Extent, Format, Rect};
/// use texloom_memory::MemoryBackend;
/// use texloom_runtime::{AtlasConfig, Config, Mip, SourcePage, SpriteDesc, Streamer};
///
/// let mut config = Config::new(32 << 20);
/// config.atlases = Some(AtlasConfig::new(8 << 20));
/// let no_textures = |_: Mip, _: &mut [u8]| Ok(());
/// let mut streamer = Streamer::new(MemoryBackend::default(), no_textures, config)?;
///
/// let texels = vec![255; 256 * 256 * 4];
/// let sheet = streamer.add_source(SourcePage::new(Extent::square(256), Format::Rgba8, [texels]))?;
/// let frame = Rect::new(64, 0, Extent::new(48, 32));
/// let hero = streamer.add_sprite(sheet, SpriteDesc::new(frame, [255; 4]))?;
/// streamer.load_sprite(hero)?;
///
/// while !streamer.is_settled() {
///     streamer.update(Duration::from_millis(8))?;
///     streamer.report_draw(&[hero], 0);
///     streamer.backend_mut().run(0);
/// }
/// assert_eq!(streamer.atlas_stats().allocated_bytes, 48 * 32 * 4);
/// # Ok::<(), texloom_runtime::Error>(())
/// ```
impl<B: Backend> Streamer<B> {
    /// Adds a page to take sprites from. Nothing of it goes to the device until one is loaded.
    pub fn add_source(&mut self, page: SourcePage) -> Result<SourceId, Error> {
        self.atlases.add_source(page)
    }

    /// Drops a source's texels, and [removes](Self::remove_sprite) its sprites.
    pub fn remove_source(&mut self, source: SourceId) -> Result<(), Error> {
        Ok(self.atlases.remove_source(source)?)
    }

    /// Adds a sprite, not yet loaded. From the next update on it can be drawn, in its mean colour.
    pub fn add_sprite(&mut self, source: SourceId, desc: SpriteDesc) -> Result<TextureId, Error> {
        let (limit, textures) = (self.state.table.max_ids(), &mut self.state.textures);
        let new_id = || match textures.len() < limit {
            true => Ok(textures.set_aside()),
            false => Err(Error::TableFull(limit)),
        };
        let id = self.atlases.add_sprite(source, desc, new_id);
        self.state.make_way_for_ids();
        id
    }

    /// Removes a sprite. Its id draws nothing from the next update on, until a later sprite gets it.
    pub fn remove_sprite(&mut self, sprite: TextureId) -> Result<(), Error> {
        Ok(self.atlases.remove_sprite(sprite)?)
    }

    /// Brings a sprite to the device. Once it shows, it does so in every frame until it is unloaded.
    pub fn load_sprite(&mut self, sprite: TextureId) -> Result<(), Error> {
        Ok(self.atlases.set_loaded(sprite, true)?)
    }

    /// Leaves a sprite out of the next plan. Until then it shows, and loading it again is free.
    pub fn unload_sprite(&mut self, sprite: TextureId) -> Result<(), Error> {
        Ok(self.atlases.set_loaded(sprite, false)?)
    }

    /// Notes a draw, so that sprites that follow each other come to share a page. Report a frame's
    /// draws in order, as they are before batching.
    ///
    /// `textures` has one id for each texture that the draw binds; those of no sprite are ignored.
    /// `state` is any number that stands for the rest of the pipeline state.
    pub fn report_draw(&mut self, textures: &[TextureId], state: u64) {
        self.atlases.report_draw(textures, state);
    }

    /// Gives plans the usage that was recorded in other runs, in place of any given before: pairs
    /// of sprites and their weights, as [`Graph::edges`](texloom_partition::Graph::edges) lists them.
    ///
    /// Add the sprites first; an edge counts only between two that are there now, and only with a
    /// finite weight above zero. [Reported draws](Self::report_draw) take over as far as they differ.
    pub fn set_recorded_usage(
        &mut self,
        edges: impl IntoIterator<Item = (TextureId, TextureId, f64)>,
    ) {
        self.atlases.set_recorded_usage(edges);
    }

    /// Where a sprite is until the next update, or `None` if it shows its mean colour.
    pub fn sprite_place(&self, sprite: TextureId) -> Option<SpritePlace> {
        self.atlases.place(sprite)
    }

    /// With [`Planning::Engine`](crate::Planning::Engine), the job that waits to be run, if any.
    pub fn take_plan_job(&mut self) -> Option<PlanJob> {
        self.atlases.take_job()
    }

    /// Hands in a job's result, for the next update. Another streamer's is dropped.
    pub fn finish_plan(&mut self, plan: Plan) {
        self.atlases.finish_plan(plan);
    }

    /// Current figures of the atlases.
    pub fn atlas_stats(&self) -> AtlasStats {
        self.atlases.stats()
    }
}
