//! Running a command list.

use super::MemoryBackend;
use crate::{
    array::{Block, State},
    violation::{Violation, require},
};
use texloom_hal::{Commands, Features, Page, Region, Serial, TextureId};

impl MemoryBackend {
    /// Overwrites `region` with `blocks`, which must fill it exactly, as a part of `list`.
    fn write(
        &mut self,
        region: Region,
        mut blocks: impl Iterator<Item = Block>,
        list: Serial,
    ) -> Result<(), Violation> {
        let (now, finished) = (self.applied, self.finished);
        let array = self.array(region.array)?;
        array.last_use = array.last_use.max(list);
        array.visit(region, |block| {
            let state = block.state;
            require(state != State::Published, Violation::OverwritePublished)?;
            require(!state.is_readable(finished), Violation::ReuseInFlight)?;
            require(state != State::Written(now), Violation::Race)?;
            *block = blocks.next().ok_or(Violation::Mismatch)?;
            Ok(())
        })?;
        let all_used = !self.device.keeps_texels || blocks.next().is_none();
        require(all_used, Violation::Mismatch)
    }

    pub(super) fn upload(
        &mut self,
        to: Region,
        texels: &[u8],
        list: Serial,
    ) -> Result<(), Violation> {
        let size = self.array(to.array)?.desc.format.block_bytes() as usize;
        require(texels.len().is_multiple_of(size), Violation::Mismatch)?;
        let state = State::Written(list);
        let blocks = texels.chunks(size).map(|texels| {
            let mut bytes = [0; 16];
            bytes[..size].copy_from_slice(texels);
            Block { state, bytes }
        });
        self.write(to, blocks, list)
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
        self.write(to, blocks.into_iter(), self.applied)
    }

    pub(super) fn commit(&mut self, pages: &[Page]) -> Result<(), Violation> {
        for &page in pages {
            self.array(page.array())?.commit(page)?;
        }
        let fits = pages.is_empty() || self.used_page_bytes() <= self.page_pool;
        require(fits, Violation::PoolExhausted)
    }

    pub(super) fn execute(&mut self, commands: &Commands) -> Result<(), Violation> {
        if let Some(how) = commands.collect {
            self.needs(Features::FEEDBACK)?;
            let entry = |id: TextureId| self.table.get(id.index()).map(|entry| entry.unpack());
            let resident = |id| entry(id).is_some_and(|entry| entry.residence.is_some());
            self.feedback.collect(how, commands.serial, resident);
        }
        self.commit(&commands.commits)?;
        for upload in &commands.uploads {
            self.upload(upload.to, &upload.texels, commands.serial)?;
        }
        for copy in &commands.copies {
            self.copy(copy.from, copy.to)?;
        }
        for copy in &commands.copies {
            let written = State::Written(commands.serial);
            let races = self.blocks(copy.from)?.iter().any(|b| b.state == written);
            require(!races, Violation::Race)?;
        }
        self.publish(commands)?;
        for &page in &commands.releases {
            let finished = self.finished;
            let array = self.array(page.array())?;
            array.release(page, finished)?;
            array.last_use = commands.serial;
            let bytes = array.page_bytes(page)?;
            self.releasing.push((commands.serial, bytes));
        }
        self.params = commands.params;
        self.start_background(commands)
    }
}
