//! Fixed arrays on a backend of their own, with no streamer.

use crate::{
    Error, LoadFailure, SourcePage, SpriteDesc, TextureSource,
    fixed::{Addition, FixedArrays},
    table::Table,
};
use alloc::vec::Vec;
use texloom_hal::{Backend, BackendError, Commands, Serial};
use texloom_tam::{TextureId, batching::ArraySet};

/// One [`ArraySet`] on a backend of its own, with every mip resident. To share a draw call with
/// streamed textures, give the set to [`Streamer::add_batched`](crate::Streamer::add_batched).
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
    arrays: FixedArrays,
    table: Table,
    ids: u32,
    /// The next list. It holds anything only if the backend has refused it.
    commands: Commands,
    /// Those that the caller has not been given yet.
    failures: Vec<LoadFailure>,
}

/// Puts `page` into the first array of a new backend, and makes `frames` textures 0, 1 and so on.
#[doc(hidden)]
pub fn load_page(
    backend: &mut impl Backend,
    page: &SourcePage,
    frames: &[SpriteDesc],
    anisotropy: u8,
) -> Result<(), Error> {
    let mut arrays = FixedArrays::new(0..1);
    let addition = arrays.pages(backend, &[(page, frames)])?;
    let (ids, mut table) = (addition.ids(), install(backend, &mut arrays, addition)?);
    let mut commands = Commands::new(Serial(1));
    commands.params.anisotropy = anisotropy;
    arrays.upload(&mut commands, &mut table, |_| true);
    table.flush(ids, &mut commands);
    Ok(backend.apply(&commands)?)
}

/// Creates the arrays of `addition` and a table for it, on a new backend.
fn install(
    backend: &mut dyn Backend,
    arrays: &mut FixedArrays,
    addition: Addition,
) -> Result<Table, BackendError> {
    let mut table = Table::new(backend.capabilities().max_textures, false);
    table.grow(backend, addition.ids())?;
    arrays.add(addition, TextureId(0), &mut table);
    arrays.create_arrays(backend)?;
    Ok(table)
}

impl<B: Backend> BatchedTextures<B> {
    /// Creates the arrays of `set` on `backend`, which must be new. Every texture can be drawn at
    /// once, in its mean colour.
    ///
    /// # Errors
    /// If the device lacks a format or the memory, or `set` was made for other limits.
    pub fn new(mut backend: B, set: &ArraySet) -> Result<Self, BackendError> {
        let mut arrays = FixedArrays::new(0..backend.capabilities().array_slots);
        let addition = arrays.batched(&backend, set)?;
        let mut textures = Self {
            ids: addition.ids(),
            table: install(&mut backend, &mut arrays, addition)?,
            backend,
            arrays,
            commands: Commands::new(Serial(1)),
            failures: Vec::new(),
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
        while !retrying && let Some(job) = self.arrays.next_job(u64::MAX) {
            read += job.bytes();
            self.failures.extend(self.arrays.receive(job.run(source)));
            if read >= bytes {
                break;
            }
        }
        self.arrays
            .upload(&mut self.commands, &mut self.table, |_| true);
        self.apply()?;
        Ok(core::mem::take(&mut self.failures))
    }

    /// Whether [`load`](Self::load) has nothing left to do.
    pub fn is_loaded(&self) -> bool {
        self.arrays.is_loaded() && !self.commands.changes_textures() && self.failures.is_empty()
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
        self.arrays.allocated_bytes()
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
        self.table.flush(self.ids, &mut self.commands);
        // Asking is what lets a backend reuse the staging memory of finished lists.
        self.backend.progress()?;
        self.backend.apply(&self.commands)?;
        self.commands.advance();
        Ok(())
    }
}
