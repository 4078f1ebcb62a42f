//! A batched scene, such as a `.loom` file, as a whole one.

use crate::{Scene, Texture};
use std::path::Path;
use std::sync::Arc;
use texloom_files::Error;
use texloom_files::cause::Cause;
use texloom_files::limits::check_triangles;
use texloom_mesh::{AlphaMode, BatchedScene};
use texloom_tam::TextureId;
use texloom_texels::{BakedTexture, Image};

impl Scene {
    /// All the triangles of `source`, with textures that keep their ids and stay where they are:
    /// [`SceneTextures`](crate::SceneTextures) passes each load on. Messages call it `name`.
    ///
    /// # Errors
    /// If a batch cannot be loaded, or there are no triangles or over 100 million.
    pub fn from_batched(
        name: impl AsRef<Path>,
        source: Arc<dyn BatchedScene>,
    ) -> Result<Self, Error> {
        let name = name.as_ref();
        let mut scene = Self {
            origin: source.origin(),
            up: source.up(),
            ..Self::default()
        };
        for id in (0..source.texture_count()).map(TextureId) {
            let name = format!("{}: {id}", name.display());
            let (source, desc) = (source.clone(), source.desc(id));
            scene
                .images
                .push(Image::baked(name, BakedTexture { source, id, desc }));
            scene.textures.push(Texture::new(id.index(), desc.sampler));
        }
        let mut triangles = 0;
        for index in 0..source.batches().len() {
            let (batch, first) = (source.load_batch(index)?, scene.materials.len());
            for material in batch
                .materials
                .iter()
                .filter(|m| m.alpha != AlphaMode::Opaque)
            {
                if let Some(texture) = material.texture {
                    scene.textures[texture].uses_alpha = true;
                }
            }
            scene.materials.extend(batch.materials);
            for mut mesh in batch
                .meshes
                .into_iter()
                .filter(|mesh| !mesh.indices.is_empty())
            {
                triangles += mesh.indices.len() / 3;
                mesh.material += first;
                scene.meshes.push(mesh);
            }
            check_triangles(triangles).map_err(|cause| Error::new(name, cause))?;
        }
        if triangles == 0 {
            return Err(Error::new(
                name,
                Cause::unsupported("the scene has no triangles"),
            ));
        }
        Ok(scene)
    }
}
