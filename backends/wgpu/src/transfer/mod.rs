//! Uploads and copies.
//!
//! wgpu tracks whole layers and whole buffers. On Vulkan it therefore puts a barrier between any
//! two commands that write the same one, however far apart their texels are, and a command takes
//! only one rectangle. So neighbours travel together, as a *patch*:
//!
//! 1. The uploads, the sources of the copies and each patch that has gaps go into a scratch buffer.
//! 2. One dispatch puts every piece in its place within its patch.
//! 3. One command writes each patch.
//!
//! Frames run on the same queue, so none can see the gaps being rewritten.

mod patch;
mod plan;

use crate::{
    arrays::Arrays,
    support::{Kernel, buffer, stage},
};
use plan::{ALIGNMENT, Blit, Piece, Plan, Rows, Source, pitch};
use texloom_hal::{BackendError, Commands, Region, shader::WORKGROUP_SIZE};
use wgpu::{BufferSize, BufferUsages, util::StagingBelt};

/// The size of a staging buffer, and of the scratch buffer.
const CHUNK: u64 = 4 << 20;
const BLITS_PER_DISPATCH: usize = 1 << 13;

#[derive(Debug)]
pub(crate) struct Transfer {
    pub belt: StagingBelt,
    device: wgpu::Device,
    scratch: wgpu::Buffer,
    blits: wgpu::Buffer,
    kernel: Kernel,
    /// On GL, wgpu misreads compressed rows that are padded as a buffer copy demands. Uploads go
    /// through this queue there, which packs them.
    packing_queue: Option<wgpu::Queue>,
}

fn size(region: Region) -> wgpu::Extent3d {
    wgpu::Extent3d {
        width: region.rect.extent.width,
        height: region.rect.extent.height,
        depth_or_array_layers: 1,
    }
}

fn in_buffer(buffer: &wgpu::Buffer, rows: Rows) -> wgpu::TexelCopyBufferInfo<'_> {
    let layout = wgpu::TexelCopyBufferLayout {
        offset: rows.offset,
        bytes_per_row: Some(rows.pitch),
        rows_per_image: None,
    };
    wgpu::TexelCopyBufferInfo { buffer, layout }
}

fn pieces<'a>(arrays: &Arrays, commands: &'a Commands) -> Result<Vec<Piece<'a>>, BackendError> {
    let uploads = (commands.uploads.iter()).map(|up| (Source::Texels(&up.texels), up.to));
    let copies = (commands.copies.iter()).map(|copy| (Source::Region(copy.from), copy.to));
    let mut pieces = Vec::new();
    for (from, to) in uploads.chain(copies) {
        let format = arrays.format(to.array);
        let bytes = format.bytes(to.rect.extent);
        if matches!(from, Source::Texels(texels) if texels.len() as u64 != bytes) {
            return Err(BackendError::Other(
                "an upload does not match its region".into(),
            ));
        }
        if bytes > 0 {
            pieces.extend(Piece { from, to, format }.bands());
        }
    }
    Ok(pieces)
}

