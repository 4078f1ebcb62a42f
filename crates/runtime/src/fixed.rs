//! Arrays whose layout was decided beforehand: a batching's, and prebuilt atlas pages.
//!
//! They are filled once and stay. A texture shows its mean colour until all of it is uploaded.

use crate::{
    AtlasError, Error, Job, LoadFailure, Loaded, SourcePage, SpriteDesc,
    load::{Load, Outcome, Payload, Piece},
    table::Table,
};
use alloc::{
    collections::{BTreeMap, VecDeque},
    vec::Vec,
};
use core::ops::Range;
use texloom_hal::{ArrayDesc, Backend, BackendError, Commands, Footprint, Region, Upload};
use texloom_mip_align::{Chain, Extent, Format, MipLevel};
use texloom_tam::{ArrayId, Entry, MipLayout, Residence, TextureId, batching::ArraySet};

/// A texture whose place is known.
#[derive(Clone, Copy, Debug)]
struct Placed {
    entry: Entry,
    home: Residence,
    format: Format,
}

/// One step towards the screen. They are taken in order.
#[derive(Debug)]
enum Step {
    Upload(Upload),
    Publish(TextureId, Entry),
}

/// Arrays and their contents, checked against a device and not yet taken on.
#[derive(Debug, Default)]
pub(crate) struct Addition {
    /// Each with the memory that it takes.
    arrays: Vec<(ArrayId, ArrayDesc, u64)>,
    /// By their numbers within the addition.
    entries: Vec<(TextureId, Entry)>,
    /// The texels that are at hand. If there are none, a source has them.
    uploads: Vec<Upload>,
}

impl Addition {
    /// The ids that it takes.
    pub fn ids(&self) -> u32 {
        self.entries.last().map_or(0, |(id, _)| id.0 + 1)
    }

    /// The device memory that it takes.
    pub fn bytes(&self) -> u64 {
        self.arrays.iter().map(|&(.., bytes)| bytes).sum()
    }

