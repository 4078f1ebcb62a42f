//! A batched scene, such as a `.loom` file, as a whole one.

use crate::error::Cause;
use crate::limits::check_triangles;
use crate::{AlphaMode, BatchedScene, Error, Image, Mesh, Scene, Texture};
use std::path::Path;
use std::sync::Arc;
use texloom_tam::TextureId;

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
            scene
                .images
                .push(Image::batched(name, Arc::clone(&source), id));
            scene.textures.push(Texture {
                image: id.index(),
                sampler: source.desc(id).sampler,
                uses_alpha: false,
            });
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
            for mesh in batch
                .meshes
                .into_iter()
                .filter(|mesh| !mesh.indices.is_empty())
            {
                triangles += mesh.indices.len() / 3;
                let material = first + mesh.material;
                scene.meshes.push(Mesh { material, ..mesh });
            }
            check_triangles(triangles).map_err(|cause| Error::new(name, cause))?;
        }
        if triangles == 0 {
            return Err(Error::new(name, Cause::new("the scene has no triangles")));
        }
        Ok(scene)
    }
}