impl Transfer {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let is_gl = device.adapter_info().backend == wgpu::Backend::Gl;
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let blit_bytes = (BLITS_PER_DISPATCH * size_of::<Blit>()) as u64;
        Self {
            belt: StagingBelt::new(device.clone(), CHUNK),
            device: device.clone(),
            scratch: buffer(
                device,
                "texloom scratch",
                CHUNK,
                usage | BufferUsages::COPY_SRC,
            ),
            blits: buffer(device, "texloom blits", blit_bytes, usage),
            kernel: Kernel::new(device, "texloom blit", include_str!("blit.wgsl")),
            packing_queue: is_gl.then(|| queue.clone()),
        }
    }

    /// Records the uploads and the copies of `commands`.
    pub fn record(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        arrays: &Arrays,
        commands: &Commands,
    ) -> Result<(), BackendError> {
        let mut pieces = pieces(arrays, commands)?;
        // GL has no copies, and no barriers to save.
        if self.packing_queue.is_some() {
            return (pieces.into_iter()).try_for_each(|piece| self.direct(encoder, arrays, piece));
        }
        self.record_pieces(encoder, arrays, &mut pieces)
    }

    fn record_pieces(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        arrays: &Arrays,
        pieces: &mut [Piece<'_>],
    ) -> Result<(), BackendError> {
        let plan = Plan::new(pieces);
        // What the buffers cannot hold goes in two halves. One piece always fits.
        if plan.bytes > CHUNK || plan.blits.len() > BLITS_PER_DISPATCH {
            let (first, second) = pieces.split_at_mut(pieces.len() / 2);
            self.record_pieces(encoder, arrays, first)?;
            return self.record_pieces(encoder, arrays, second);
        }

        if let Some(bytes) = BufferSize::new(plan.staged_bytes()) {
            let mut view = self.belt.write_buffer(encoder, &self.scratch, 0, bytes);
            let mut start = 0;
            for texels in plan.staged {
                view.slice(start..start + texels.len())
                    .copy_from_slice(texels);
                start += texels.len();
            }
        }
        for (from, rows) in plan.reads {
            let to = in_buffer(&self.scratch, rows);
            encoder.copy_texture_to_buffer(arrays.corner(from), to, size(from));
        }
        self.blit(encoder, &plan.blits);
        for (to, rows) in plan.writes {
            let from = in_buffer(&self.scratch, rows);
            encoder.copy_buffer_to_texture(from, arrays.corner(to), size(to));
        }
        (plan.direct.into_iter()).try_for_each(|piece| self.direct(encoder, arrays, piece))
    }

    fn blit(&mut self, encoder: &mut wgpu::CommandEncoder, blits: &[Blit]) {
        let Some(list) = stage(
            encoder,
            &mut self.belt,
            &self.blits,
            bytemuck::cast_slice(blits),
        ) else {
            return;
        };
        let scratch = self.scratch.as_entire_buffer_binding();
        let bindings = self.kernel.bind(&self.device, &[list, scratch]);
        let threads = blits.len() as u32 * WORKGROUP_SIZE;
        self.kernel.run(encoder, &bindings, threads);
    }

    /// Gives `piece` a command of its own.
    fn direct(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        arrays: &Arrays,
        Piece { from, to, format }: Piece<'_>,
    ) -> Result<(), BackendError> {
        let extent = to.rect.extent;
        let row_bytes = format.row_bytes(extent);
        match (from, &self.packing_queue) {
            (Source::Region(from), _) => {
                encoder.copy_texture_to_texture(arrays.corner(from), arrays.corner(to), size(to));
            }
            (Source::Texels(texels), Some(queue)) => {
                let layout = wgpu::TexelCopyBufferLayout {
                    bytes_per_row: Some(row_bytes),
                    ..Default::default()
                };
                queue.write_texture(arrays.corner(to), texels, layout, size(to));
            }
            (Source::Texels(texels), None) => {
                let pitch = pitch(format, extent);
                let bytes = u64::from(pitch * format.blocks(extent).height);
                let [bytes, alignment] =
                    [bytes, ALIGNMENT].map(|n| BufferSize::new(n).expect("a piece has a row"));
                let staging = self.belt.allocate(bytes, alignment);
                let mut view =
                    (staging.get_mapped_range_mut()).map_err(|_| BackendError::OutOfMemory)?;
                let starts = (0..view.len()).step_by(pitch as usize);
                for (start, row) in starts.zip(texels.chunks(row_bytes as usize)) {
                    view.slice(start..start + row.len()).copy_from_slice(row);
                }
                drop(view);
                let offset = staging.offset();
                let from = in_buffer(staging.buffer(), Rows { offset, pitch });
                encoder.copy_buffer_to_texture(from, arrays.corner(to), size(to));
            }
        }
        Ok(())
    }
}
