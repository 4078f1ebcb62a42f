//! A file being written: mips and batches as they come, then the index, then the header.

use super::header::{Header, Kind, Section, VERSION};
use super::records::{BatchRecord, SceneRecord, TextureBytes, TextureRecord};
use super::run::Run;
use super::staged::Staged;
use super::{Summary, geometry};
use crate::error::Cause;
use crate::{Batch, Bounds, Error};
use std::io::{self, BufWriter, Seek};
use std::path::Path;
use texloom_tam::TextureDesc;

/// A batch, encoded on any thread.
pub(super) struct EncodedBatch {
    bytes: Vec<u8>,
    bounds: Bounds,
    triangles: u64,
}

impl EncodedBatch {
    pub fn new(batch: &Batch) -> Self {
        let vertices = batch.meshes.iter().flat_map(|mesh| &mesh.vertices);
        let triangles = batch
            .meshes
            .iter()
            .map(|mesh| mesh.indices.len() as u64 / 3);
        Self {
            bytes: geometry::encode(batch),
            bounds: Bounds::around(vertices.map(|vertex| vertex.position)).unwrap_or_default(),
            triangles: triangles.sum(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }
}

/// Dropping it leaves no trace.
pub(super) struct Writer<'a> {
    path: &'a Path,
    file: BufWriter<Staged>,
    length: u64,
    textures: Vec<TextureBytes>,
    batches: Vec<u8>,
    triangles: u64,
}

impl<'a> Writer<'a> {
    pub fn create(path: &'a Path) -> Result<Self, Error> {
        let staged = Staged::create(path).map_err(|error| failure(path, error))?;
        let mut writer = Self {
            path,
            file: BufWriter::with_capacity(1 << 20, staged),
            length: 0,
            textures: Vec::new(),
            batches: Vec::new(),
            triangles: 0,
        };
        writer.append(&[0; Header::RUN.length as usize])?;
        Ok(writer)
    }

    /// Writes a whole chain, given finest first, and returns where it starts.
    pub fn add_mips(&mut self, mips: &[Vec<u8>]) -> Result<u64, Error> {
        let offset = self.length;
        for mip in mips.iter().rev() {
            self.append(mip)?;
        }
        Ok(offset)
    }

    /// Textures may come in any order and share mips, but none may be left out.
    pub fn set_texture(&mut self, id: usize, desc: TextureDesc, offset: u64) -> Result<(), Error> {
        if id >= self.textures.len() {
            self.textures.resize(id + 1, TextureBytes::default());
        }
        let record = TextureRecord { desc, offset }.encode();
        self.textures[id] = record.map_err(|cause| failure(self.path, cause))?;
        Ok(())
    }

    pub fn add_batch(&mut self, batch: &EncodedBatch) -> Result<(), Error> {
        let record = BatchRecord {
            run: self.append(&batch.bytes)?,
            bounds: batch.bounds,
            triangles: batch.triangles,
        };
        record.encode(&mut self.batches);
        self.triangles += batch.triangles;
        Ok(())
    }

    /// Replaces whatever is at the path.
    pub fn finish(mut self, scene: SceneRecord) -> Result<Summary, Error> {
        let (textures, batches) = (
            std::mem::take(&mut self.textures),
            std::mem::take(&mut self.batches),
        );
        let mut directory = Vec::new();
        let sections = [
            (Kind::SCENE, &scene.encode()[..]),
            (Kind::TEXTURES, textures.as_flattened()),
            (Kind::BATCHES, &batches),
        ];
        for (kind, records) in sections {
            let section = Section {
                tag: kind.tag,
                required: true,
                offset: self.append(records)?.offset,
                records: (records.len() / kind.record) as u32,
                record_bytes: kind.record as u32,
            };
            section.encode(&mut directory);
        }
        let directory = self.append(&directory)?;
        let header = Header {
            version: VERSION,
            sections: sections.len() as u32,
            file_length: self.length,
            directory: directory.offset,
        };
        let commit = |file: BufWriter<Staged>| -> io::Result<()> {
            let staged = file.into_inner()?;
            staged.file().rewind()?;
            Run::write(0, &header.encode(), &mut staged.file())?;
            staged.commit()
        };
        commit(self.file).map_err(|error| failure(self.path, error))?;
        Ok(Summary {
            textures: textures.len() as u32,
            batches: batches.len() / Kind::BATCHES.record,
            triangles: self.triangles,
            bytes: self.length,
            ..Summary::default()
        })
    }

    fn append(&mut self, bytes: &[u8]) -> Result<Run, Error> {
        let run = Run::write(self.length, bytes, &mut self.file);
        let run = run.map_err(|error| failure(self.path, error))?;
        self.length = run.end();
        Ok(run)
    }
}

pub(super) fn failure(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(path, Cause::new(cause).at("it cannot be written"))
}
