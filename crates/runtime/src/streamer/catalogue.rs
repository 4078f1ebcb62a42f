//! Adding, replacing and removing textures.

use super::Streamer;
use crate::{Error, store::Admission};
use texloom_hal::Backend;
use texloom_tam::{TextureDesc, TextureId};

impl<B: Backend> Streamer<B> {
    /// Adds a texture. Ids count up from zero, except that those of removed textures are used
    /// again. From the next update on it can be drawn, at first in its mean colour.
    pub fn add(&mut self, desc: TextureDesc) -> Result<TextureId, Error> {
        if self.state.textures.is_full(self.capabilities.max_textures) {
            return Err(Error::TableFull(self.capabilities.max_textures));
        }
        let admission = self.admit(&desc)?;
        let id = self.state.textures.add(desc, admission);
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
        if let Some(tracked) = self.state.textures.activate(texture) {
            tracked.pinned = pinned;
            self.unsettle();
        }
    }

    fn require(&self, texture: TextureId) -> Result<(), Error> {
        let exists = self.state.textures.is_streamed(texture);
        exists.then_some(()).ok_or(Error::NoSuchTexture(texture))
    }

    fn admit(&mut self, desc: &TextureDesc) -> Result<Admission, Error> {
        if desc.extent.area() == 0 || desc.extent.longest_side() > TextureDesc::MAX_SIDE {
            return Err(Error::BadExtent(desc.extent));
        }
        if !self.capabilities.supports(desc.format) {
            return Err(Error::UnsupportedFormat(desc.format));
        }
        self.state.store.register(&self.backend, desc)
    }
}
