//! Creating and destroying what lists work on.

use super::VulkanBackend;
use crate::{
    arrays::{Array, footprint},
    error::{Result, unsupported},
    feedback::Feedback,
    image::Image,
    recorder::{Recorder, Scope},
    retired::Resource,
    sets::Contents,
    sparse::Tiling,
    table::Table,
};
use texloom_hal::{ArrayDesc, ArrayId, BackendError, Footprint, Placement, shader::FeedbackLayout};

impl VulkanBackend {
    /// Submits commands that get a new resource ready.
    pub(super) fn set_up(
        &mut self,
        record: impl FnOnce(&Recorder<'_>, Contents<'_>),
    ) -> Result<()> {
        let (reached, tick) = (self.queues.poll()?, self.queues.next());
        let contents = Contents {
            arrays: &self.arrays,
            table: &self.table,
            feedback: self.feedback.as_ref(),
        };
        let flight = self.flights.idle(&self.device, reached)?;
        let commands = (flight.graphics).record(&self.device, |to| record(to, contents))?;
        self.queues.set_up(commands)?;
        self.flights.launch(tick);
        Ok(())
    }

    /// Vulkan 1.2 can only measure an image that exists.
    pub(super) fn measure(&self, desc: &ArrayDesc) -> Result<Footprint> {
        match self.arrays.iter().find(|(_, array)| array.desc == *desc) {
            Some((_, twin)) => Ok(twin.footprint()),
            None => (self.image(desc)).map(|(image, tiling)| footprint(&image, tiling)),
        }
    }

    pub(super) fn add_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<()> {
        if slot.0 >= self.capabilities.array_slots {
            return Err(unsupported(format!("an array in slot {}", slot.0)));
        }
        self.reclaim()?;
        let (image, tiling) = self.image(desc)?;
        let array = Array::new(&self.device, desc, image, tiling)?;
        self.set_up(|recorder, _| recorder.initialize(&array))?;
        self.remove_array(slot);
        self.arrays.replace(slot, Some(array));
        self.sets.invalidate();
        Ok(())
    }

    pub(super) fn remove_array(&mut self, slot: ArrayId) {
        if let Some(array) = self.arrays.replace(slot, None) {
            if let Some(pages) = &mut self.pages {
                pages.forget(slot);
            }
            self.retired.push(Resource::Array(array));
            self.sets.invalidate();
        }
    }

    pub(super) fn resize_pool(&mut self, bytes: u64) -> Result<u64> {
        self.reclaim()?;
        let pages = (self.pages.as_mut()).ok_or_else(|| unsupported("sparse arrays"))?;
        for memory in pages.resize(&self.device, bytes)? {
            // A destroyed array stays bound to its pages for as long as it lingers.
            if self.retired.address_bytes() > 0 {
                self.retired.push(Resource::Memory(memory));
            }
        }
        Ok(pages.pool_bytes())
    }

    pub(super) fn replace_table(&mut self, len: u32) -> Result<()> {
        let table = Table::new(&self.device, len)?;
        let layout = FeedbackLayout::new(len, self.max_requests);
        let feedback = (self.feedback.as_ref())
            .map(|_| Feedback::new(&self.device, layout))
            .transpose()?;
        self.set_up(|recorder, old| {
            table.initialize(recorder, Some(old.table));
            if let Some(feedback) = &feedback {
                feedback.initialize(recorder);
            }
            recorder.barrier(Scope::Transfers, Scope::Device);
        })?;
        let old_table = std::mem::replace(&mut self.table, table);
        let old_feedback =
            (self.feedback.as_mut().zip(feedback)).map(|(old, new)| old.replace(new));
        for buffer in old_feedback.into_iter().flatten().chain([old_table.0]) {
            self.retired.push(Resource::Buffer(buffer));
        }
        self.sets.invalidate();
        Ok(())
    }

    fn image(&self, desc: &ArrayDesc) -> Result<(Image, Option<Tiling>)> {
        self.capabilities.check(desc)?;
        let Some(pages) = (self.pages.as_ref()).filter(|_| desc.placement == Placement::Sparse)
        else {
            return Ok((Image::new(&self.device, desc)?, None));
        };
        // The true size is known only afterwards, and the texels are a lower bound.
        self.check_address_space(desc.texel_bytes())?;
        let image = Image::new(&self.device, desc)?;
        self.check_address_space(image.needs.size)?;
        let tiling = pages.tiling(&self.device, desc, &image)?;
        Ok((image, Some(tiling)))
    }

    /// Drivers need not check this, and lavapipe only crashes once the image is sampled.
    fn check_address_space(&self, bytes: u64) -> Result<()> {
        let space = self.capabilities.sparse_address_space;
        let live = self.arrays.iter().map(|(_, array)| array.address_bytes());
        let total = bytes + live.sum::<u64>();
        if total > space {
            let what = format!("{total} bytes of sparse arrays; its address space is {space}");
            Err(unsupported(what))
        } else if total + self.retired.address_bytes() > space {
            Err(BackendError::OutOfMemory)
        } else {
            Ok(())
        }
    }
}
