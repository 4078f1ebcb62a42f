//! Binds, gathered by array for one `vkQueueBindSparse`.

use super::tiling::Bind;
use crate::{arrays::Arrays, error::Result, queues::Queues};
use ash::vk;
use texloom_hal::ArrayId;

const SLOTS: usize = ArrayId::LIMIT as usize;

#[derive(Debug, Default)]
pub(super) struct Batch {
    tiles: [Vec<vk::SparseImageMemoryBind>; SLOTS],
    tails: [Vec<vk::SparseMemoryBind>; SLOTS],
}

impl Batch {
    pub fn push(&mut self, array: ArrayId, bind: Bind) {
        match bind {
            Bind::Tile(bind) => self.tiles[array.index()].push(bind),
            Bind::Opaque(bind) => self.tails[array.index()].push(bind),
        }
    }

    /// Submits the binds, and is empty afterwards whatever the result.
    pub fn submit(&mut self, arrays: &Arrays, queues: &mut Queues, unbinds: bool) -> Result<()> {
        let mut tiles = [vk::SparseImageMemoryBindInfo::default(); SLOTS];
        let mut tails = [vk::SparseImageOpaqueMemoryBindInfo::default(); SLOTS];
        let (mut with_tiles, mut with_tails) = (0, 0);
        for (slot, array) in arrays.iter() {
            if let binds @ [_, ..] = &self.tiles[slot.index()][..] {
                tiles[with_tiles] = tiles[with_tiles].image(array.image()).binds(binds);
                with_tiles += 1;
            }
            if let binds @ [_, ..] = &self.tails[slot.index()][..] {
                tails[with_tails] = tails[with_tails].image(array.image()).binds(binds);
                with_tails += 1;
            }
        }
        let info = vk::BindSparseInfo::default()
            .image_binds(&tiles[..with_tiles])
            .image_opaque_binds(&tails[..with_tails]);
        let result = queues.bind(info, unbinds);
        self.tiles.iter_mut().for_each(Vec::clear);
        self.tails.iter_mut().for_each(Vec::clear);
        result
    }
}
