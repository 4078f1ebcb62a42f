//! The memory backend, with a note of what each list asked for, and failures on demand.

use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackendError, Capabilities, Commands, FeedbackReport, Footprint,
    Format, Progress, Region, Request,
};
use texloom_memory::MemoryBackend;

pub struct Meter {
    pub memory: MemoryBackend,
    pub arrays: [Option<ArrayDesc>; 16],
    /// Where the last list's uploads and copies went.
    pub writes: Vec<(Region, Format)>,
    /// The entries that it wrote.
    pub entries: usize,
    /// A bit for each of the coming calls that change the device, lowest first: set ones fail.
    pub failures: u64,
}

impl Meter {
    pub fn new(memory: MemoryBackend) -> Self {
        Self {
            memory,
            arrays: [None; 16],
            writes: Vec::new(),
            entries: 0,
            failures: 0,
        }
    }

    fn attempt(&mut self) -> Result<&mut MemoryBackend, BackendError> {
        let fails = self.failures & 1 == 1;
        self.failures >>= 1;
        match fails {
            true => Err(BackendError::DeviceLost),
            false => Ok(&mut self.memory),
        }
    }
}

impl Backend for Meter {
    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.attempt()?.create_array(slot, desc)?;
        self.arrays[slot.index()] = Some(*desc);
        Ok(())
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.attempt()?.destroy_array(slot)?;
        self.arrays[slot.index()] = None;
        Ok(())
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        self.attempt()?.apply(commands)?;
        let uploads = commands.uploads.iter().map(|upload| upload.to);
        let regions = uploads.chain(commands.copies.iter().map(|copy| copy.to));
        self.writes.clear();
        (self.writes).extend(regions.map(|to| (to, self.arrays[to.array.index()].unwrap().format)));
        self.entries = commands.table.len();
        Ok(())
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        self.attempt()?.grow_table(entries)
    }

    fn capabilities(&self) -> Capabilities {
        self.memory.capabilities()
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.memory.measure_array(desc)
    }

    fn resize_page_pool(&mut self, bytes: u64) -> Result<u64, BackendError> {
        self.memory.resize_page_pool(bytes)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.memory.progress()
    }

    fn read_feedback(
        &mut self,
        into: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.memory.read_feedback(into)
    }
}
