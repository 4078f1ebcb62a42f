//! Compute shaders.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{
    context::Context,
    objects::{Argument, bind_buffers, other},
};
use glow::HasContext;
use std::rc::Rc;
use texloom_hal::{BackendError, shader::WORKGROUP_SIZE};

/// The kernels loop, so a modest grid serves any number of items.
const MAX_GROUPS: u32 = 256;
/// The ways in which the backend and the shader library reach a buffer that a kernel binds.
const ACCESSES: u32 = glow::SHADER_STORAGE_BARRIER_BIT
    | glow::BUFFER_UPDATE_BARRIER_BIT
    | glow::TEXTURE_FETCH_BARRIER_BIT;

/// A compute shader with `N` storage blocks.
#[derive(Debug)]
pub(crate) struct Kernel<const N: usize> {
    gl: Rc<Context>,
    program: glow::Program,
    first_binding: u32,
}

impl<const N: usize> Kernel<N> {
    /// Compiles `source`, and moves `blocks` to the binding points from `first_binding` on.
    pub fn new(
        gl: &Rc<Context>,
        source: &str,
        blocks: [&str; N],
        first_binding: u32,
    ) -> Result<Self, BackendError> {
        // SAFETY: every name comes from this context, and strings go with their lengths.
        unsafe {
            let program = gl.create_program().map_err(other)?;
            let kernel = Self {
                gl: gl.clone(),
                program,
                first_binding,
            };
            let shader = gl.create_shader(glow::COMPUTE_SHADER).map_err(other)?;
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            gl.attach_shader(program, shader);
            // It lives on for as long as the program does.
            gl.delete_shader(shader);
            gl.link_program(program);
            if !gl.get_program_link_status(program) {
                let log = gl.get_shader_info_log(shader) + &gl.get_program_info_log(program);
                return Err(other(format!("a kernel does not compile: {log}")));
            }
            for (binding, block) in (first_binding..).zip(blocks) {
                let index = gl.get_shader_storage_block_index(program, block);
                let index = index.ok_or_else(|| other(format!("a kernel lacks {block}")))?;
                gl.shader_storage_block_binding(program, index, binding);
            }
            Ok(kernel)
        }
    }

    /// Runs over up to `items`, after all earlier commands and before all later ones. It stays the
    /// current program, so save the host's first.
    pub fn run(&self, arguments: [Argument<'_>; N], items: u32) {
        let gl = &self.gl;
        bind_buffers(
            gl,
            glow::SHADER_STORAGE_BUFFER,
            self.first_binding,
            arguments,
        );
        // SAFETY: the kernels index by the lengths of their blocks, and by ids that are within the
        // table.
        unsafe {
            gl.use_program(Some(self.program));
            gl.memory_barrier(ACCESSES);
            gl.dispatch_compute(items.div_ceil(WORKGROUP_SIZE).min(MAX_GROUPS), 1, 1);
            gl.memory_barrier(ACCESSES);
        }
    }
}

impl<const N: usize> Drop for Kernel<N> {
    fn drop(&mut self) {
        // SAFETY: the name is ours.
        unsafe { self.gl.delete_program(self.program) };
    }
}
