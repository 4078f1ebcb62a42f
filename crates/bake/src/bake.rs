//! Scenes to files.

use super::cluster::{Clustering, cluster};
use super::progress::{Progress, Stage};
use super::split::{self, Piece};
use super::staged::Staged;
use super::workers::Workers;
use std::fs::File;
use std::io::BufWriter;
use std::num::NonZeroUsize;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{Error, Warning};
use texloom_loom::write::{EncodedBatch, Totals, Writer};
use texloom_mesh::{Batch, BatchedScene};
use texloom_scene::{Encoded, EncodedImage, Scene, alpha_warning};
use texloom_tam::TextureId;
use texloom_texels::FormatChoice;

/// About the bytes that are worth handing to another thread.
const JOB_BYTES: u64 = 256 << 10;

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
    /// Images that could not be read, and textures that could not have the encoding asked for.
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
/// images for each thread. An older file stays whole until the new one is, even if the process is
/// killed.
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
        write_scene(writer, scene, options, progress)
    })
}

fn write_scene(
    mut writer: FileWriter<'_>,
    scene: &Scene,
    options: &Options,
    mut progress: impl FnMut(Progress),
) -> Result<Summary, Cause> {
    let workers = Workers::new(options.threads)?;
    let clustered = (options.clustering)
        .map(|how| cluster(scene, how, options.format_choice, &workers, &mut progress))
        .transpose()?;
    let (scene, atlases) = (clustered.as_ref()).map_or((scene, 0), |(scene, n)| (scene, *n));

    let mut users = vec![Vec::new(); scene.images.len()];
    for (id, texture) in scene.textures.iter().enumerate() {
        users[texture.image].push(id);
    }
    let encode = |image: usize| {
        let uses = users[image].iter().map(|&id| scene.textures[id].uses_alpha);
        EncodedImage::new(
            &scene.images[image],
            &uses.collect::<Vec<_>>(),
            options.format_choice,
        )
    };
    let (mut warnings, mut formats, mut done) = (Vec::new(), Vec::new(), 0);
    let weigh = |image: &Result<EncodedImage, _>| image.as_ref().map_or(0, |i| bytes(&i.chains));
    workers.in_order(users.len(), encode, weigh, |index, image| {
        let image = image?;
        let offsets = image
            .chains
            .iter()
            .map(|chain| writer.add_mips(chain.desc, &chain.mips));
        let offsets: Vec<u64> = offsets.collect::<Result<_, _>>()?;
        for (&id, &chain) in users[index].iter().zip(&image.chain_of_use) {
            let desc = image.chains[chain]
                .desc
                .with_sampler(scene.textures[id].sampler);
            writer.set_texture(id, desc, offsets[chain])?;
            formats.push((scene.images[index].name(), desc.format));
        }
        warnings.extend(image.warning);
        done += users[index].len();
        progress(Stage::Textures.at(done, scene.textures.len()));
        Ok::<_, Cause>(())
    })?;
    warnings.extend(alpha_warning(options.format_choice, formats));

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
/// If the file cannot be written, the scene cannot be read, or a texture is not sRGB.
pub fn save(
    scene: &dyn BatchedScene,
    path: impl AsRef<Path>,
    threads: Option<NonZeroUsize>,
    progress: impl FnMut(Progress),
) -> Result<Summary, Error> {
    replace(path.as_ref(), |writer| {
        write_batched(writer, scene, threads, progress)
    })
}

fn write_batched(
    mut writer: FileWriter<'_>,
    scene: &dyn BatchedScene,
    threads: Option<NonZeroUsize>,
    mut progress: impl FnMut(Progress),
) -> Result<Summary, Cause> {
    let workers = Workers::new(threads)?;

    let count = scene.texture_count() as usize;
    let desc = |id: usize| scene.desc(TextureId(id as u32));
    let (mut starts, mut room) = (Vec::new(), 0);
    for (id, desc) in (0..count).map(|id| (id, desc(id))) {
        if room == 0 {
            starts.push(id);
            room = JOB_BYTES;
        }
        // A small texture costs more than its bytes say.
        room = room.saturating_sub(desc.format.bytes(desc.extent).max(1024));
    }
    starts.push(count);

    let load = |job: usize| -> Result<Vec<Encoded>, Cause> {
        let load = |mip, texels: &mut [u8]| scene.load(mip, texels).map_err(Cause::of_load);
        let ids = starts[job]..starts[job + 1];
        ids.map(|id| Encoded::load(TextureId(id as u32), desc(id), load))
            .collect()
    };
    let weigh = |chains: &Result<Vec<_>, _>| chains.as_deref().map_or(0, bytes);
    workers.in_order(starts.len() - 1, load, weigh, |job, chains| {
        for (id, chain) in (starts[job]..).zip(chains?) {
            let offset = writer.add_mips(chain.desc, &chain.mips)?;
            writer.set_texture(id, chain.desc, offset)?;
        }
        progress(Stage::Textures.at(starts[job + 1], count));
        Ok::<_, Cause>(())
    })?;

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

type FileWriter<'a> = Writer<BufWriter<&'a File>>;

/// Runs `write` on a new file, which replaces the one at `path` only if that succeeds.
fn replace(
    path: &Path,
    write: impl FnOnce(FileWriter<'_>) -> Result<Summary, Cause>,
) -> Result<Summary, Error> {
    let attempt = || {
        let staged = Staged::create(path).map_err(Cause::io)?;
        let summary = write(Writer::new(BufWriter::with_capacity(
            1 << 20,
            staged.file(),
        ))?)?;
        staged.commit().map_err(Cause::io)?;
        Ok(summary)
    };
    attempt().map_err(|cause: Cause| Error::new(path, cause.at("it cannot be written")))
}

fn bytes(chains: &[Encoded]) -> usize {
    chains
        .iter()
        .flat_map(|chain| &chain.mips)
        .map(Vec::len)
        .sum()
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
