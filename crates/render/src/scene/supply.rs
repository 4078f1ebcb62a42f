//! A renderer's textures, from a scene of either kind.

use rayon::prelude::*;
use std::sync::Arc;
use texloom::{
    Extent, Format, TextureDesc, TextureId, TextureSource,
    assets::{BatchedScene, Material, SceneTextures},
};

/// Descriptions are worked out this many at a time, on all cores.
const CHUNK: u32 = 1 << 16;

#[derive(Clone)]
pub(crate) enum Supply {
    Whole(Arc<SceneTextures>),
    Batched(Arc<dyn BatchedScene>),
    /// Another supply, in which each texture that is not `kept` is one white texel.
    Colors {
        all: Arc<Supply>,
        kept: Arc<[bool]>,
        white: TextureDesc,
    },
}

impl Supply {
    /// The same with only base colours, if `materials` have other maps. Those then take no memory
    /// and no array slot.
    pub fn colors<'a>(self, materials: impl Iterator<Item = &'a Material> + Clone) -> Self {
        let maps = materials.clone().filter_map(|material| material.maps);
        let mut maps = maps.flat_map(|maps| maps.textures()).flatten().peekable();
        if maps.peek().is_none() {
            return self;
        }
        // Of the textures of batches that are not loaded, only the format tells.
        let descs = self.descs().take(self.white().index());
        let mut kept: Vec<bool> = descs.map(|desc| desc.format.is_srgb()).collect();
        maps.for_each(|map| kept[map] = false);
        for color in materials.filter_map(|material| material.texture) {
            kept[color] = true;
        }
        let first = kept.iter().position(|&kept| kept);
        Self::Colors {
            white: self.white_like(first.map(|index| TextureId(index as u32))),
            all: self.into(),
            kept: kept.into(),
        }
    }

    /// How many of the scene's textures it has.
    pub fn count(&self) -> usize {
        match self {
            Self::Colors { kept, .. } => kept.iter().filter(|&&kept| kept).count(),
            Self::Whole(_) | Self::Batched(_) => self.white().index(),
        }
    }

    /// The id after the scene's last: one white texel, for meshes without a texture.
    pub fn white(&self) -> TextureId {
        TextureId(match self {
            Self::Whole(textures) => textures.descs().len() as u32,
            Self::Batched(scene) => scene.texture_count(),
            Self::Colors { kept, .. } => kept.len() as u32,
        })
    }

    pub fn desc(&self, id: TextureId) -> TextureDesc {
        match self {
            Self::Colors { all, kept, white } => match kept.get(id.index()) {
                Some(true) => all.desc(id),
                _ => *white,
            },
            _ if id == self.white() => self.white_like((id.0 > 0).then_some(TextureId(0))),
            Self::Whole(textures) => textures.descs()[id.index()],
            Self::Batched(scene) => scene.desc(id),
        }
    }

    /// One white texel. Sharing the format of another texture saves an array slot.
    fn white_like(&self, other: Option<TextureId>) -> TextureDesc {
        let format = other.map_or(Format::Rgba8Srgb, |other| self.desc(other).format);
        TextureDesc::new(Extent::square(1), format, [255; 4])
    }

    /// Every description in order, the white one too.
    pub fn descs(&self) -> impl Iterator<Item = TextureDesc> {
        let last = self.white().0;
        (0..=last).step_by(CHUNK as usize).flat_map(move |first| {
            let ids = (first..=first.saturating_add(CHUNK - 1).min(last)).into_par_iter();
            ids.map(|id| self.desc(TextureId(id))).collect::<Vec<_>>()
        })
    }

    pub fn source(&self) -> Arc<dyn TextureSource> {
        match self {
            Self::Whole(textures) => textures.clone(),
            Self::Batched(scene) => scene.clone(),
            Self::Colors { all, .. } => all.source(),
        }
    }
}
