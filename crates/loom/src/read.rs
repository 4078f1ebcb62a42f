//! An open file.

use super::geometry;
use super::header::{Header, Kind, Section};
use super::records::{BatchRecord, SceneRecord, TextureBytes, TextureRecord};
use super::run::{CHUNK, Run};
use rayon::prelude::*;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use texloom_files::cause::Cause;
use texloom_files::ranged::RangedFile;
use texloom_files::{Error, fail};
use texloom_mesh::{Batch, BatchedScene, Bounds, UpAxis, check_mip};
use texloom_mip_align::{Extent, Format};
use texloom_runtime::{LoadError, Mip, TextureSource};
use texloom_tam::{TextureDesc, TextureId};

/// An open `.loom` file. It holds 16 bytes for each texture, and reads the rest when asked.
///
/// A mip or a batch is one ranged read, which takes no lock and is checked before it is returned.
/// Damage there is an error for that mip or batch alone.
pub struct Loom {
    path: PathBuf,
    file: CountedFile,
    version: u32,
    sections: Vec<Section>,
    scene: SceneRecord,
    /// As stored, since that is smaller than a description.
    textures: Vec<u8>,
    batches: Vec<BatchRecord>,
    bounds: Vec<Bounds>,
}

/// How much of a file has been read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reads {
    /// Ranged reads.
    pub count: u64,
    /// Their bytes.
    pub bytes: u64,
}

impl Loom {
    /// Reads the index, and nothing else.
    ///
    /// # Errors
    /// If the file is missing, is cut short, has a damaged index or needs a later Texloom.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::read_index(path).map_err(|cause| Error::new(path, cause))
    }

    /// The version of the file's format.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// The length of the file.
    pub fn bytes(&self) -> u64 {
        self.file.file.length()
    }

    /// The triangles in all batches.
    pub fn triangle_count(&self) -> u64 {
        (self.batches.iter()).fold(0, |sum, batch| sum.saturating_add(batch.triangles))
    }

    /// What has been read so far, the index included.
    pub fn reads(&self) -> Reads {
        Reads {
            count: self.file.reads.load(Relaxed),
            bytes: self.file.bytes.load(Relaxed),
        }
    }

    /// Reads the whole file on all cores, and returns an error for each mip, batch or section that
    /// is damaged. `progress` is called once for each texture and each batch.
    pub fn verify(&self, progress: impl Fn() + Sync) -> Vec<Error> {
        let textures = (0..self.texture_count()).into_par_iter().map(TextureId);
        let mips = textures.inspect(|_| progress()).flat_map_iter(|texture| {
            self.record(texture).mips().filter_map(move |(level, run)| {
                let cause = self.file.check(run).err()?;
                Some(self.error(cause, format_args!("{texture}, mip {}", level.0)))
            })
        });
        let batches = (0..self.batches.len())
            .into_par_iter()
            .inspect(|_| progress());
        let batches = batches.filter_map(|index| self.load_batch(index).err());
        let sections = self.sections.par_iter().filter_map(|section| {
            let cause = self.file.check(section.run()).err()?;
            Some(self.error(
                cause,
                format_args!("the section {}", section.tag.escape_ascii()),
            ))
        });
        mips.chain(batches).chain(sections).collect()
    }

    fn read_index(path: &Path) -> Result<Self, Cause> {
        let file = CountedFile {
            file: RangedFile::open(path)?,
            reads: AtomicU64::new(0),
            bytes: AtomicU64::new(0),
        };
        let length = file.file.length();
        let header = Header::decode(&file.fetch(0, Header::RUN.end().min(length))?, length)?;
        let directory =
            (file.whole(header.directory())).map_err(|cause| cause.at("the directory"))?;
        let sections = directory.chunks(Section::BYTES).map(Section::decode);
        let sections: Vec<_> = sections.collect::<Result<_, _>>()?;

        let records = |kind: Kind| {
            file.records(&sections, kind)
                .map_err(|cause| cause.at(kind.name))
        };
        let scene = SceneRecord::decode(&records(Kind::SCENE)?);
        let scene = scene.map_err(|cause| cause.at(Kind::SCENE.name))?;
        let batches = records(Kind::BATCHES)?;
        let batches = batches
            .chunks(Kind::BATCHES.record)
            .map(BatchRecord::decode);
        let batches = batches.collect::<Result<Vec<_>, _>>();
        let batches = batches.map_err(|cause| cause.at(Kind::BATCHES.name))?;
        let textures = records(Kind::TEXTURES)?;
        for (id, bytes) in textures.as_chunks().0.iter().enumerate() {
            check_texture(bytes, length).map_err(|cause| cause.at(TextureId(id as u32)))?;
        }
        Ok(Self {
            path: path.to_owned(),
            file,
            version: header.version,
            sections,
            scene,
            textures,
            bounds: batches.iter().map(|batch| batch.bounds).collect(),
            batches,
        })
    }

    fn record(&self, texture: TextureId) -> TextureRecord {
        TextureRecord::decode(&self.textures.as_chunks().0[texture.index()])
            .expect("the records were checked when the file was opened")
    }

    fn read_mip(&self, mip: Mip, texels: &mut [u8]) -> Result<(), Cause> {
        if mip.texture.0 >= self.texture_count() {
            fail!(NotFound, "the file has {} textures", self.texture_count());
        }
        let record = self.record(mip.texture);
        check_mip(&record.desc, mip, texels.len())?;
        let (_, run) = (record.mips().find(|&(level, _)| level == mip.level))
            .expect("the level has been checked");
        let mut bytes = self.file.whole(run)?;
        if mip.format != record.desc.format {
            bytes = decode(record.desc.format, mip.extent, &bytes)?;
        }
        texels.copy_from_slice(&bytes);
        Ok(())
    }

    fn error(&self, cause: Cause, place: impl fmt::Display) -> Error {
        Error::new(&self.path, cause.at(place))
    }
}

