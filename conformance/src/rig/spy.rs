//! A backend that passes everything on, and remembers the table.

use std::collections::BTreeMap;
use texloom::{
    BackendError, TextureId,
    hal::{
        ArrayDesc, ArrayId, Backend, BackgroundProgress, Capabilities, Commands, Features,
        FeedbackReport, Footprint, PackedEntry, Progress, Request, Residence,
    },
};

pub(crate) struct Spy<B> {
    pub inner: B,
    /// The features that the streamer is not told of.
    pub hidden: Features,
    /// A fault to plant in every list, to show that a case can fail.
    pub fault: Option<fn(&mut Commands)>,
    pub table: BTreeMap<u32, [u32; 4]>,
}

impl<B> Spy<B> {
    /// The place of a texture's cell.
    pub fn residence(&self, id: TextureId) -> Option<Residence> {
        let entry = *self.table.get(&id.0)?;
        let plain = match header(entry) {
            Some(0) => return None,
            Some(header) => self.table[&header],
            None => entry,
        };
        bytemuck::cast::<_, PackedEntry>(plain).unpack().residence
    }

    /// The finest level of detail that a tile offers at `texel` to a pixel that wants `level`, or
    /// `None` where the cell answers. This is `texloom_find_tile`.
    pub fn sharpest_tile(&self, id: TextureId, [x, y]: [u32; 2], level: u32) -> Option<f64> {
        let entry = *self
            .table
            .get(&id.0)
            .filter(|&&entry| header(entry).is_some())?;
        let level = level.max(entry[1] >> 20 & 15);
        let depth = (entry[1] >> 24 & 15)
            .checked_sub(level)
            .filter(|&depth| depth > 0)?;
        let word = |index: u32| self.table[&(index / 4)][index as usize % 4];
        let bits = depth.saturating_sub(3);
        let square = (entry[1] & 0xf_ffff) * 64 + depth + (1 << (2 * bits)) / 3;
        let leaf = word(square + (y >> (level + 9) << bits) + (x >> (level + 9)));
        let [column, row] = [x, y].map(|texel| texel >> (leaf & 31) & 7);
        let node = word((leaf & !63) + 8 * row + column) >> 4;
        (node != 0).then(|| f32::from_bits(self.table[&(node + 3)][2]).into())
    }
}

/// The row that a mapped entry points to.
fn header(entry: [u32; 4]) -> Option<u32> {
    (entry[2] >> 29 & 3 == 3).then_some(entry[2] & 0xff_ffff)
}

impl<B: Backend> Backend for Spy<B> {
    fn capabilities(&self) -> Capabilities {
        let mut capabilities = self.inner.capabilities();
        capabilities.features -= self.hidden;
        capabilities
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.inner.measure_array(desc)
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.inner.create_array(slot, desc)
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.inner.destroy_array(slot)
    }

    fn resize_page_pool(&mut self, bytes: u64) -> Result<u64, BackendError> {
        self.inner.resize_page_pool(bytes)
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        self.inner.grow_table(entries)
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        let writes = commands.table.iter();
        (self.table).extend(writes.map(|write| (write.texture.0, bytemuck::cast(write.entry))));
        let Some(fault) = self.fault else {
            return self.inner.apply(commands);
        };
        let mut commands = commands.clone();
        fault(&mut commands);
        self.inner.apply(&commands)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.inner.progress()
    }

    fn background_progress(&mut self) -> Result<Option<BackgroundProgress>, BackendError> {
        self.inner.background_progress()
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.inner.read_feedback(requests)
    }
}
