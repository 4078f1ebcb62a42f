//! A batching's arrays and table entries on a backend.

use crate::{
    Job, LoadFailure, TextureSource,
    load::{Outcome, Payload, Piece},
};
use alloc::{collections::VecDeque, vec::Vec};
use texloom_hal::{
    ArrayDesc, Backend, BackendError, Commands, Footprint, Region, Serial, TableWrite, Upload,
};
use texloom_mip_align::{Chain, Format, MipLevel};
use texloom_tam::{ArrayId, Entry, MipLayout, Residence, TextureId, batching::ArraySet};

/// One [`ArraySet`] on a backend of its own, with every mip resident.
///
/// ```
/// use texloom_hal::{Backend, Extent, Format, TextureDesc};
/// use texloom_memory::MemoryBackend;
/// use texloom_runtime::{BatchedTextures, Mip};
/// use texloom_tam::batching::{Batcher, Mesh, Options};
///
/// let backend = MemoryBackend::default();
/// let mut batcher = Batcher::new(Options::new(backend.capabilities()));
/// let id = batcher.add_texture(TextureDesc::new(Extent::new(64, 48), Format::Rgba8, [255; 4]));
/// batcher.add_mesh(Mesh::new(3).with_textures([id]));
/// let batching = batcher.build()?;
///
/// let white = |_: Mip, texels: &mut [u8]| Ok(texels.fill(255));
/// let mut textures = BatchedTextures::new(backend, &batching.sets[0])?;
/// while !textures.is_loaded() {
///     let failures = textures.load(&white, 16 << 20)?;
///     assert!(failures.is_empty());
/// }
/// // Bind what `textures.backend()` offers, and draw the set's batches.
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct BatchedTextures<B> {
    backend: B,
    formats: Vec<Format>,
    /// The textures whose texels have not been read, ascending.
    waiting: VecDeque<(TextureId, Entry, Residence)>,
    /// The next list. It holds anything only if the backend has refused it.
    commands: Commands,
    /// Those that the caller has not been given yet.
    failures: Vec<LoadFailure>,
    allocated_bytes: u64,
}

impl<B: Backend> BatchedTextures<B> {
    /// Creates the arrays of `set` on `backend`, which must be new. Every texture can be drawn at
    /// once, in its mean colour.
    ///
    /// # Errors
    /// If the device lacks a format or the memory, or `set` was made for other limits.
    pub fn new(mut backend: B, set: &ArraySet) -> Result<Self, BackendError> {
        let device = backend.capabilities();
        if set.arrays.len() > device.array_slots.into() {
            let what = alloc::format!("{} arrays at once", set.arrays.len());
            return Err(BackendError::Unsupported(what));
        }
        let mut allocated_bytes = 0;
        for (slot, &array) in (0..).map(ArrayId).zip(&set.arrays) {
            let desc = ArrayDesc::from(array);
            device.check(&desc)?;
            if let Footprint::Dense(bytes) = backend.measure_array(&desc)? {
                allocated_bytes += bytes;
            }
            backend.create_array(slot, &desc)?;
        }
        backend.grow_table(set.table.last().map_or(0, |(id, _)| id.0 + 1))?;

        let mut commands = Commands::new(Serial(1));
        let mut waiting = VecDeque::new();
        for &(texture, mut entry) in &set.table {
            let home = entry.residence.take();
            waiting.extend(home.map(|home| (texture, entry, home)));
            let entry = entry.pack();
            commands.table.push(TableWrite { texture, entry });
        }
        let mut textures = Self {
            backend,
            formats: set.arrays.iter().map(|array| array.format).collect(),
            waiting,
            commands,
            failures: Vec::new(),
            allocated_bytes,
        };
        textures.apply()?;
        Ok(textures)
    }

    /// Reads whole textures from `source`, on this thread, until it has `bytes` of them or the
    /// last one, and uploads them. Returns those that failed, which keep their mean colour.
    ///
    /// Submit any frame that was recorded before calling it again. Staging memory is free once the
    /// GPU has caught up, so `bytes` bounds it only if frames or waits come between the calls.
    ///
    /// # Errors
    /// If the device fails. Nothing is lost, and the next call tries again.
    pub fn load(
        &mut self,
        source: &(impl TextureSource + ?Sized),
        bytes: u64,
    ) -> Result<Vec<LoadFailure>, BackendError> {
        let (retrying, mut read) = (self.commands.changes_textures(), 0);
        while !retrying && let Some(next) = self.waiting.pop_front() {
            read += self.stage(source, next);
            if read >= bytes {
                break;
            }
        }
        self.apply()?;
        Ok(core::mem::take(&mut self.failures))
    }

    /// Whether [`load`](Self::load) has nothing left to do.
    pub fn is_loaded(&self) -> bool {
        self.waiting.is_empty() && !self.commands.changes_textures() && self.failures.is_empty()
    }

    /// Sets the most taps that a sample takes in a mip, from the next frame on. It starts at 1.
    ///
    /// # Errors
    /// If the device fails.
    pub fn set_anisotropy(&mut self, anisotropy: u8) -> Result<(), BackendError> {
        self.commands.params.anisotropy = anisotropy;
        self.apply()
    }

    /// The device memory that the arrays take, gaps included.
    pub const fn allocated_bytes(&self) -> u64 {
        self.allocated_bytes
    }

    /// The backend, which says what to bind.
    pub const fn backend(&self) -> &B {
        &self.backend
    }

    /// The backend, for its own methods. Those of [`Backend`] that change it are not for the host.
    pub const fn backend_mut(&mut self) -> &mut B {
        &mut self.backend
    }

    fn apply(&mut self) -> Result<(), BackendError> {
        // Asking is what lets a backend reuse the staging memory of finished lists.
        self.backend.progress()?;
        self.backend.apply(&self.commands)?;
        self.commands.advance();
        Ok(())
    }

    /// Puts one texture's uploads and its entry on the next list. Returns the bytes read.
    fn stage(
        &mut self,
        source: &(impl TextureSource + ?Sized),
        (texture, mut entry, home): (TextureId, Entry, Residence),
    ) -> u64 {
        let (full, format) = (entry.extent, self.formats[home.array.index()]);
        let chain = Chain::new(full, format, MipLevel::FULL);
        let chain = chain.filter(|_| home.layout != MipLayout::ArrayLevels);
        let job = Job {
            texture,
            full,
            format,
            payload: chain.map_or(Payload::Mips(MipLevel::FULL, home.last), Payload::Chain),
        };
        let bytes = job.bytes();
        match job.run(source).outcome {
            Outcome::Texels(pieces) => {
                // A chain is all in level 0. So is any texture that is not in its layer's corner.
                let upload = |piece: Piece| Upload {
                    to: Region {
                        level: piece.level,
                        ..Region::new(home.array, home.layer, piece.rect.offset(home.x, home.y))
                    },
                    texels: piece.texels,
                };
                self.commands.uploads.extend(pieces.into_iter().map(upload));
                entry.residence = Some(home);
                let entry = entry.pack();
                self.commands.table.push(TableWrite { texture, entry });
            }
            Outcome::Failed(failure) => self.failures.push(failure),
            Outcome::Skipped => unreachable!("the job was run"),
        }
        bytes
    }
}
