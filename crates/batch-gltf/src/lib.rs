//! A scene as standard glTF with atlased textures and merged meshes, for any viewer.
//!
//! ```no_run
//! use texloom_batch_gltf::{BatchedGltf, Options};
//!
//! let batched = BatchedGltf::open("town.gltf", &Options::default(), |_done, _total| {})?;
//! println!("{} draws became {}", batched.before.draws, batched.after.draws);
//! for unmerged in &batched.unmerged {
//!     println!("{}: {}", unmerged.what, unmerged.reason);
//! }
//! std::fs::write("town.glb", &batched.glb)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The document is edited, not rebuilt, so whatever no step touches is carried through:
//!
//! 1. Each primitive that can be rewritten is read as a *piece*.
//! 2. The maps that a material reads become a *tile*, and tiles are packed into pages.
//! 3. Materials that are then equal become one.
//! 4. Meshes that never move against one another gather at a *site*, where their pieces merge.
//! 5. What has lost its last reference is removed, and the rest is renumbered.
#![forbid(unsafe_code)]

mod extensions;
mod from_scene;
mod geometry;
mod input;
mod json;
mod layout;
mod look;
mod materials;
mod merge;
mod options;
mod output;
mod paint;
mod picture;
mod pieces;
mod reasons;
mod references;
mod sites;
mod slots;
mod tangents;
mod tile;

pub use options::{Options, PageFormat};

use input::Input;
use json::{index, list};
use output::Output;
use serde_json::Value;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{Error, Warning};
use texloom_mesh::MapChoice;
use texloom_mip_align::Extent;
use texloom_scene::Scene;
use texloom_scene::gltf::File;

/// A batched scene, and what became of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BatchedGltf {
    /// A GLB file that refers to no other. It depends on the input and the options alone.
    pub glb: Vec<u8>,
    /// What the input holds.
    pub before: Counts,
    /// What the output holds.
    pub after: Counts,
    /// The atlas images in the output.
    pub pages: Vec<Page>,
    /// Why there is more than one draw.
    pub unmerged: Vec<Unmerged>,
    /// What was not carried through as it was.
    pub warnings: Vec<Warning>,
}

/// The size of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Primitives in all meshes.
    pub primitives: usize,
    /// The same, with a mesh counted once for each node that shows it.
    pub draws: usize,
    /// Materials.
    pub materials: usize,
    /// Images.
    pub images: usize,
}

/// One image of an atlas.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Page {
    /// Its name in the output.
    pub name: String,
    /// Its size in texels.
    pub extent: Extent,
    /// `image/png` or `image/jpeg`.
    pub mime_type: &'static str,
    /// Its size in the file.
    pub bytes: usize,
}

/// Something that is still a draw of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unmerged {
    /// A primitive, by its place in the input.
    pub what: String,
    /// What keeps it apart.
    pub reason: String,
}

impl BatchedGltf {
    /// Batches a glTF or GLB file, or any other that [`Scene::open`] reads.
    ///
    /// `progress` is called from several threads, with the steps of drawing and encoding pages
    /// that are done and their total.
    ///
    /// # Errors
    /// If an option is out of range, if the file or one that it names is missing or malformed, or
    /// if it has an extension that cannot be carried through.
    pub fn open(
        path: impl AsRef<Path>,
        options: &Options,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let named = |cause| Error::new(path, cause);
        options.check().map_err(named)?;
        let file = match File::open(path, &options.import).map_err(named)? {
            Some(file) => file,
            None => {
                let mut import = options.import.clone();
                import.maps = MapChoice::Color;
                from_scene::convert(&Scene::open_with(path, &import)?, path).map_err(named)?
            }
        };
        batch(&file, path, options, &progress).map_err(named)
    }
}

fn batch(
    file: &File,
    path: &Path,
    options: &Options,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<BatchedGltf, Cause> {
    let document = input::check(&file.json)?;
    let input = Input::load(file, &document, path, &options.import)?;
    let mut output = Output::of(&input)?;

    let mut pieces = pieces::read(&input)?;
    let looks = look::Looks::read(&input);
    let bindings = looks.bind(&mut pieces);
    let layout = layout::Layout::plan(&input, &bindings, &mut pieces, options);
    let (pages, images) = paint::paint(&input, &layout, options, progress, &mut output)?;
    materials::merge(
        &input,
        &bindings,
        &layout,
        &images,
        &mut pieces,
        &mut output,
    );
    let sites = sites::Sites::find(&input, &pieces, options)?;
    let groups = merge::group(&input, &pieces, &sites, options);
    let unmerged = reasons::explain(&input, &output.json, &pieces, &sites, &groups, options);
    merge::write(&input, &pieces, &sites, &groups, &mut output)?;
    references::prune(&input, &mut output)?;
    tangents::define_missing(&mut output)?;

    let notes = input.extensions.notes.iter().chain(&output.notes);
    let notes = notes.map(|note| Warning::new(path.display(), note));
    Ok(BatchedGltf {
        before: Counts::of(input.json),
        after: Counts::of(&output.json),
        pages,
        unmerged,
        warnings: file.warnings.iter().cloned().chain(notes).collect(),
        glb: output.into_glb()?,
    })
}

impl Counts {
    fn of(json: &Value) -> Self {
        let primitives = |mesh: &Value| list(&mesh["primitives"]).len();
        let shown = list(&json["nodes"])
            .iter()
            .filter_map(|node| index(&node["mesh"]));
        Self {
            primitives: list(&json["meshes"]).iter().map(primitives).sum(),
            draws: shown.map(|mesh| primitives(&json["meshes"][mesh])).sum(),
            materials: list(&json["materials"]).len(),
            images: list(&json["images"]).len(),
        }
    }
}
