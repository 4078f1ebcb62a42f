//! The texture table's buffer.

use crate::support::{Kernel, buffer, stage};
use texloom_hal::{PackedEntry, TableWrite, shader::SCATTER_WGSL};
use wgpu::{BufferUsages, util::StagingBelt};

pub(crate) const ENTRY_BYTES: u64 = size_of::<PackedEntry>() as u64;
const WRITES_PER_DISPATCH: usize = 1 << 15;

#[derive(Debug)]
pub(crate) struct Table {
    pub entries: wgpu::Buffer,
    writes: wgpu::Buffer,
    scatter: Kernel,
}

impl Table {
    pub fn new(device: &wgpu::Device) -> Self {
        let size = (WRITES_PER_DISPATCH * size_of::<TableWrite>()) as u64;
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        Self {
            entries: Self::allocate(device, 1),
            writes: buffer(device, "texloom table writes", size, usage),
            scatter: Kernel::new(device, "texloom scatter", SCATTER_WGSL),
        }
    }

    pub fn allocate(device: &wgpu::Device, len: u32) -> wgpu::Buffer {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        buffer(device, "texloom table", u64::from(len) * ENTRY_BYTES, usage)
    }

    pub fn len(&self) -> u32 {
        (self.entries.size() / ENTRY_BYTES) as u32
    }

    pub fn write(
        &self,
        device: &wgpu::Device,
        encoder: &mut wgpu::CommandEncoder,
        belt: &mut StagingBelt,
        writes: &[TableWrite],
    ) {
        for writes in writes.chunks(WRITES_PER_DISPATCH) {
            let list = stage(encoder, belt, &self.writes, bytemuck::cast_slice(writes));
            let list = list.expect("chunks are not empty");
            let table = self.entries.as_entire_buffer_binding();
            let bindings = self.scatter.bind(device, &[list, table]);
            self.scatter.run(encoder, &bindings, writes.len() as u32);
        }
    }
}
