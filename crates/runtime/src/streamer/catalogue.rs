//! Adding, replacing and removing textures and materials.

use super::Streamer;
use crate::{
    Error, MaterialError,
    material::{self, MATERIAL_IDS},
    records::Record,
    store::{self, Admission},
};
use smallvec::SmallVec;
use texloom_hal::Backend;
use texloom_mip_align::{Extent, Tile};
use texloom_stream_controller::plan::ItemKind;
use texloom_tam::{TextureDesc, TextureId, pages::MAX_MAPS};

impl<B: Backend> Streamer<B> {
    /// Adds a texture. Ids count up from zero, except that those of removed textures are used
    /// again. From the next update on it can be drawn, at first in its mean colour.
    pub fn add(&mut self, desc: TextureDesc) -> Result<TextureId, Error> {
        if self.state.textures.is_full(self.state.table.max_ids()) {
            return Err(Error::TableFull(self.state.table.max_ids()));
        }
        let admission = self.admit(&desc, self.is_tiled(desc.extent))?;
        let id = self.state.textures.add(desc, admission);
        self.state.make_way_for_ids();
        self.state.republish(id);
        self.unsettle();
        Ok(id)
    }

    /// Adds a material: from one to four maps that one request asks for and one sample reads, and
    /// that arrive, fade and leave together. Each map is the id by which the source knows it, and
    /// its description. The material's own id serves wherever a texture's does, but for
    /// [`Streamer::replace`]; its levels count from the greatest width and height of any map. The
    /// four ids after it are taken too.
    ///
    /// Maps may differ in format and in size. One of 1×1 is a constant, and is never loaded. They
    /// share tiles and an address if each is the largest, halved exactly some number of times.
    /// If not, they stream in whole mips and are sampled one after the other.
    ///
    /// ```
    /// use texloom_hal::{Extent, Format, TextureDesc, TextureId};
    /// use texloom_memory::MemoryBackend;
    /// use texloom_runtime::{Config, Mip, Streamer};
    ///
    /// let source = |mip: Mip, texels: &mut [u8]| Ok(texels.fill(mip.texture.0 as u8));
    /// let mut streamer = Streamer::new(MemoryBackend::default(), source, Config::new(8 << 20))?;
    /// let color = TextureDesc::new(Extent::square(4096), Format::Bc7Srgb, [150, 70, 50, 255]);
    /// let normals = TextureDesc::new(Extent::square(1024), Format::Bc5, [128, 128, 0, 255]);
    /// let brick = streamer.add_material(&[(TextureId(70), color), (TextureId(71), normals)])?;
    /// # Ok::<(), texloom_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Streamer::add`], for any map; or a [`MaterialError`].
    pub fn add_material(&mut self, maps: &[(TextureId, TextureDesc)]) -> Result<TextureId, Error> {
        if !store::has_tiles(&self.config, &self.capabilities) {
            return Err(MaterialError::NoTiles.into());
        }
        let max_ids = self.state.table.max_ids();
        if self.state.textures.is_full_for_material(max_ids) {
            return Err(Error::TableFull(max_ids));
        }
        for (_, desc) in maps {
            check_extent(desc.extent, true)?;
        }
        let (whole, on_grid) = material::describe(maps)?;
        let tiled = on_grid && self.is_tiled(whole.extent);

        let mut admitted = SmallVec::<[(_, _, Admission); MAX_MAPS]>::new();
        for &(source, desc) in maps {
            let admission = match desc.extent.area() {
                1 => Ok(Admission::CONSTANT),
                _ => self.admit(&desc, tiled),
            };
            if admission.is_err() {
                // Take back the maps before it.
                let records = admitted.iter().map(|&(_, desc, of)| Record::new(desc, of));
                let registered = records.filter(|record| record.extent().area() > 1);
                registered.for_each(|record| self.state.store.unregister(&record));
            }
            admitted.push((source, desc, admission?));
        }
        let kind = if tiled {
            ItemKind::Root
        } else {
            ItemKind::Whole
        };
        let id = self.state.textures.add_material(whole, kind, &admitted);
        self.state.make_way_for_ids();
        (id.0..id.0 + MATERIAL_IDS).for_each(|id| self.state.republish(TextureId(id)));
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
    /// As for [`Streamer::add`], or if there is no such texture or it is a material. The old one
    /// then stays.
    pub fn replace(&mut self, texture: TextureId, desc: TextureDesc) -> Result<(), Error> {
        self.require(texture)?;
        if self.state.textures.is_material(texture) {
            return Err(MaterialError::NotATexture(texture).into());
        }
        let admission = self.admit(&desc, self.is_tiled(desc.extent))?;
        self.state.clear(texture);
        self.state.textures.replace(texture, desc, admission);
        self.unsettle();
        Ok(())
    }

    /// Removes a texture or a material. From the next update on its id draws as transparent, until
    /// another of its kind gets it.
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

    fn require(&self, texture: TextureId) -> Result<(), Error> {
        let exists = self.state.textures.is_streamed(texture);
        exists.then_some(()).ok_or(Error::NoSuchTexture(texture))
    }

    fn is_tiled(&self, extent: Extent) -> bool {
        Tile::suits(extent) && store::has_tiles(&self.config, &self.capabilities)
    }

    fn admit(&mut self, desc: &TextureDesc, tiled: bool) -> Result<Admission, Error> {
        check_extent(desc.extent, tiled)?;
        if !self.capabilities.supports(desc.format) {
            return Err(Error::UnsupportedFormat(desc.format));
        }
        self.state.store.register(&self.backend, desc, tiled)
    }
}

fn check_extent(extent: Extent, tiled: bool) -> Result<(), Error> {
    let max_side = match tiled {
        true => TextureDesc::MAX_TILED_SIDE,
        false => TextureDesc::MAX_SIDE,
    };
    let fits = extent.area() > 0 && extent.longest_side() <= max_side;
    fits.then_some(()).ok_or(Error::BadExtent(extent))
}