    /// Has the frames of pages sampled as sprites are: no further than their 1×1 mip, and at any
    /// distance if the pages have one level.
    pub fn sample_as_sprites(&mut self) {
        for (_, entry) in &mut self.entries {
            let Some(home) = &mut entry.residence else {
                continue;
            };
            entry.sampler.mip = entry.sampler.mip.filter(|_| home.last > MipLevel::FULL);
            home.last = home.last.min(entry.extent.top_level());
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct FixedArrays {
    /// The slots that no array has been given.
    slots: Range<u8>,
    /// The arrays that the backend has yet to create.
    promised: VecDeque<(ArrayId, ArrayDesc, u64)>,
    allocated_bytes: u64,
    /// The textures whose texels have not been read: those with no job, and those with one.
    waiting: VecDeque<(TextureId, Placed)>,
    loading: BTreeMap<TextureId, Placed>,
    /// The bytes that are being read, or wait in `steps`.
    pending_bytes: u64,
    steps: VecDeque<Step>,
}

impl FixedArrays {
    pub fn new(slots: Range<u8>) -> Self {
        Self {
            slots,
            ..Self::default()
        }
    }

    /// The slots that are left for more arrays.
    pub fn free_slots(&self) -> usize {
        self.slots.len()
    }

    /// The device memory that its arrays have.
    pub const fn allocated_bytes(&self) -> u64 {
        self.allocated_bytes
    }

    /// That, and what those still to be created will have.
    pub fn budget(&self) -> u64 {
        self.allocated_bytes + self.promised.iter().map(|&(.., bytes)| bytes).sum::<u64>()
    }

    /// Whether all that it was given is in the table, or has failed.
    pub fn is_loaded(&self) -> bool {
        self.promised.is_empty()
            && self.waiting.is_empty()
            && self.loading.is_empty()
            && self.steps.is_empty()
    }

    /// The arrays of `set`, in the next slots.
    pub fn batched(&self, backend: &dyn Backend, set: &ArraySet) -> Result<Addition, BackendError> {
        let mut entries = set.table.clone();
        let arrays = self.measure(backend, set.arrays.iter().map(|&array| array.into()))?;
        for home in entries
            .iter_mut()
            .filter_map(|(_, entry)| entry.residence.as_mut())
        {
            home.array.0 += self.slots.start;
        }
        Ok(Addition {
            arrays,
            entries,
            uploads: Vec::new(),
        })
    }

    /// One array in the next slot, with a layer for each of `pages` and an entry for each frame.
    pub fn pages(
        &self,
        backend: &dyn Backend,
        pages: &[(&SourcePage, &[SpriteDesc])],
    ) -> Result<Addition, Error> {
        let Some((first, _)) = pages.first() else {
            return Ok(Addition::default());
        };
        let (array, like) = (ArrayId(self.slots.start), first.check()?);
        let (mut addition, mut extent) = (Addition::default(), Extent::default());
        for (layer, &(page, frames)) in (0..).zip(pages) {
            let image = page.check()?;
            if (image.format, image.levels) != (like.format, like.levels) {
                return Err(AtlasError::UnlikePage(layer as usize).into());
            }
            // An array is whole blocks at every level, which a small page need not be.
            let whole =
                |side: u32| side.next_multiple_of(image.format.block_side() << (image.levels - 1));
            extent.width = extent.width.max(whole(image.extent.width));
            extent.height = extent.height.max(whole(image.extent.height));

            for level in image.levels() {
                let rect = image.blocks(0, 0, level);
                let mip = Piece::whole(0, level, rect.extent, page.read(level, rect));
                let pieces = mip.cut(image.format).into_iter();
                addition
                    .uploads
                    .extend(pieces.map(|piece| upload(array, layer, [0; 2], piece)));
            }
            for &SpriteDesc {
                frame,
                mean,
                sampler,
                ..
            } in frames
            {
                let inside = frame
                    .x
                    .checked_add(frame.extent.width)
                    .zip(frame.y.checked_add(frame.extent.height));
                if frame.extent.area() == 0 || inside.is_none() || !frame.is_inside(image.extent) {
                    return Err(AtlasError::Outside(frame, MipLevel::FULL).into());
                }
                let home = Residence {
                    array,
                    layer,
                    x: frame.x,
                    y: frame.y,
                    layout: MipLayout::ArrayLevels,
                    finest: MipLevel::FULL,
                    last: MipLevel(image.levels - 1),
                    fade: 0,
                };
                let entry = Entry {
                    extent: frame.extent,
                    sampler,
                    mean,
                    srgb: image.format.is_srgb(),
                    residence: Some(home),
                };
                addition.entries.push((TextureId(addition.ids()), entry));
            }
        }
        let desc = ArrayDesc {
            levels: like.levels,
            ..ArrayDesc::flat(like.format, extent, pages.len() as u32)
        };
        addition.arrays = self.measure(backend, [desc].into_iter())?;
        Ok(addition)
    }

    fn measure(
        &self,
        backend: &dyn Backend,
        arrays: impl ExactSizeIterator<Item = ArrayDesc>,
    ) -> Result<Vec<(ArrayId, ArrayDesc, u64)>, BackendError> {
        if arrays.len() > self.slots.len() {
            let what = alloc::format!("{} arrays at once", arrays.len());
            return Err(BackendError::Unsupported(what));
        }
        let measure = |(slot, desc)| {
            backend.capabilities().check(&desc)?;
            match backend.measure_array(&desc)? {
                Footprint::Dense(bytes) => Ok((ArrayId(slot), desc, bytes)),
                Footprint::Sparse(_) => Ok((ArrayId(slot), desc, 0)),
            }
        };
        self.slots.clone().zip(arrays).map(measure).collect()
    }

    /// Takes on the latest addition, whose ids start at `first`. Each shows its mean colour.
    pub fn add(&mut self, addition: Addition, first: TextureId, table: &mut Table) {
        let from_source = addition.uploads.is_empty();
        self.pending_bytes += addition
            .uploads
            .iter()
            .map(|u| u.texels.len() as u64)
            .sum::<u64>();
        self.steps
            .extend(addition.uploads.into_iter().map(Step::Upload));
        for (number, entry) in addition.entries {
            let id = TextureId(first.0 + number.0);
            let absent = Entry {
                residence: None,
                ..entry
            };
            table.set(id, absent.pack());
            match entry.residence {
                Some(home) if from_source => {
                    let format = addition.arrays[usize::from(home.array.0 - self.slots.start)]
                        .1
                        .format;
                    self.waiting.push_back((
                        id,
                        Placed {
                            entry,
                            home,
                            format,
                        },
                    ));
                }
                Some(_) => self.steps.push_back(Step::Publish(id, entry)),
                None => {}
            }
        }
        self.slots.start += addition.arrays.len() as u8;
        self.promised.extend(addition.arrays);
    }

    /// Creates the arrays that are still missing.
    pub fn create_arrays(&mut self, backend: &mut dyn Backend) -> Result<(), BackendError> {
        while let Some(&(slot, desc, bytes)) = self.promised.front() {
            backend.create_array(slot, &desc)?;
            self.allocated_bytes += bytes;
            self.promised.pop_front();
        }
        Ok(())
    }

    /// A job for the next whole texture, unless `most_bytes` are on their way already.
    pub fn next_job(&mut self, most_bytes: u64) -> Option<Job> {
        let has_room = self.pending_bytes < most_bytes.max(1);
        let (texture, placed) = self.waiting.pop_front_if(|_| has_room)?;
        let Placed {
            entry,
            home,
            format,
        } = placed;
        let chain = Chain::new(entry.extent, format, MipLevel::FULL);
        let chain = chain.filter(|_| home.layout != MipLayout::ArrayLevels);
        let load = Load {
            map: 0,
            source: texture,
            full: entry.extent,
            format,
            payload: chain.map_or(Payload::Mips(MipLevel::FULL, home.last), Payload::Chain),
        };
        let loads = [load].into();
        let job = Job { texture, loads };
        self.loading.insert(texture, placed);
        self.pending_bytes += job.bytes();
        Some(job)
    }

    /// Whether `job` is one of those.
    pub fn is_loading(&self, job: &Job) -> bool {
        self.loading.contains_key(&job.texture)
    }

    /// Takes its result. A texture that has failed keeps its mean colour.
    pub fn receive(&mut self, Loaded { job, outcome }: Loaded) -> Option<LoadFailure> {
        let placed = self.loading.remove(&job.texture)?;
        self.pending_bytes -= job.bytes();
        match outcome {
            Outcome::Texels(pieces) => {
                // A chain is all in level 0. So is any texture that is not in its layer's corner.
                let Residence {
                    array, layer, x, y, ..
                } = placed.home;
                for piece in pieces {
                    self.pending_bytes += piece.texels.len() as u64;
                    self.steps
                        .push_back(Step::Upload(upload(array, layer, [x, y], piece)));
                }
                self.steps
                    .push_back(Step::Publish(job.texture, placed.entry));
            }
            Outcome::Skipped => self.waiting.push_front((job.texture, placed)),
            Outcome::Failed(_, failure) => return Some(failure),
        }
        None
    }

    /// Adds uploads to `commands` for as long as `affords` allows their bytes, and publishes each
    /// texture that they complete.
    pub fn upload(
        &mut self,
        commands: &mut Commands,
        table: &mut Table,
        mut affords: impl FnMut(u64) -> bool,
    ) {
        let mut is_next = |step: &mut Step| match step {
            Step::Upload(upload) => affords(upload.texels.len() as u64),
            Step::Publish(..) => true,
        };
        while self.promised.is_empty()
            && let Some(step) = self.steps.pop_front_if(&mut is_next)
        {
            match step {
                Step::Upload(upload) => {
                    self.pending_bytes -= upload.texels.len() as u64;
                    commands.uploads.push(upload);
                }
                Step::Publish(id, entry) => table.set(id, entry.pack()),
            }
        }
    }
}

fn upload(array: ArrayId, layer: u32, [x, y]: [u32; 2], piece: Piece) -> Upload {
    let rect = piece.rect.offset(x, y);
    Upload {
        to: Region {
            level: piece.level,
            ..Region::new(array, layer, rect)
        },
        texels: piece.texels,
    }
}
