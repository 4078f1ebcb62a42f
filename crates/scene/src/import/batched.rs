//! A batched scene, such as a `.loom` file, as a whole one.

use crate::{Scene, Texture, intern};
use std::collections::HashMap;
use std::mem::take;
use std::path::Path;
use std::sync::Arc;
use texloom_files::cause::Cause;
use texloom_files::limits::check_triangles;
use texloom_files::{Error, Warning};
use texloom_mesh::{AlphaMode, BatchedScene, MapChoice, Maps, TextureKind};
use texloom_mip_align::Format;
use texloom_tam::TextureId;
use texloom_texels::{BakedTexture, Image};

impl Scene {
    /// All the triangles and maps of `source`. Textures keep their ids and stay where they are:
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
            let mut texture = Texture::new(id.index(), desc.sampler);
            texture.kind = match desc.format {
                Format::Bc5 => TextureKind::Normal,
                format if format.is_srgb() => TextureKind::Color,
                _ => TextureKind::Data,
            };
            scene.textures.push(texture);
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
            // Only its use tells an uncompressed normal map from data.
            for id in batch.materials.iter().filter_map(|m| m.maps?.normal) {
                if scene.textures[id].kind == TextureKind::Data {
                    scene.textures[id].kind = TextureKind::Normal;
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

    /// Makes the scene of the baked file at `path` what an importer would give for `choice`.
    pub(super) fn choose_maps(&mut self, path: &Path, choice: MapChoice) {
        let has_maps = self.materials.iter().any(|m| m.maps.is_some());
        if choice == MapChoice::All {
            for material in &mut self.materials {
                material.maps.get_or_insert_with(Maps::default);
            }
            if !has_maps {
                let cause = "it has base colour alone: bake its scene with `--maps all` for more";
                self.warnings.push(Warning::new(path.display(), cause));
            }
        } else if has_maps {
            self.drop_other_maps();
        }
    }

    fn drop_other_maps(&mut self) {
        let (textures, images) = (take(&mut self.textures), take(&mut self.images));
        let mut new_ids = HashMap::new();
        for material in &mut self.materials {
            material.maps = None;
            material.texture = (material.texture)
                .map(|id| intern(&mut new_ids, &mut self.textures, id, textures[id]));
        }
        // Each baked texture has an image of its own.
        for (id, texture) in self.textures.iter_mut().enumerate() {
            self.images.push(images[texture.image].clone());
            texture.image = id;
        }
        for mesh in &mut self.meshes {
            mesh.tangents = Vec::new();
            mesh.map_uvs = Default::default();
        }
    }
}
