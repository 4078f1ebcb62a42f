//! What a renderer's streamer holds under each id.

use crate::{
    Error,
    gpu::Gpu,
    scene::{geometry::Geometry, materials::Materials, supply::Supply},
};
use std::{cmp::max_by_key, collections::HashSet, sync::Arc};
use texloom::{Streamer, TextureDesc, TextureId, hal::Backend};

/// Either the scene's textures under their own ids, or its materials.
#[derive(Clone)]
pub(crate) struct Table {
    pub supply: Supply,
    materials: Option<Arc<Materials>>,
}

impl Table {
    pub fn new(supply: Supply, geometry: &Geometry) -> Self {
        let materials = geometry.surfaces.materials.clone();
        Self { supply, materials }
    }

    /// The id of one white texel.
    pub fn white(&self) -> TextureId {
        match self.materials {
            Some(_) => Materials::WHITE,
            None => self.supply.white(),
        }
    }

    /// A material is described by its largest map, at the greatest width and height of any.
    pub fn desc(&self, id: TextureId) -> TextureDesc {
        let Some(materials) = &self.materials else {
            return self.supply.desc(id);
        };
        let maps = materials
            .textures(id)
            .iter()
            .map(|&map| self.supply.desc(map));
        let whole = maps.reduce(|a, b| {
            let mut larger = max_by_key(a, b, |desc| desc.extent.area());
            larger.extent.width = a.extent.width.max(b.extent.width);
            larger.extent.height = a.extent.height.max(b.extent.height);
            larger
        });
        whole.unwrap_or_else(|| self.supply.desc(self.supply.white()))
    }

    /// A backend with room for every format.
    pub fn backend<G: Gpu>(&self, gpu: &G) -> Result<G::Backend, Error> {
        match self.materials {
            Some(_) => gpu.backend_with_slots(array_slots(self.supply.descs())),
            None => gpu.backend(),
        }
    }

    /// Adds everything to a new streamer.
    pub fn fill<B: Backend>(&self, streamer: &mut Streamer<B>, pinned: bool) -> Result<(), Error> {
        let pin = |streamer: &mut Streamer<B>, id| {
            if pinned {
                streamer.set_pinned(id, true);
            }
        };
        let Some(materials) = &self.materials else {
            for desc in self.supply.descs() {
                let id = streamer.add(desc)?;
                pin(streamer, id);
            }
            return Ok(());
        };
        streamer.add(self.desc(Materials::WHITE))?;
        for textures in materials.lists() {
            let maps = Vec::from_iter(textures.iter().map(|&map| (map, self.supply.desc(map))));
            let id = streamer.add_material(&maps)?;
            debug_assert_eq!(materials.textures(id), textures);
            pin(streamer, id);
        }
        Ok(())
    }
}

/// One for each format, and two to spare so that memory can move between formats. It is never
/// fewer than a backend has by default.
pub(crate) fn array_slots(descs: impl IntoIterator<Item = TextureDesc>) -> u8 {
    let formats: HashSet<_> = descs.into_iter().map(|desc| desc.format).collect();
    (formats.len() as u8 + 2).max(4)
}
