//! The trait, with every rule checked.

mod background;
mod execute;
mod material;
mod publish;
mod shader;

use crate::{
    Device,
    array::{Array, Block},
    feedback::Feedback,
    table,
    violation::{Violation, require},
};
use alloc::{
    collections::{BTreeMap, VecDeque},
    vec::Vec,
};
use publish::Published;
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackendError, Background, BackgroundProgress, Capabilities,
    Commands, Entry, Extent, Features, FeedbackReport, Footprint, MipLevel, PackedEntry, Placement,
    Progress, Region, Request, Serial, ShaderParams, TextureId,
};

/// A [`Backend`] with no GPU behind it.
#[derive(Debug, Default)]
pub struct MemoryBackend {
    device: Device,
    arrays: [Option<Array>; ArrayId::LIMIT as usize],
    table: Vec<PackedEntry>,
    mapped: BTreeMap<TextureId, Published>,
    feedback: Feedback,
    params: ShaderParams,
    applied: Serial,
    finished: Serial,
    /// The lists that changed textures and have not been reported, and the last that has.
    changing: VecDeque<Serial>,
    reported: Serial,
    /// What has not taken effect yet, oldest first, and the pages of what has.
    background: VecDeque<(Serial, Background)>,
    background_pages: u64,
    page_pool: u64,
    /// The bytes of released pages, each held until its list is finished.
    releasing: Vec<(Serial, u64)>,
    /// The same for destroyed arrays.
    destroyed: Vec<(Serial, u64)>,
    peak_bytes: u64,
}

impl MemoryBackend {
    /// A backend on `device`.
    pub fn new(device: Device) -> Self {
        Self {
            device,
            ..Self::default()
        }
    }

    /// Lets the pretend GPU finish all but the last `lag` lists. Nothing finishes otherwise.
    pub fn run(&mut self, lag: u64) {
        self.finished = (self.finished).max(Serial(self.applied.0.saturating_sub(lag)));
        self.releasing.retain(|&(by, _)| by > self.finished);
        self.destroyed.retain(|&(by, _)| by > self.finished);
    }

    /// The device memory that dense arrays and the pool of pages take now.
    pub fn allocated_bytes(&self) -> u64 {
        let arrays = self.arrays.iter().flatten();
        let destroyed = self.destroyed.iter().map(|&(_, bytes)| bytes);
        arrays.map(Array::dense_bytes).chain(destroyed).sum::<u64>() + self.page_pool
    }

    /// The most that they have taken.
    pub fn peak_bytes(&self) -> u64 {
        self.peak_bytes
    }

    /// The arrays that it has now.
    pub fn arrays(&self) -> impl Iterator<Item = ArrayDesc> {
        (0..ArrayId::LIMIT).filter_map(|slot| self.desc(ArrayId(slot)).ok())
    }

    fn needs(&self, features: Features) -> Result<(), Violation> {
        let has = self.device.capabilities.features.contains(features);
        require(has, Violation::MissingFeature)
    }

    fn used_page_bytes(&self) -> u64 {
        let releasing: u64 = self.releasing.iter().map(|&(_, bytes)| bytes).sum();
        let arrays = self.arrays.iter().flatten();
        arrays.map(Array::committed_bytes).sum::<u64>() + releasing
    }

    fn claim(&mut self, bytes: u64) -> Result<(), BackendError> {
        let total = self.allocated_bytes() + bytes;
        if total > self.device.memory {
            return Err(BackendError::OutOfMemory);
        }
        self.peak_bytes = self.peak_bytes.max(total);
        Ok(())
    }

    fn array(&mut self, slot: ArrayId) -> Result<&mut Array, Violation> {
        let array = self.arrays.get_mut(slot.index()).and_then(Option::as_mut);
        array.ok_or(Violation::NoSuchArray)
    }

    fn desc(&self, slot: ArrayId) -> Result<ArrayDesc, Violation> {
        let array = self.arrays.get(slot.index()).and_then(Option::as_ref);
        Ok(array.ok_or(Violation::NoSuchArray)?.desc)
    }

