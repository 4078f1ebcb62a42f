//! A renderer's textures, from a scene of either kind.

use rayon::prelude::*;
use std::sync::Arc;
use texloom::{
    Extent, Format, TextureDesc, TextureId, TextureSource,
    assets::{BatchedScene, SceneTextures},
};

/// Descriptions are worked out this many at a time, on all cores.
const CHUNK: u32 = 1 << 16;

#[derive(Clone)]
pub(crate) enum Supply {
    Whole(Arc<SceneTextures>),
    Batched(Arc<dyn BatchedScene>),
}

impl Supply {
    /// The id after the scene's last: one white texel, for meshes without a texture.
    pub fn white(&self) -> TextureId {
        TextureId(match self {
            Self::Whole(textures) => textures.descs().len() as u32,
            Self::Batched(scene) => scene.texture_count(),
        })
    }

    pub fn desc(&self, id: TextureId) -> TextureDesc {
        match self {
            _ if id == self.white() => {
                // Sharing a format saves an array slot.
                let first = (id.0 > 0).then(|| self.desc(TextureId(0)).format);
                TextureDesc::new(
                    Extent::square(1),
                    first.unwrap_or(Format::Rgba8Srgb),
                    [255; 4],
                )
            }
            Self::Whole(textures) => textures.descs()[id.index()],
            Self::Batched(scene) => scene.desc(id),
        }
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
        }
    }
}
