//! The hardware that the backend pretends to have.

use texloom_hal::{ArrayDesc, Capabilities, Extent, Features, MipLevel, MipTail, PageLayout};

/// The device that a [`MemoryBackend`](crate::MemoryBackend) pretends to be.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Its features and limits.
    pub capabilities: Capabilities,
    /// Its memory for texels. Past that it reports [`OutOfMemory`](texloom_hal::BackendError::OutOfMemory).
    pub memory: u64,
    /// Dense arrays are rounded up to a multiple of this many bytes.
    pub alignment: u64,
    /// The blocks along the height of a sparse tile.
    pub tile_blocks: u32,
    /// A tile's width over its height.
    pub tile_aspect: u32,
    /// Whether levels smaller than a tile form a tail, and if so whether layers share it.
    pub shared_tail: Option<bool>,
    /// Whether texels are kept, and the use of each block checked. A simulation that moves
    /// gigabytes turns that off; the table, pages and memory are still accounted for.
    pub keeps_texels: bool,
    /// If it runs the [`Background`](texloom_hal::Background) of a list: how many lists later than
    /// the rest that is finished.
    pub background_lag: Option<u64>,
    /// Whether it then takes uploads there too.
    pub has_upload_queue: bool,
}

impl Default for Device {
    fn default() -> Self {
        Self {
            capabilities: Capabilities::new(Features::all()),
            memory: u64::MAX,
            alignment: 256,
            tile_blocks: 64,
            tile_aspect: 1,
            shared_tail: Some(false),
            keeps_texels: true,
            background_lag: None,
            has_upload_queue: false,
        }
    }
}

impl Device {
    pub(crate) fn page_layout(&self, desc: &ArrayDesc) -> PageLayout {
        let height = self.tile_blocks * desc.format.block_side();
        let tile = Extent::new(self.tile_aspect * height, height);
        let tile_bytes = desc.format.bytes(tile);
        let small = (0..desc.levels).map(MipLevel);
        let mut small = small.filter(|&level| !desc.extent.mip(level).holds(tile));
        let tail = (self.shared_tail.zip(small.next())).map(|(shared, first)| {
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