    fn regions(&self, entry: &Entry) -> Result<Vec<Region>, Violation> {
        match entry.residence {
            Some(at) => table::regions(entry, at, self.desc(at.array)?.format),
            None => Ok(Vec::new()),
        }
    }

    fn blocks(&mut self, region: Region) -> Result<Vec<Block>, Violation> {
        let mut blocks = Vec::new();
        self.array(region.array)?.visit(region, |block| {
            blocks.push(*block);
            Ok(())
        })?;
        Ok(blocks)
    }
}

impl Backend for MemoryBackend {
    fn capabilities(&self) -> Capabilities {
        self.device.capabilities
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        let limits = &self.device.capabilities;
        require(limits.supports(desc.format), Violation::MissingFeature)?;
        let within = Extent::square(limits.max_side).holds(desc.extent)
            && (1..=limits.max_layers).contains(&desc.layers)
            && (1..=desc.extent.top_level().0 + 1).contains(&desc.levels)
            && (1..=limits.array_limit(desc.placement)).contains(&desc.texel_bytes());
        require(within, Violation::OverLimit)?;
        let mut levels = (0..desc.levels).map(|level| desc.extent.mip(MipLevel(level)));
        require(
            levels.all(|e| desc.format.pad(e) == e),
            Violation::Misaligned,
        )?;
        Ok(match desc.placement {
            Placement::Dense => {
                Footprint::Dense(desc.texel_bytes().next_multiple_of(self.device.alignment))
            }
            Placement::Sparse => {
                self.needs(Features::SPARSE)?;
                Footprint::Sparse(self.device.page_layout(desc))
            }
        })
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        let array = Array::new(*desc, self.measure_array(desc)?, self.device.keeps_texels);
        require(
            slot.0 < self.device.capabilities.array_slots,
            Violation::OverLimit,
        )?;
        require(self.array(slot).is_err(), Violation::SlotTaken)?;
        let descs = self
            .arrays
            .iter()
            .flatten()
            .map(|array| &array.desc)
            .chain([desc]);
        let sparse = descs.filter(|desc| desc.placement == Placement::Sparse);
        let space = self.device.capabilities.sparse_address_space;
        require(
            sparse.map(ArrayDesc::texel_bytes).sum::<u64>() <= space,
            Violation::OverLimit,
        )?;
        self.claim(array.dense_bytes())?;
        self.arrays[slot.index()] = Some(array);
        Ok(())
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        require(!self.background_uses(slot), Violation::BackgroundUnfinished)?;
        let finished = self.finished;
        let array = self.array(slot)?;
        let idle = array.last_use <= finished && !array.has_published_blocks();
        require(idle, Violation::ArrayInUse)?;
        let bytes = array.dense_bytes();
        self.destroyed.push((Serial(self.applied.0 + 1), bytes));
        self.arrays[slot.index()] = None;
        Ok(())
    }

    fn resize_page_pool(&mut self, bytes: u64) -> Result<u64, BackendError> {
        self.needs(Features::SPARSE)?;
        let step = self.device.capabilities.page_pool_step;
        require(bytes.is_multiple_of(step), Violation::Misaligned)?;
        self.claim(bytes.saturating_sub(self.page_pool))?;
        self.page_pool = bytes.max(self.used_page_bytes().next_multiple_of(step));
        Ok(self.page_pool)
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        require(
            entries <= self.device.capabilities.max_textures,
            Violation::OverLimit,
        )?;
        let len = self.table.len().max(entries as usize);
        self.table.resize(len, PackedEntry::default());
        self.feedback.resize(len);
        Ok(())
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        require(
            commands.serial.0 == self.applied.0 + 1,
            Violation::OutOfSequence,
        )?;
        self.applied = commands.serial;
        self.changing
            .extend(commands.changes_textures().then_some(commands.serial));
        Ok(self.execute(commands)?)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        // As late as the contract allows: a list that changed nothing is never reported.
        while let Some(list) = self.changing.pop_front_if(|list| *list <= self.finished) {
            self.reported = list;
        }
        Ok(Progress::new(self.reported))
    }

    fn background_progress(&mut self) -> Result<Option<BackgroundProgress>, BackendError> {
        Ok(self.finish_background()?)
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        Ok(self.feedback.read(self.finished, requests))
    }
}
