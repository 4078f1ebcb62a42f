//! The trait, with every rule checked.

use crate::{
    array::{Array, Block, State},
    feedback::Feedback,
    table,
    violation::{Violation, require},
};
use alloc::{collections::VecDeque, vec::Vec};
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackendError, Capabilities, Commands, Entry, Extent, Features,
    FeedbackReport, Footprint, MipLevel, MipTail, PackedEntry, PageLayout, Placement, Progress,
    Region, Request, Serial, ShaderParams, TableWrite, TextureId,
};

/// The device that a [`MemoryBackend`] pretends to be.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Its features and limits.
    pub capabilities: Capabilities,
    /// Its memory for texels. Past that it reports [`BackendError::OutOfMemory`].
    pub memory: u64,
    /// Dense arrays are rounded up to a multiple of this many bytes.
    pub alignment: u64,
    /// The blocks along the side of a sparse tile.
    pub tile_blocks: u32,
    /// Whether levels smaller than a tile form a tail, and if so whether layers share it.
    pub shared_tail: Option<bool>,
}

impl Default for Device {
    fn default() -> Self {
        Self {
            capabilities: Capabilities::new(Features::all()),
            memory: u64::MAX,
            alignment: 256,
            tile_blocks: 64,
            shared_tail: Some(false),
        }
    }
}

/// A [`Backend`] with no GPU behind it.
#[derive(Debug, Default)]
pub struct MemoryBackend {
    device: Device,
    arrays: [Option<Array>; ArrayId::LIMIT as usize],
    table: Vec<PackedEntry>,
    feedback: Feedback,
    params: ShaderParams,
    applied: Serial,
    finished: Serial,
    /// The lists that changed textures and have not been reported, and the last that has.
    changing: VecDeque<Serial>,
    reported: Serial,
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

    /// Adds to the feedback, as fragments of the current frame would.
    pub fn request(&mut self, request: Request) {
        self.feedback.add(request);
    }

    /// What the shader would be told in the current frame.
    pub fn params(&self) -> ShaderParams {
        self.params
    }

    /// The table's entry for `texture`.
    pub fn entry(&self, texture: TextureId) -> Option<Entry> {
        Some(self.table.get(texture.index())?.unpack())
    }

