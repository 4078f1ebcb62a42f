//! A file being written: mips and batches as they come, then the index, then the header.

use crate::geometry;
use crate::header::{Header, Kind, Section, VERSION};
use crate::mip_writer::{MipWriter, Output};
use crate::records::{BatchRecord, SceneRecord, TextureBytes, TextureRecord};
use crate::run::Run;
use std::io::{Seek, Write};
use texloom_files::cause::Cause;
use texloom_mesh::{Batch, Bounds, UpAxis};
use texloom_mip_align::MipLevel;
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
    output: Output<W>,
    length: u64,
    textures: Vec<TextureBytes>,
    batches: Vec<u8>,
    triangles: u64,
}

impl<W: Write + Seek> Writer<W> {
    /// `file` must be empty.
    pub fn new(file: W) -> Result<Self, Cause> {
        let mut writer = Self {
            output: Output { file, position: 0 },
            length: 0,
            textures: Vec::new(),
            batches: Vec::new(),
            triangles: 0,
        };
        writer.append(&[0; Header::RUN.length as usize])?;
        Ok(writer)
    }

    /// Writes a whole chain, given finest first, and returns where it starts.
    pub fn add_mips(&mut self, desc: TextureDesc, mips: &[Vec<u8>]) -> Result<u64, Cause> {
        let mut chain = self.begin_mips(desc)?;
        for (level, blocks) in mips.iter().enumerate().rev() {
            chain.push(MipLevel(level as u8), blocks)?;
        }
        Ok(chain.finish())
    }

    /// Starts a chain whose mips come a few rows at a time. Only its size and format matter.
    pub fn begin_mips(&mut self, desc: TextureDesc) -> Result<ChainWriter<'_, W>, Cause> {
        let record = record(desc, self.length);
        record.encode()?;
        let (mut mips, mut end) = (Vec::new(), self.length);
        for (_, mip) in record.mips() {
            mips.push(MipWriter::new(mip));
            end = mip.end();
        }
        mips.reverse();
        Ok(ChainWriter {
            writer: self,
            mips,
            end,
        })
    }

    /// Textures may come in any order and share mips, but none may be left out.
    pub fn set_texture(&mut self, id: usize, desc: TextureDesc, offset: u64) -> Result<(), Cause> {
        if id >= self.textures.len() {
            self.textures.resize(id + 1, TextureBytes::default());
        }
        self.textures[id] = record(desc, offset).encode()?;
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
        self.output.write(0, &header.encode()).map_err(Cause::io)?;
        self.output.file.flush().map_err(Cause::io)?;
        Ok(Totals {
            textures: textures.len() as u32,
            batches: batches.len() / Kind::BATCHES.record,
            triangles: self.triangles,
            bytes: self.length,
        })
    }

    fn append(&mut self, bytes: &[u8]) -> Result<Run, Cause> {
        let run = self.output.write(self.length, bytes).map_err(Cause::io)?;
        self.length = run.end();
        Ok(run)
    }
}

/// A texture's mips being written. If it is dropped unfinished, what follows overwrites them.
pub struct ChainWriter<'a, W> {
    writer: &'a mut Writer<W>,
    /// Finest first.
    mips: Vec<MipWriter>,
    end: u64,
}

impl<W: Write + Seek> ChainWriter<'_, W> {
    /// Takes the next rows of blocks of a level. Levels may take turns in any order.
    pub fn push(&mut self, level: MipLevel, blocks: &[u8]) -> Result<(), Cause> {
        let mip = &mut self.mips[usize::from(level.0)];
        mip.push(blocks, &mut self.writer.output).map_err(Cause::io)
    }

    /// Returns where the chain starts. Every row of every level must have come.
    pub fn finish(self) -> u64 {
        std::mem::replace(&mut self.writer.length, self.end)
    }
}

fn record(desc: TextureDesc, offset: u64) -> TextureRecord {
    TextureRecord {
        desc,
        offset,
        version: VERSION,
    }
}
