//! A backend that passes everything on, and remembers the table.

use std::collections::BTreeMap;
use texloom::{
    BackendError, TextureId,
    hal::{
        ArrayDesc, ArrayId, Backend, Capabilities, Commands, FeedbackReport, Footprint, Progress,
        Request, Residence,
    },
};

pub(crate) struct Spy<B> {
    pub inner: B,
    pub table: BTreeMap<TextureId, Option<Residence>>,
}

impl<B: Backend> Backend for Spy<B> {
    fn capabilities(&self) -> Capabilities {
        self.inner.capabilities()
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
        (self.table).extend(writes.map(|write| (write.texture, write.entry.unpack().residence)));
        self.inner.apply(commands)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.inner.progress()
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.inner.read_feedback(requests)
    }
}
