//! Uncompressed mips of a scene's images, for many threads at once.

use super::cache::{ChainId, MipCache};
use super::recent::RecentChains;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::is_large;
use texloom_mip_align::{Extent, MipLevel, Tile};
use texloom_texels::pixels::Pixels;
use texloom_texels::{Image, mips};

pub(super) struct MipStore {
    images: Vec<Image>,
    /// One for each image. Threads that miss the same image wait for one decode.
    decoding: Vec<Mutex<()>>,
    /// Held while a large image is decoded and filtered, so that memory does not grow with threads.
    decoding_large: Mutex<()>,
    /// Locked only to look up and to insert.
    cache: Mutex<MipCache>,
    cache_bytes: usize,
    recent: Mutex<RecentChains>,
}

impl MipStore {
    pub fn new(images: Vec<Image>, cache_bytes: usize) -> Self {
        Self {
            decoding: images.iter().map(|_| Mutex::default()).collect(),
            decoding_large: Mutex::default(),
            images,
            cache: Mutex::new(MipCache::new(cache_bytes)),
            cache_bytes,
            recent: Mutex::new(RecentChains::new(cache_bytes / 4)),
        }
    }

    pub fn image(&self, index: usize) -> &Image {
        &self.images[index]
    }

    pub fn replace_image(&mut self, index: usize, image: Image) {
        self.images[index] = image;
    }

    /// Waits until no other large image is being decoded, if one of this size is large.
    pub fn take_turn(&self, extent: Option<Extent>) -> Option<MutexGuard<'_, ()>> {
        extent
            .is_some_and(is_large)
            .then(|| lock(&self.decoding_large))
    }

    /// Makes the chain of `pixels`, finest first, and caches as much of it as fits.
    pub fn build(&self, chain: ChainId, pixels: Pixels) -> Vec<Arc<Pixels>> {
        let levels: Vec<_> = mips::chain(pixels, chain.content)
            .into_iter()
            .map(Arc::new)
            .collect();
        let evicted = lock(&self.cache).insert(chain, &levels);
        drop(evicted);
        // The cache has dropped such a level at once, and its first tile would cost a decode.
        let bytes: usize = levels.iter().map(|level| level.bytes().len()).sum();
        if bytes > self.cache_bytes && Tile::suits(levels[0].extent) {
            self.keep(chain, &levels);
        }
        levels
    }

    /// A level of a chain whose image was `full` large when it was first decoded. `for_part` says
    /// that only a part is used, so that more calls will follow.
    pub fn level(
        &self,
        chain: ChainId,
        full: Extent,
        level: MipLevel,
        for_part: bool,
    ) -> Result<Arc<Pixels>, Cause> {
        let cached = || {
            let recent = lock(&self.recent).get(chain, level);
            recent.or_else(|| lock(&self.cache).get(chain, level))
        };
        if let Some(pixels) = cached() {
            return Ok(pixels);
        }
        let _decoding = lock(&self.decoding[chain.image]);
        if let Some(pixels) = cached() {
            return Ok(pixels);
        }
        let _turn = self.take_turn(Some(full));
        let pixels = self.images[chain.image].pixels()?;
        if pixels.extent != full {
            fail!(Io, "the image has changed from {full} to {}", pixels.extent);
        }
        let mut levels = self.build(chain, pixels);
        if for_part {
            self.keep(chain, &levels);
        }
        Ok(levels.swap_remove(level.0.into()))
    }

    fn keep(&self, chain: ChainId, levels: &[Arc<Pixels>]) {
        let evicted = lock(&self.recent).insert(chain, levels.to_vec());
        drop(evicted);
    }
}

/// A decoder that panics leaves nothing half-written, so other threads may carry on.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