#[cfg(feature = "decode")]
fn decode(format: Format, extent: Extent, blocks: &[u8]) -> Result<Vec<u8>, Cause> {
    Ok(texloom_texels::decode_blocks(format, extent, blocks))
}

#[cfg(not(feature = "decode"))]
fn decode(format: Format, _: Extent, _: &[u8]) -> Result<Vec<u8>, Cause> {
    fail!(
        Unsupported,
        "it is {format:?}, and only a build with the `assets` feature can serve that as RGBA8"
    )
}

/// Callers allocate by a texture's size, so the file must at least be long enough for that.
fn check_texture(bytes: &TextureBytes, file_length: u64) -> Result<(), Cause> {
    let TextureRecord { desc, offset } = TextureRecord::decode(bytes)?;
    if offset + desc.format.bytes(desc.extent) > file_length {
        fail!(Damaged, "its mips lie past the end of the file");
    }
    Ok(())
}

impl TextureSource for Loom {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        let Mip { texture, level, .. } = mip;
        let failed = |cause| self.error(cause, format_args!("{texture}, mip {}", level.0));
        Ok(self.read_mip(mip, texels).map_err(failed)?)
    }
}

impl BatchedScene for Loom {
    fn origin(&self) -> [f64; 3] {
        self.scene.origin
    }

    fn up(&self) -> UpAxis {
        self.scene.up
    }

    fn texture_count(&self) -> u32 {
        (self.textures.len() / Kind::TEXTURES.record) as u32
    }

    fn desc(&self, texture: TextureId) -> TextureDesc {
        self.record(texture).desc
    }

    fn batches(&self) -> &[Bounds] {
        &self.bounds
    }

    fn load_batch(&self, index: usize) -> Result<Batch, Error> {
        (self.file.whole(self.batches[index].run))
            .and_then(|bytes| geometry::decode(&bytes, self.texture_count()))
            .map_err(|cause| self.error(cause, format_args!("batch {index}")))
    }
}

impl fmt::Debug for Loom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loom")
            .field("path", &self.path)
            .field("textures", &self.texture_count())
            .field("batches", &self.batches.len())
            .finish_non_exhaustive()
    }
}

struct CountedFile {
    file: RangedFile,
    reads: AtomicU64,
    bytes: AtomicU64,
}

impl CountedFile {
    fn fetch(&self, offset: u64, length: u64) -> Result<Vec<u8>, Cause> {
        let bytes = self.file.read(offset, length)?;
        self.reads.fetch_add(1, Relaxed);
        self.bytes.fetch_add(length, Relaxed);
        Ok(bytes)
    }

    fn part(&self, run: Run, range: Range<u64>) -> Result<Vec<u8>, Cause> {
        run.read(range, |offset, length| self.fetch(offset, length))
    }

    fn whole(&self, run: Run) -> Result<Vec<u8>, Cause> {
        self.part(run, 0..run.length)
    }

    /// Reads a run of any size in little memory, for its checksums.
    fn check(&self, run: Run) -> Result<(), Cause> {
        const STEP: u64 = 16 * CHUNK;
        for start in (0..run.length).step_by(STEP as usize) {
            self.part(run, start..run.length.min(start + STEP))?;
        }
        Ok(())
    }

    /// The records of a section, without the fields that later writers have added.
    fn records(&self, sections: &[Section], kind: Kind) -> Result<Vec<u8>, Cause> {
        let Some(section) = sections.iter().find(|section| section.tag == kind.tag) else {
            fail!(Damaged, "it is missing");
        };
        let stored = section.record_bytes as usize;
        if stored < kind.record {
            fail!(
                Damaged,
                "its records have {stored} bytes, and need {}",
                kind.record
            );
        }
        let bytes = self.whole(section.run())?;
        if stored == kind.record {
            return Ok(bytes);
        }
        let known = bytes
            .chunks(stored)
            .flat_map(|record| &record[..kind.record]);
        Ok(known.copied().collect())
    }
}
