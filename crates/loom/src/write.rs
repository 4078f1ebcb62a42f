//! A file being written: mips and batches as they come, then the index, then the header.

use crate::geometry;
use crate::header::{Header, Kind, Section, VERSION};
use crate::records::{BatchRecord, SceneRecord, TextureBytes, TextureRecord};
use crate::run::Run;
use std::io::{Seek, Write};
use texloom_files::cause::Cause;
use texloom_mesh::{Batch, Bounds, UpAxis};
use texloom_tam::TextureDesc;

/// A batch, encoded on any thread.
pub struct EncodedBatch {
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

/// What a finished file holds.
pub struct Totals {
    pub textures: u32,
    pub batches: usize,
    pub triangles: u64,
    pub bytes: u64,
}

/// What it has written is no `.loom` file until [`Writer::finish`] succeeds.
pub struct Writer<W> {
    file: W,
    length: u64,
    textures: Vec<TextureBytes>,
    batches: Vec<u8>,
    triangles: u64,
}

impl<W: Write + Seek> Writer<W> {
    /// `file` must be empty.
    pub fn new(file: W) -> Result<Self, Cause> {
        let mut writer = Self {
            file,
            length: 0,
            textures: Vec::new(),
            batches: Vec::new(),
            triangles: 0,
        };
        writer.append(&[0; Header::RUN.length as usize])?;
        Ok(writer)
    }

    /// Writes a whole chain, given finest first, and returns where it starts.
    pub fn add_mips(&mut self, mips: &[Vec<u8>]) -> Result<u64, Cause> {
        let offset = self.length;
        for mip in mips.iter().rev() {
            self.append(mip)?;
        }
        Ok(offset)
    }

    /// Textures may come in any order and share mips, but none may be left out.
    pub fn set_texture(&mut self, id: usize, desc: TextureDesc, offset: u64) -> Result<(), Cause> {
        if id >= self.textures.len() {
            self.textures.resize(id + 1, TextureBytes::default());
        }
        self.textures[id] = TextureRecord { desc, offset }.encode()?;
        Ok(())
    }

    pub fn add_batch(&mut self, batch: &EncodedBatch) -> Result<(), Cause> {
        let record = BatchRecord {
            run: self.append(&batch.bytes)?,
            bounds: batch.bounds,
            triangles: batch.triangles,
        };
        record.encode(&mut self.batches);
        self.triangles += batch.triangles;
        Ok(())
    }

    /// Writes the index and the header, and flushes the file.
    pub fn finish(mut self, origin: [f64; 3], up: UpAxis) -> Result<Totals, Cause> {
        let scene = SceneRecord { origin, up };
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
        self.file.rewind().map_err(Cause::io)?;
        Run::write(0, &header.encode(), &mut self.file).map_err(Cause::io)?;
        self.file.flush().map_err(Cause::io)?;
        Ok(Totals {
            textures: textures.len() as u32,
            batches: batches.len() / Kind::BATCHES.record,
            triangles: self.triangles,
            bytes: self.length,
        })
    }

    fn append(&mut self, bytes: &[u8]) -> Result<Run, Cause> {
        let run = Run::write(self.length, bytes, &mut self.file).map_err(Cause::io)?;
        self.length = run.end();
        Ok(run)
    }
}
