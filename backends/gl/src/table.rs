//! The texture table: a buffer, and the buffer texture through which shaders read it.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{
    Tier,
    context::Context,
    kernel::Kernel,
    objects::{Argument, Buffer, Span, Texture},
};
use glow::HasContext;
use std::rc::Rc;
use texloom_hal::{
    BackendError, PackedEntry, TableWrite,
    shader::{SCATTER_GLSL, opengl::Bindings},
};

pub(crate) const ENTRY_BYTES: u64 = size_of::<PackedEntry>() as u64;
const WRITE_BYTES: u64 = size_of::<TableWrite>() as u64;
/// These fit the smallest storage block, and end on the coarsest alignment, that OpenGL allows.
const WRITES_PER_DISPATCH: usize = 1 << 19;

#[derive(Debug)]
pub(crate) struct Table {
    pub texture: Texture,
    entries: Buffer,
    pub len: u32,
}

impl Table {
    /// A table of zeros, made on texture unit `unit`.
    pub fn new(gl: &Rc<Context>, unit: u32, len: u32) -> Result<Self, BackendError> {
        let entries = Buffer::zeroed(gl, u64::from(len) * ENTRY_BYTES)?;
        let texture = Texture::new(gl, glow::TEXTURE_BUFFER)?;
        let _unit = gl.with_unit(unit);
        texture.bind();
        // SAFETY: both names are ours.
        unsafe { gl.tex_buffer(glow::TEXTURE_BUFFER, glow::RGBA32UI, Some(entries.name)) };
        Ok(Self {
            texture,
            entries,
            len,
        })
    }

    pub fn bytes(&self) -> u64 {
        u64::from(self.len) * ENTRY_BYTES
    }

    pub fn argument(&self) -> Argument<'_> {
        (&self.entries, 0..self.bytes())
    }

    /// Takes over the entries of a smaller table.
    pub fn inherit(&self, old: &Self) {
        (self.entries).copy_from(&old.entries, [Span::first(old.bytes())]);
    }
}

#[derive(Debug)]
enum Method {
    /// One dispatch, wherever the entries lie.
    Scatter(Kernel<2>),
    /// One copy for each run of neighbours. The vector packs the entries without their ids.
    Runs(Vec<PackedEntry>),
}

/// Changes entries on the GPU's own timeline, since frames in flight still read the old ones.
#[derive(Debug)]
pub(crate) struct TableWriter {
    staging: Buffer,
    method: Method,
}

impl TableWriter {
    pub fn new(gl: &Rc<Context>, bindings: &Bindings) -> Result<Self, BackendError> {
        let (blocks, first) = (["Writes", "Table"], bindings.first_storage_binding);
        Ok(Self {
            staging: Buffer::new(gl)?,
            method: match gl.tier {
                Tier::Baseline => Method::Runs(Vec::new()),
                _ => Method::Scatter(Kernel::new(gl, SCATTER_GLSL, blocks, first)?),
            },
        })
    }

    /// The half of a write that can run out of memory. It leaves the table as it is.
    pub fn stage(&mut self, writes: &[TableWrite]) {
        match &mut self.method {
            _ if writes.is_empty() => {}
            Method::Scatter(_) => self.staging.replace(bytemuck::cast_slice(writes)),
            Method::Runs(entries) => {
                entries.clear();
                entries.extend(writes.iter().map(|write| write.entry));
                self.staging.replace(bytemuck::cast_slice(entries));
            }
        }
    }

    /// The other half, for the same `writes`.
    pub fn publish(&self, table: &Table, writes: &[TableWrite]) {
        let mut from = 0;
        match &self.method {
            _ if writes.is_empty() => {}
            Method::Scatter(kernel) => {
                for some in writes.chunks(WRITES_PER_DISPATCH) {
                    let bytes = from..from + some.len() as u64 * WRITE_BYTES;
                    from = bytes.end;
                    kernel.run(
                        [(&self.staging, bytes), table.argument()],
                        some.len() as u32,
                    );
                }
            }
            Method::Runs(_) => {
                let runs = writes.chunk_by(|a, b| a.texture.0 + 1 == b.texture.0);
                let spans = runs.map(|run| {
                    let span = Span {
                        from,
                        to: u64::from(run[0].texture.0) * ENTRY_BYTES,
                        bytes: run.len() as u64 * ENTRY_BYTES,
                    };
                    from += span.bytes;
                    span
                });
                table.entries.copy_from(&self.staging, spans);
            }
        }
    }

    /// Gives the staging memory back.
    pub fn trim(&mut self) {
        self.staging.replace(&[]);
        if let Method::Runs(entries) = &mut self.method {
            *entries = Vec::new();
        }
    }
}
