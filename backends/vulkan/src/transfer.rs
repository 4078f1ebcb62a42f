//! Uploads and copies: one command for each array, or pair of arrays.
#![allow(unsafe_code, reason = "it records copies")]

use crate::{
    arrays::Arrays,
    image::{LAYOUT, extent_3d, offset_3d},
    recorder::{Recorder, Scope},
    staging::Staged,
};
use ash::vk;
use texloom_hal::{Commands, Region, RegionCopy, Upload};

/// Lists that keep their allocations from frame to frame.
#[derive(Debug, Default)]
pub(crate) struct Transfers {
    uploads: Vec<vk::BufferImageCopy>,
    sorted: Vec<RegionCopy>,
    copies: Vec<vk::ImageCopy>,
}

impl Transfers {
    pub fn record(
        &mut self,
        recorder: &Recorder<'_>,
        arrays: &Arrays,
        commands: &Commands,
        staged: Option<&Staged>,
    ) {
        if let Some(staged) = staged {
            self.upload(recorder, arrays, &commands.uploads, staged);
        }
        self.copy(recorder, arrays, &commands.copies);
    }

    pub fn upload(
        &mut self,
        &Recorder { device, raw }: &Recorder<'_>,
        arrays: &Arrays,
        uploads: &[Upload],
        staged: &Staged,
    ) {
        for (slot, array) in arrays.iter() {
            let here = (staged.place(uploads)).filter(|(_, upload)| upload.to.array == slot);
            self.uploads.clear();
            self.uploads.extend(here.map(|(offset, Upload { to, .. })| {
                vk::BufferImageCopy::default()
                    .buffer_offset(offset)
                    .image_subresource(subresource(to))
                    .image_offset(corner(to))
                    .image_extent(extent_3d(to.rect.extent))
            }));
            if !self.uploads.is_empty() {
                let (from, to) = (staged.buffer(), array.image());
                // SAFETY: by the contract, regions are whole blocks inside the array, match their
                // texels and overlap nothing that is in use.
                unsafe { device.cmd_copy_buffer_to_image(raw, from, to, LAYOUT, &self.uploads) }
            }
        }
    }

    fn copy(&mut self, recorder: &Recorder<'_>, arrays: &Arrays, copies: &[RegionCopy]) {
        let Recorder { device, raw } = *recorder;
        let pair = |copy: &RegionCopy| [copy.from.array, copy.to.array];
        copies.clone_into(&mut self.sorted);
        self.sorted.sort_unstable_by_key(pair);
        for run in self.sorted.chunk_by(|a, b| pair(a) == pair(b)) {
            self.copies.clear();
            self.copies
                .extend(run.iter().map(|RegionCopy { from, to }| vk::ImageCopy {
                    src_subresource: subresource(from),
                    src_offset: corner(from),
                    dst_subresource: subresource(to),
                    dst_offset: corner(to),
                    extent: extent_3d(to.rect.extent),
                }));
            let [from, to] = pair(&run[0]).map(|slot| &arrays[slot]);
            // The contract makes this needless. But synchronisation validation (1.3.239) takes
            // disjoint regions of a compressed image to overlap, and hosts run it.
            if to.desc.format.is_compressed() {
                recorder.barrier(Scope::Transfers, Scope::Transfers);
            }
            let (from, to) = (from.image(), to.image());
            // SAFETY: by the contract no copy writes what another reads, even within an array.
            unsafe { device.cmd_copy_image(raw, from, LAYOUT, to, LAYOUT, &self.copies) }
        }
    }
}

fn subresource(region: &Region) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers {
        aspect_mask: vk::ImageAspectFlags::COLOR,
        mip_level: region.level.0.into(),
        base_array_layer: region.layer,
        layer_count: 1,
    }
}

fn corner(region: &Region) -> vk::Offset3D {
    offset_3d(region.rect.x, region.rect.y)
}