    /// The blocks that a shader finds for one mip, or `None` if the entry does not offer it.
    pub fn read(&mut self, texture: TextureId, level: MipLevel) -> Option<Vec<u8>> {
        let entry = self.entry(texture)?;
        let skip = level.0.checked_sub(entry.residence?.finest.0)?;
        let region = *self.regions(&entry).ok()?.get(usize::from(skip))?;
        let size = self.array(region.array).ok()?.desc.format.block_bytes() as usize;
        let blocks = self.blocks(region).ok()?;
        Some(
            blocks
                .iter()
                .flat_map(|b| &b.bytes[..size])
                .copied()
                .collect(),
        )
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

    fn regions(&mut self, entry: &Entry) -> Result<Vec<Region>, Violation> {
        match entry.residence {
            Some(at) => table::regions(entry, at, self.array(at.array)?.desc.format),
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

    /// Overwrites `region` with `blocks`, which must fill it exactly.
    fn write(
        &mut self,
        region: Region,
        mut blocks: impl Iterator<Item = Block>,
    ) -> Result<(), Violation> {
        let (now, finished) = (self.applied, self.finished);
        let array = self.array(region.array)?;
        array.last_use = now;
        array.visit(region, |block| {
            let state = block.state;
            require(state != State::Published, Violation::OverwritePublished)?;
            require(!state.is_readable(finished), Violation::ReuseInFlight)?;
            require(state != State::Written(now), Violation::Race)?;
            *block = blocks.next().ok_or(Violation::Mismatch)?;
            Ok(())
        })?;
        require(blocks.next().is_none(), Violation::Mismatch)
    }

    fn upload(&mut self, to: Region, texels: &[u8]) -> Result<(), Violation> {
        let size = self.array(to.array)?.desc.format.block_bytes() as usize;
        require(texels.len().is_multiple_of(size), Violation::Mismatch)?;
        let state = State::Written(self.applied);
        let blocks = texels.chunks(size).map(|texels| {
            let mut bytes = [0; 16];
            bytes[..size].copy_from_slice(texels);
            Block { state, bytes }
        });
        self.write(to, blocks)
    }

    fn copy(&mut self, from: Region, to: Region) -> Result<(), Violation> {
        self.needs(Features::COPY)?;
        let format = self.array(from.array)?.desc.format;
        let alike = format == self.array(to.array)?.desc.format;
        require(
            alike && from.rect.extent == to.rect.extent,
            Violation::Mismatch,
        )?;
        let written = State::Written(self.applied);
        let mut blocks = self.blocks(from)?;
        for block in &mut blocks {
            block.state = match block.state {
                State::Written(_) | State::Published => written,
                State::Undefined | State::Unpublished(_) => State::Undefined,
            };
        }
        self.write(to, blocks.into_iter())
    }

    fn transition(
        &mut self,
        entry: &Entry,
        step: impl Fn(State) -> Result<State, Violation>,
    ) -> Result<(), Violation> {
        let now = self.applied;
        for region in self.regions(entry)? {
            let array = self.array(region.array)?;
            array.last_use = now;
            array.visit(region, |block| step(block.state).map(|s| block.state = s))?;
        }
        Ok(())
    }

    fn publish(&mut self, write: TableWrite) -> Result<(), Violation> {
        let slot = self.table.get_mut(write.texture.index());
        let old = core::mem::replace(slot.ok_or(Violation::NoSuchTexture)?, write.entry).unpack();
        let (new, now) = (write.entry.unpack(), self.applied);
        if table::same_texels(&old, &new) {
            return Ok(());
        }
        // The new entry may keep some of the old one's blocks.
        self.transition(&old, |_| Ok(State::Written(now)))?;
        self.transition(&new, |state| match state {
            State::Written(_) => Ok(State::Published),
            State::Published => Err(Violation::Overlap),
            State::Undefined | State::Unpublished(_) => Err(Violation::PublishBeforeUpload),
        })?;
        self.transition(&old, |state| match state {
            State::Published => Ok(state),
            _ => Ok(State::Unpublished(now)),
        })
    }

    fn execute(&mut self, commands: &Commands) -> Result<(), Violation> {
        if let Some(how) = commands.collect {
            self.needs(Features::FEEDBACK)?;
            let entry = |id: TextureId| self.table.get(id.index()).map(|entry| entry.unpack());
            let resident = |id| entry(id).is_some_and(|entry| entry.residence.is_some());
            self.feedback.collect(how, commands.serial, resident);
        }
        for &page in &commands.commits {
            self.array(page.array())?.commit(page)?;
        }
        if !commands.commits.is_empty() {
            require(
                self.used_page_bytes() <= self.page_pool,
                Violation::PoolExhausted,
            )?;
        }
        for upload in &commands.uploads {
            self.upload(upload.to, &upload.texels)?;
        }
        for copy in &commands.copies {
            self.copy(copy.from, copy.to)?;
        }
        for copy in &commands.copies {
            let written = State::Written(commands.serial);
            let races = self.blocks(copy.from)?.iter().any(|b| b.state == written);
            require(!races, Violation::Race)?;
        }
        let ascending = commands.table.is_sorted_by(|a, b| a.texture < b.texture);
        require(ascending, Violation::TableOrder)?;
        for &write in &commands.table {
            self.publish(write)?;
        }
        for &page in &commands.releases {
            let finished = self.finished;
            let array = self.array(page.array())?;
            array.release(page, finished)?;
            array.last_use = commands.serial;
            let bytes = array.page_bytes(page)?;
            self.releasing.push((commands.serial, bytes));
        }
        self.params = commands.params;
        Ok(())
    }

    fn page_layout(&self, desc: &ArrayDesc) -> PageLayout {
        let tile = Extent::square(self.device.tile_blocks * desc.format.block_side());
        let tile_bytes = desc.format.bytes(tile);
        let small = (0..desc.levels).map(MipLevel);
        let mut small = small.filter(|&level| !desc.extent.mip(level).holds(tile));
        let tail = (self.device.shared_tail.zip(small.next())).map(|(shared, first)| {
            let layers = if shared { desc.layers.into() } else { 1 };
            let bytes = 2 * desc.format.bytes(desc.extent.mip(first)) * layers;
            MipTail {
                first,
                bytes: bytes.next_multiple_of(tile_bytes),
                shared,
            }
        });
        PageLayout {
            tile,
            tile_bytes,
            tail,
        }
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
            && (1..=limits.max_array_bytes).contains(&desc.texel_bytes());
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
                Footprint::Sparse(self.page_layout(desc))
            }
        })
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        let array = Array::new(*desc, self.measure_array(desc)?);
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

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        Ok(self.feedback.read(self.finished, requests))
    }
}
