//! A streamer whose table and texels stay on the CPU.

use crate::MATERIAL;
use std::{collections::HashMap, time::Duration};
use texloom::{
    BackendError, Config, Controller, Extent, Job, Loaded, Loader, Lod, Mip, Streamer, TextureDesc,
    TextureId,
    hal::{
        ArrayDesc, ArrayId, Backend, Capabilities, Commands, FeedbackReport, Footprint,
        PackedEntry, Progress, Region, Request, shader::UniformBlock,
    },
};
use texloom_memory::MemoryBackend;

/// The texture, the level and the position that a texel says it has.
pub fn identify(texel: u32) -> (u32, u8, [i64; 2]) {
    let position = [texel & 0xfff, texel >> 12 & 0xfff].map(i64::from);
    (
        (texel >> 28).wrapping_sub(1),
        (texel >> 24 & 15) as u8,
        position,
    )
}

#[derive(Default)]
struct Labelled(Vec<Loaded>);

impl Loader for Labelled {
    fn start(&mut self, jobs: &mut Vec<Job>, _: Duration) {
        let source = |mip: Mip, texels: &mut [u8]| {
            for (n, texel) in (0..).zip(texels.as_chunks_mut().0) {
                let position = (n % mip.extent.width) | (n / mip.extent.width) << 12;
                *texel = (position | u32::from(mip.level.0) << 24 | (mip.texture.0 + 1) << 28)
                    .to_le_bytes();
            }
            Ok(())
        };
        self.0.extend(jobs.drain(..).map(|job| job.run(&source)));
    }

    fn waiting_jobs(&self) -> usize {
        0
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        results.append(&mut self.0);
    }
}

/// An array, a layer and a position.
type Address = (u32, u32, [i64; 2]);

#[derive(Default)]
struct Recorder {
    memory: MemoryBackend,
    extents: [Option<Extent>; 4],
    table: Vec<PackedEntry>,
    texels: HashMap<Address, u32>,
}

fn addresses(region: Region) -> impl Iterator<Item = Address> {
    let Region {
        array, layer, rect, ..
    } = region;
    let row = move |y: u32| {
        (rect.x..rect.right()).map(move |x| (array.0.into(), layer, [x.into(), y.into()]))
    };
    (rect.y..rect.bottom()).flat_map(row)
}

impl Backend for Recorder {
    fn capabilities(&self) -> Capabilities {
        self.memory.capabilities()
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.memory.measure_array(desc)
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.extents[slot.index()] = Some(desc.extent);
        self.memory.create_array(slot, desc)
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.memory.destroy_array(slot)
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        self.table.resize(entries as usize, PackedEntry::default());
        self.memory.grow_table(entries)
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        for upload in &commands.uploads {
            let texels = upload
                .texels
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| u32::from_le_bytes(bytes));
            self.texels.extend(addresses(upload.to).zip(texels));
        }
        for copy in &commands.copies {
            for (from, to) in addresses(copy.from).zip(addresses(copy.to)) {
                let texel = self.texels.get(&from).copied();
                self.texels.insert(to, texel.unwrap_or(0));
            }
        }
        for write in &commands.table {
            self.table[write.texture.index()] = write.entry;
        }
        self.memory.apply(commands)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.memory.run(0);
        self.memory.progress()
    }

    fn read_feedback(
        &mut self,
        into: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.memory.read_feedback(into)
    }
}

pub struct Mirror(Streamer<Recorder>);

impl Mirror {
    pub fn new(descs: &[TextureDesc]) -> Self {
        let mut config = Config::new(16 << 20);
        (config.anisotropy, config.controller) = (16, Controller::Unthrottled);
        let mut streamer =
            Streamer::with_loader(Recorder::default(), Labelled::default(), config).unwrap();
        let (textures, maps) = descs.split_at(MATERIAL as usize);
        for &desc in textures {
            streamer.add(desc).unwrap();
        }
        let maps = (MATERIAL..).map(TextureId).zip(maps.iter().copied());
        streamer.add_material(&Vec::from_iter(maps)).unwrap();
        Self(streamer)
    }

    /// Asks for everything, for so many frames.
    pub fn stream(&mut self, frames: u32) {
        for _ in 0..frames {
            for id in 0..self.0.stats().textures {
                self.0.request(TextureId(id), Lod(0), 1);
            }
            self.0.update(Duration::from_millis(60)).unwrap();
        }
    }

    pub fn table(&self) -> &[PackedEntry] {
        &self.0.backend().table
    }

    pub fn uniforms(&self) -> UniformBlock {
        let backend = self.0.backend();
        UniformBlock::new(&backend.memory.params(), backend.extents)
    }

    pub fn layer_extent(&self, slot: u32) -> Extent {
        self.0.backend().extents[slot as usize].unwrap()
    }

    pub fn texel(&self, slot: u32, layer: u32, position: [i64; 2]) -> Option<u32> {
        self.0
            .backend()
            .texels
            .get(&(slot, layer, position))
            .copied()
    }
}
