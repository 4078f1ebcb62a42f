//! Loading what a command is to show.

use crate::{input::ImportArgs, output::warn};
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use std::path::PathBuf;
use std::sync::{Arc, atomic::AtomicU64, atomic::Ordering};
use texloom::assets::{
    BatchedScene, Error, FormatChoice, MapChoice, Scene, SceneTextures, TiledCity,
    loom::{Loom, is_loom},
};
use texloom_render::Content;

pub struct Source {
    pub origin: Origin,
    pub format_choice: FormatChoice,
}

pub enum Origin {
    File(PathBuf, ImportArgs),
    /// With its seed.
    BuiltIn(u64),
    /// With its count of textures, and its seed.
    Generated(u32, u64),
}

impl Source {
    /// Prints any warnings. `preview` sees the scene before its images are read. `progress` is
    /// given the textures that have been read, and their count.
    pub fn load(
        &self,
        preview: impl FnOnce(&Scene),
        progress: impl Fn(u64, u64) + Sync,
    ) -> Result<Content, Error> {
        let scene = match &self.origin {
            Origin::File(path, import) => import.open(path)?,
            Origin::BuiltIn(seed) => Scene::city(*seed),
            Origin::Generated(count, seed) => {
                let city = TiledCity::new(*count, *seed).with_format(self.format_choice);
                return Ok(Content::Batched(Arc::new(city)));
            }
        };
        preview(&scene);
        let (done, count) = (AtomicU64::new(0), scene.textures.len() as u64);
        let step = || progress(done.fetch_add(1, Ordering::Relaxed) + 1, count);
        let textures = SceneTextures::new(&scene, self.format_choice, step);
        textures.warnings().iter().for_each(warn);
        Ok(Content::Whole(scene, Arc::new(textures)))
    }

    pub fn load_with_bar(&self) -> Result<Content> {
        let style = ProgressStyle::with_template("reading textures {wide_bar} {pos}/{len}")?;
        let bar = ProgressBar::no_length().with_style(style);
        let progress = |done, count| {
            bar.set_length(count);
            bar.set_position(done);
        };
        let content = self.load(|_| {}, progress);
        bar.finish_and_clear();
        Ok(content?)
    }

    /// A `.loom` file that is wanted as it is stored, left in its batches. A still is framed by
    /// the triangles themselves, so it needs them all.
    pub fn in_batches(&self) -> Result<Option<Content>, Error> {
        let Origin::File(path, import) = &self.origin else {
            return Ok(None);
        };
        if self.format_choice != FormatChoice::Auto || !is_loom(path) {
            return Ok(None);
        }
        let loom = Loom::open(path)?;
        if loom.batches().is_empty() {
            return Ok(None);
        }
        // A file that was baked with all maps has their factors in every material.
        if import.options().maps == MapChoice::All
            && (loom.load_batch(0)?.materials.iter()).all(|material| material.maps.is_none())
        {
            warn(format_args!(
                "{}: it has base colour alone: bake its scene with `--maps all` for more",
                path.display()
            ));
        }
        Ok(Some(Content::Batched(Arc::new(loom))))
    }
}
