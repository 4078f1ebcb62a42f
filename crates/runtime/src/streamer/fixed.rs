//! The streamer's methods for batched arrays and prebuilt atlas pages.

use super::{Streamer, work_of};
use crate::{Error, SourcePage, SpriteDesc, fixed::Addition};
use texloom_hal::{Backend, BackendError};
use texloom_stream_controller::{Allowance, Work};
use texloom_tam::{TextureId, batching::ArraySet};

/// # Fixed arrays
///
/// Their textures are always resident, and share draw calls and the budget with streamed ones. Each
/// array takes one of [`Config::fixed_slots`](crate::Config::fixed_slots), and stays for as long as
/// the streamer does.
impl<B: Backend> Streamer<B> {
    /// Adds the arrays of a batching, and returns the id of its texture 0. The others follow it, so
    /// the ids in its vertices are right as they are if the set is added first. The source is asked
    /// for them by their ids here.
    ///
    /// # Errors
    /// If the slots, the budget or the table have no room for it, or the device lacks a format.
    pub fn add_batched(&mut self, set: &ArraySet) -> Result<TextureId, Error> {
        self.require_slots(set.arrays.len())?;
        let addition = self.state.fixed.batched(&self.backend, set)?;
        self.add_fixed(addition)
    }

    /// Adds prebuilt atlas pages as they are, each with its frames, and returns the id of the first
    /// frame. The others follow it in order. The pages must agree in format and in their number of
    /// mips, and each frame must start on the grid of those, as the atlas builder's do.
    ///
    /// # Errors
    /// As for [`Streamer::add_batched`], or if a page or a frame makes no sense.
    pub fn add_pages(
        &mut self,
        pages: &[(&SourcePage, &[SpriteDesc])],
    ) -> Result<TextureId, Error> {
        self.require_slots(pages.len().min(1))?;
        let mut addition = self.state.fixed.pages(&self.backend, pages)?;
        addition.sample_as_sprites();
        self.add_fixed(addition)
    }

    fn require_slots(&self, needed: usize) -> Result<(), Error> {
        let left = self.state.fixed.free_slots();
        (needed <= left)
            .then_some(())
            .ok_or(Error::FixedSlots { needed, left })
    }

    fn add_fixed(&mut self, addition: Addition) -> Result<TextureId, Error> {
        let state = &mut self.state;
        let (first, max_ids) = (TextureId(state.textures.len()), state.table.max_ids());
        if addition.ids() > max_ids.saturating_sub(first.0) {
            return Err(Error::TableFull(max_ids));
        }
        let (needed, left) = (addition.bytes(), state.store.budget());
        let rest = left
            .checked_sub(needed)
            .ok_or(Error::OverBudget { needed, left })?;
        state.store.set_budget(rest);

        for _ in 0..addition.ids() {
            // The row may have been a page table's, and a set may skip ids.
            let id = state.textures.set_aside();
            state.table.set(id, Default::default());
        }
        state.make_way_for_ids();
        state.fixed.add(addition, first, &mut state.table);
        self.unsettle();
        Ok(first)
    }

    /// Creates fixed arrays once streaming has given back their memory, and uploads to them what
    /// the frame has time left for.
    pub(super) fn fill_fixed(&mut self, allowance: Allowance) -> Result<(), BackendError> {
        let state = &mut self.state;
        if state.fixed.is_loaded() {
            return Ok(());
        }
        if !state.store.is_closing() && state.store.excess_bytes() == 0 {
            let streamed = state.store.allocated_bytes();
            match state.fixed.create_arrays(&mut self.backend) {
                // The device has less than the budget. Streamed textures give way, if they can.
                Err(BackendError::OutOfMemory) if streamed > 0 => {
                    let lacking = state.fixed.budget() - state.fixed.allocated_bytes();
                    let budget = state.store.budget().min(streamed);
                    state.store.set_budget(budget.saturating_sub(lacking));
                }
                result => result?,
            }
        }
        let (mut work, mut is_first) = (work_of(&state.commands), true);
        state
            .fixed
            .upload(&mut state.commands, &mut state.table, |bytes| {
                work = work
                    + Work {
                        transfers: 1,
                        bytes,
                        pages: 0,
                    };
                core::mem::take(&mut is_first) || allowance.covers(work)
            });
        self.replan();
        Ok(())
    }
}
