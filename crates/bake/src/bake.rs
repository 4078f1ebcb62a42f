//! Scenes to files.

use super::cluster::{Clustering, cluster};
use super::progress::{Progress, Stage};
use super::split::{self, Piece};
use super::staged::Staged;
use super::textures::TextureWriter;
use super::workers::Workers;
use std::fs::File;
use std::io::BufWriter;
use std::num::NonZeroUsize;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{Error, Warning, limits};
use texloom_loom::write::{EncodedBatch, Totals, Writer};
use texloom_mesh::{Batch, BatchedScene};
use texloom_mip_align::Extent;
use texloom_scene::Scene;
use texloom_texels::FormatChoice;

/// How to bake.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The textures' format.
    pub format_choice: FormatChoice,
    /// Whether, and how, to gather textures into atlases.
    pub clustering: Option<Clustering>,
    /// The threads to work on: by default one for each core. The file does not depend on it.
    pub threads: Option<NonZeroUsize>,
}

/// What has been written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The textures in the file, atlases included.
    pub textures: u32,
    /// The atlases that clustering made.
    pub atlases: u32,
    /// The batches.
    pub batches: usize,
    /// The triangles in them.
    pub triangles: u64,
    /// The length of the file.
    pub bytes: u64,
    /// Images that could not be read, textures that could not have the encoding asked for, and
    /// materials that clustering left alone for their maps.
    pub warnings: Vec<Warning>,
}

impl Summary {
    fn of(totals: Totals) -> Self {
        Self {
            textures: totals.textures,
            batches: totals.batches,
            triangles: totals.triangles,
            bytes: totals.bytes,
            ..Self::default()
        }
    }
}

/// Writes `scene` as a `.loom` file, with the mips that [`SceneTextures`](texloom_scene::SceneTextures)
/// would serve. Without clustering, textures keep their ids.
///
/// The same input gives the same bytes. Beside the scene's triangles and the index, it holds a few
/// small images for each thread, and a band of a large one where its format allows. An older file
/// stays whole until the new one is, even if the process is killed.
///
/// # Errors
/// If the file cannot be written, or a stored mip cannot be read.
pub fn bake(
    scene: &Scene,
    path: impl AsRef<Path>,
    options: &Options,
    progress: impl FnMut(Progress),
) -> Result<Summary, Error> {
    replace(path.as_ref(), |writer| {
        write_scene(writer, scene, options, limits::is_large, progress)
    })
}

pub(super) fn write_scene(
    mut writer: FileWriter<'_>,
    scene: &Scene,
    options: &Options,
    is_large: fn(Extent) -> bool,
    mut progress: impl FnMut(Progress),
) -> Result<Summary, Cause> {
    let workers = Workers::new(options.threads)?;
    let clustered = (options.clustering)
        .map(|how| cluster(scene, how, options.format_choice, &workers, &mut progress))
        .transpose()?;
    let (scene, atlases) = (clustered.as_ref()).map_or((scene, 0), |(scene, n)| (scene, *n));

    let mut textures = TextureWriter {
        writer: &mut writer,
        workers: &workers,
        is_large,
    };
    let mut warnings = textures.scene(scene, options.format_choice, &mut progress)?;
    warnings.extend(
        clustered
            .iter()
            .flat_map(|(scene, _)| scene.warnings.clone()),
    );

    let (mut pieces, mut batches) = (Piece::all(scene), Vec::new());
    split::split(&mut pieces, &mut batches);
    let batch = |index: usize| Ok(split::batch(scene, batches[index]));
    write_batches(&mut writer, &workers, batches.len(), batch, progress)?;
    Ok(Summary {
        atlases,
        warnings,
        ..Summary::of(writer.finish(scene.origin, scene.up)?)
    })
}

/// Writes `scene` as a `.loom` file with the same textures and batches, on `threads` or all cores.
///
/// It is as safe as [`bake`], and of the scene it holds only the index: 16 bytes a texture.
///
/// # Errors
/// If the file cannot be written, the scene cannot be read, or a texture is BC4.
pub fn save(
    scene: &dyn BatchedScene,
    path: impl AsRef<Path>,
    threads: Option<NonZeroUsize>,
    progress: impl FnMut(Progress),
) -> Result<Summary, Error> {
    replace(path.as_ref(), |writer| {
        write_batched(writer, scene, threads, limits::is_large, progress)
    })
}

pub(super) fn write_batched(
    mut writer: FileWriter<'_>,
    scene: &dyn BatchedScene,
    threads: Option<NonZeroUsize>,
    is_large: fn(Extent) -> bool,
    mut progress: impl FnMut(Progress),
) -> Result<Summary, Cause> {
    let workers = Workers::new(threads)?;
    let mut textures = TextureWriter {
        writer: &mut writer,
        workers: &workers,
        is_large,
    };
    textures.batched(scene, &mut progress)?;

    let batch = |index| scene.load_batch(index);
    write_batches(
        &mut writer,
        &workers,
        scene.batches().len(),
        batch,
        progress,
    )?;
    writer.finish(scene.origin(), scene.up()).map(Summary::of)
}

pub(super) type FileWriter<'a> = Writer<BufWriter<&'a File>>;

/// Runs `write` on a new file, which replaces the one at `path` only if that succeeds.
pub(super) fn replace(
    path: &Path,
    write: impl FnOnce(FileWriter<'_>) -> Result<Summary, Cause>,
) -> Result<Summary, Error> {
    let attempt = || {
        let staged = Staged::create(path).map_err(Cause::io)?;
        let summary = write(Writer::new(BufWriter::with_capacity(
            1 << 20,
            staged.file(),
        ))?)?;
        // Mips that were begun and given up may reach past the end.
        staged.file().set_len(summary.bytes).map_err(Cause::io)?;
        staged.commit().map_err(Cause::io)?;
        Ok(summary)
    };
    attempt().map_err(|cause: Cause| Error::new(path, cause.at("it cannot be written")))
}

fn write_batches(
    writer: &mut FileWriter<'_>,
    workers: &Workers,
    count: usize,
    batch: impl Fn(usize) -> Result<Batch, Error> + Sync,
    mut progress: impl FnMut(Progress),
) -> Result<(), Cause> {
    let encode = |index| batch(index).map(|batch| EncodedBatch::new(&batch));
    let weigh = |batch: &Result<_, _>| batch.as_ref().map_or(0, EncodedBatch::bytes);
    workers.in_order(count, encode, weigh, |index, batch| {
        writer.add_batch(&batch.map_err(Error::into_cause)?)?;
        progress(Stage::Batches.at(index + 1, count));
        Ok(())
    })
}
