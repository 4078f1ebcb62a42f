//! Uploads and copies.

use crate::{arrays::Arrays, support::buffer};
use texloom_hal::{BackendError, Extent, Format, Rect, Region, RegionCopy, Upload};
use wgpu::{BufferSize, BufferUsages, util::StagingBelt};

/// The size of a staging buffer, and of the buffer that copies pass through. Larger regions go in
/// bands.
const CHUNK: u64 = 4 << 20;
/// Direct3D's rule for where an image may start in a buffer. wgpu would copy twice to meet it.
const ALIGNMENT: BufferSize = BufferSize::new(512).unwrap();

#[derive(Debug)]
pub(crate) struct Transfer {
    pub belt: StagingBelt,
    scratch: wgpu::Buffer,
    /// Bands that are in `scratch`, with where they go.
    bounced: Vec<(u64, Band, Region)>,
    /// On GL, wgpu misreads compressed rows that are padded as a buffer copy demands. Uploads go
    /// through this queue there, which packs them.
    packing_queue: Option<wgpu::Queue>,
}

/// Some rows of a region, as they lie in a buffer.
#[derive(Clone, Copy, Debug)]
struct Band {
    /// Relative to the region.
    rect: Rect,
    pitch: u32,
    bytes: u64,
}

impl Band {
    fn split(format: Format, extent: Extent) -> impl Iterator<Item = Self> {
        let pitch = (format.row_bytes(extent)).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let step = CHUNK as u32 / pitch * format.block_side();
        (0..extent.height).step_by(step as usize).map(move |y| {
            let height = step.min(extent.height - y);
            Self {
                rect: Rect::new(0, y, Extent::new(extent.width, height)),
                pitch,
                bytes: u64::from(pitch * (height / format.block_side())),
            }
        })
    }

    fn at(self, buffer: &wgpu::Buffer, offset: u64) -> wgpu::TexelCopyBufferInfo<'_> {
        let layout = wgpu::TexelCopyBufferLayout {
            offset,
            bytes_per_row: Some(self.pitch),
            rows_per_image: None,
        };
        wgpu::TexelCopyBufferInfo { buffer, layout }
    }
}

fn size(rect: Rect) -> wgpu::Extent3d {
    wgpu::Extent3d {
        width: rect.extent.width,
        height: rect.extent.height,
        depth_or_array_layers: 1,
    }
}

impl Transfer {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let is_gl = device.adapter_info().backend == wgpu::Backend::Gl;
        let usage = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        Self {
            belt: StagingBelt::new(device.clone(), CHUNK),
            scratch: buffer(device, "texloom copies", CHUNK, usage),
            bounced: Vec::new(),
            packing_queue: is_gl.then(|| queue.clone()),
        }
    }

    pub fn upload(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        arrays: &Arrays,
        Upload { to, texels }: &Upload,
    ) -> Result<(), BackendError> {
        let format = arrays.format(to.array);
        let row_bytes = format.row_bytes(to.rect.extent);
        if let Some(queue) = &self.packing_queue {
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(row_bytes),
                ..Default::default()
            };
            queue.write_texture(arrays.corner(*to), texels, layout, size(to.rect));
            return Ok(());
        }
        let mut rows = texels.chunks(row_bytes as usize);
        for band in Band::split(format, to.rect.extent) {
            let bytes = BufferSize::new(band.bytes).expect("a band has a row");
            let staging = self.belt.allocate(bytes, ALIGNMENT);
            let mut view =
                (staging.get_mapped_range_mut()).map_err(|_| BackendError::OutOfMemory)?;
            let starts = (0..view.len()).step_by(band.pitch as usize);
            for (start, row) in starts.zip(&mut rows) {
                view.slice(start..start + row.len()).copy_from_slice(row);
            }
            drop(view);
            let from = band.at(staging.buffer(), staging.offset());
            encoder.copy_buffer_to_texture(
                from,
                arrays.corner(to.part(band.rect)),
                size(band.rect),
            );
        }
        Ok(())
    }

    /// wgpu cannot copy within a layer, so copies within an array go through a buffer: all the
    /// reads, then all the writes, which needs one barrier rather than two for each.
    pub fn copy(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        arrays: &Arrays,
        copies: &[RegionCopy],
    ) {
        for &RegionCopy { from, to } in copies.iter().filter(|c| c.from.array != c.to.array) {
            encoder.copy_texture_to_texture(arrays.corner(from), arrays.corner(to), size(to.rect));
        }
        let mut offset = 0;
        for &RegionCopy { from, to } in copies.iter().filter(|c| c.from.array == c.to.array) {
            for band in Band::split(arrays.format(to.array), to.rect.extent) {
                if offset + band.bytes > CHUNK {
                    self.write_back(encoder, arrays);
                    offset = 0;
                }
                let (source, scratch) = (from.part(band.rect), band.at(&self.scratch, offset));
                encoder.copy_texture_to_buffer(arrays.corner(source), scratch, size(band.rect));
                self.bounced.push((offset, band, to.part(band.rect)));
                offset = (offset + band.bytes).next_multiple_of(ALIGNMENT.get());
            }
        }
        self.write_back(encoder, arrays);
    }

    fn write_back(&mut self, encoder: &mut wgpu::CommandEncoder, arrays: &Arrays) {
        for (offset, band, to) in self.bounced.drain(..) {
            let scratch = band.at(&self.scratch, offset);
            encoder.copy_buffer_to_texture(scratch, arrays.corner(to), size(to.rect));
        }
    }
}
