//! An open file.

use super::file::{CountedFile, Reads};
use super::geometry;
use super::header::{Header, Kind, Section};
use super::records::{BatchRecord, SceneRecord, StoredMip, TextureBytes, TextureRecord};
use super::run::CHUNK;
use rayon::prelude::*;
use std::fmt;
use std::path::{Path, PathBuf};
use texloom_files::cause::Cause;
use texloom_files::{Error, fail, region};
use texloom_mesh::{Batch, BatchedScene, Bounds, UpAxis, check_region};
use texloom_mip_align::{MipLevel, Rect};
use texloom_runtime::{LoadError, Mip, TextureSource};
use texloom_tam::{TextureDesc, TextureId};

/// Without stored tiles, a region costs whole chunks across the width of its mip. Up to this
/// length, the regions of one screen cost more than the mip does.
const CHEAPER_WHOLE_BYTES: u64 = 8 << 20;

/// An open `.loom` file. It holds 16 bytes for each texture, and reads the rest when asked.
///
/// A tile, a mip without tiles or a batch is one ranged read, which takes no lock and is checked
/// before it is returned. Damage there is an error for the loads that need those bytes alone.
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
        self.file.length()
    }

    /// The triangles in all batches.
    pub fn triangle_count(&self) -> u64 {
        (self.batches.iter()).fold(0, |sum, batch| sum.saturating_add(batch.triangles))
    }

    /// What has been read so far, the index included.
    pub fn reads(&self) -> Reads {
        self.file.reads()
    }

    /// Reads the whole file on all cores, and returns an error for each tile, mip, batch or
    /// section that is damaged. `progress` is called once for each texture and each batch.
    pub fn verify(&self, progress: impl Fn() + Sync) -> Vec<Error> {
        let textures = (0..self.texture_count()).into_par_iter().map(TextureId);
        let mips = textures.inspect(|_| progress()).flat_map_iter(|texture| {
            self.record(texture).mips().flat_map(move |(level, mip)| {
                let damage = self.damage(mip).into_iter();
                damage.map(move |cause| self.mip_error(cause, texture, level))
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
        let file = CountedFile::open(path)?;
        let length = file.length();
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
            check_texture(bytes, header.version, length)
                .map_err(|cause| cause.at(TextureId(id as u32)))?;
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
        TextureRecord::decode(&self.textures.as_chunks().0[texture.index()], self.version)
            .expect("the records were checked when the file was opened")
    }

    fn damage(&self, mip: StoredMip) -> Vec<Cause> {
        let mut damage = Vec::new();
        let read = match mip {
            StoredMip::Whole(run) => self.file.check(run),
            StoredMip::Tiled(mip) => self.file.tiles(mip.all(), |_, blocks| {
                damage.extend(blocks.err());
                Ok(())
            }),
        };
        damage.extend(read.err());
        damage
    }

    fn read_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), Cause> {
        if mip.texture.0 >= self.texture_count() {
            fail!(NotFound, "the file has {} textures", self.texture_count());
        }
        let record = self.record(mip.texture);
        check_region(&record.desc, mip, rect, texels.len())?;
        let (_, stored) = (record.mips().find(|&(level, _)| level == mip.level))
            .expect("the level has been checked");

        let format = record.desc.format;
        let read = |rect: Rect, blocks: &mut [u8]| match stored {
            StoredMip::Whole(run) => {
                let read = |range| self.file.part(run, range);
                region::read_rows(format, mip.extent, rect, CHUNK, blocks, read)
            }
            StoredMip::Tiled(mip) => self.file.tiles(mip.covering(rect), |tile, bytes| {
                let shared = region::intersection(tile, rect);
                format.copy_blocks(shared, (bytes?, tile), (blocks, rect));
                Ok(())
            }),
        };
        if mip.format == format {
            read(rect, texels)
        } else {
            decode_region(format, rect, texels, read)
        }
    }

    fn mip_error(&self, cause: Cause, texture: TextureId, level: MipLevel) -> Error {
        self.error(cause, format_args!("{texture}, mip {}", level.0))
    }

    fn error(&self, cause: Cause, place: impl fmt::Display) -> Error {
        Error::new(&self.path, cause.at(place))
    }
}

#[cfg(feature = "decode")]
use texloom_texels::decode_region;

#[cfg(not(feature = "decode"))]
fn decode_region<R>(format: impl fmt::Debug, _: Rect, _: &mut [u8], _: R) -> Result<(), Cause> {
    fail!(
        Unsupported,
        "it is {format:?}, and only a build with the `assets` feature can serve that as RGBA8"
    )
}

/// Callers allocate by a texture's size, so the file must at least be long enough for that.
fn check_texture(bytes: &TextureBytes, version: u32, file_length: u64) -> Result<(), Cause> {
    let TextureRecord { desc, offset, .. } = TextureRecord::decode(bytes, version)?;
    if offset + desc.format.bytes(desc.extent) > file_length {
        fail!(Damaged, "its mips lie past the end of the file");
    }
    Ok(())
}

impl TextureSource for Loom {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self.load_region(mip, region::whole(mip.format, mip.extent), texels)
    }

    fn has_regions(&self, texture: TextureId) -> bool {
        texture.0 < self.texture_count() && {
            let record = self.record(texture);
            record.has_tiles() || record.desc.format.bytes(record.desc.extent) > CHEAPER_WHOLE_BYTES
        }
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        let failed = |cause| self.mip_error(cause, mip.texture, mip.level);
        Ok(self.read_region(mip, rect, texels).map_err(failed)?)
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
