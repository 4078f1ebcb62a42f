//! Adding, replacing and removing textures.

use super::Streamer;
use crate::{
    Error,
    store::{self, Admission},
};
use texloom_hal::Backend;
use texloom_mip_align::Tile;
use texloom_tam::{TextureDesc, TextureId};

impl<B: Backend> Streamer<B> {
    /// Adds a texture. Ids count up from zero, except that those of removed textures are used
    /// again. From the next update on it can be drawn, at first in its mean colour.
    pub fn add(&mut self, desc: TextureDesc) -> Result<TextureId, Error> {
        if self.state.textures.is_full(self.max_ids()) {
            return Err(Error::TableFull(self.max_ids()));
        }
        let admission = self.admit(&desc)?;
        let id = self.state.textures.add(desc, admission);
        self.state.make_way_for_ids();
        self.state.republish(id);
        self.unsettle();
        Ok(id)
    }

    /// Gives a texture new texels, of any size and format. It shows the new mean colour until they
    /// arrive, keeps its pin, and is loaded again even if it had failed.
    ///
    /// From this call on the source must answer for `desc`. What it returns for loads that had
    /// begun, errors included, is thrown away.
    ///
    /// # Errors
    /// As for [`Streamer::add`], or if there is no such texture. The old one then stays.
    pub fn replace(&mut self, texture: TextureId, desc: TextureDesc) -> Result<(), Error> {
        self.require(texture)?;
        let admission = self.admit(&desc)?;
        self.state.clear(texture);
        self.state.textures.replace(texture, desc, admission);
        self.unsettle();
        Ok(())
    }

    /// Removes a texture. From the next update on its id draws as transparent, until
    /// [`Streamer::add`] hands it out again.
    ///
    /// # Errors
    /// If there is no such texture.
    pub fn remove(&mut self, texture: TextureId) -> Result<(), Error> {
        self.require(texture)?;
        self.state.clear(texture);
        self.state.textures.remove(texture);
        self.unsettle();
        Ok(())
    }

    /// Keeps all of a texture resident, seen or not, as far as the budget allows; or stops doing
    /// so. Unknown ids are ignored.
    pub fn set_pinned(&mut self, texture: TextureId, pinned: bool) {
        if self.state.textures.is_streamed(texture) {
            self.state.textures.activate(texture);
            self.state.pin(texture, pinned);
            self.unsettle();
        }
    }

    /// The ids that the table has room for, beside the page tables.
    pub(super) fn max_ids(&self) -> u32 {
        let beside_pages = self.state.trees.tables.max_entries();
        beside_pages.unwrap_or(self.capabilities.max_textures)
    }

    fn require(&self, texture: TextureId) -> Result<(), Error> {
        let exists = self.state.textures.is_streamed(texture);
        exists.then_some(()).ok_or(Error::NoSuchTexture(texture))
    }

    fn admit(&mut self, desc: &TextureDesc) -> Result<Admission, Error> {
        let tiled = Tile::suits(desc.extent) && store::has_tiles(&self.config, &self.capabilities);
        let max_side = match tiled {
            true => TextureDesc::MAX_TILED_SIDE,
            false => TextureDesc::MAX_SIDE,
        };
        if desc.extent.area() == 0 || desc.extent.longest_side() > max_side {
            return Err(Error::BadExtent(desc.extent));
        }
        if !self.capabilities.supports(desc.format) {
            return Err(Error::UnsupportedFormat(desc.format));
        }
        self.state.store.register(&self.backend, desc, tiled)
    }
}
