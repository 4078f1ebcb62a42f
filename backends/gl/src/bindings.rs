//! What the host's programs read.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{
    Tier,
    arrays::Arrays,
    bindless::Handle,
    context::Context,
    feedback::Buffers,
    objects::{Buffer, bind_buffers},
    state::State,
    table::Table,
};
use bytemuck::{Pod, Zeroable};
use glow::HasContext;
use std::rc::Rc;
use texloom_hal::{
    ArrayId, BackendError, ShaderParams,
    shader::{UniformBlock, opengl},
};

/// The bytes of [`opengl::PARAMS_BLOCK`].
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Block {
    params: UniformBlock,
    handles: [[u32; 2]; ArrayId::LIMIT as usize],
}

#[derive(Debug)]
pub(crate) struct Binder {
    gl: Rc<Context>,
    pub numbers: opengl::Bindings,
    uniforms: Buffer,
    /// What `uniforms` holds.
    written: Option<Block>,
}

impl Binder {
    pub fn new(gl: &Rc<Context>, numbers: opengl::Bindings) -> Result<Self, BackendError> {
        Ok(Self {
            gl: gl.clone(),
            numbers,
            uniforms: Buffer::new(gl)?,
            written: None,
        })
    }

    /// Brings the uniform block up to date.
    pub fn write(&mut self, params: &ShaderParams, arrays: &Arrays) {
        let handle = |slot| arrays.get(ArrayId(slot as u8)).handle.as_ref();
        let block = Block {
            params: UniformBlock::new(params, arrays.extents()),
            handles: std::array::from_fn(|slot| handle(slot).map_or([0; 2], Handle::words)),
        };
        if self.written.replace(block) != Some(block) {
            self.uniforms.replace(bytemuck::bytes_of(&block));
        }
    }

    pub fn attach(&self, program: glow::Program) {
        let (gl, numbers) = (&self.gl, &self.numbers);
        if numbers.tier > Tier::Baseline {
            return;
        }
        let _program = gl.with(State::Program, program.0.get());
        let table = (opengl::TABLE_UNIFORM.into(), numbers.first_texture_unit);
        let arrays =
            (numbers.array_units()).map(|(slot, unit)| (opengl::array_uniform(slot), unit));
        // SAFETY: the driver checks the program's name. What the program does not use has no index
        // or location, and is skipped.
        unsafe {
            if let Some(index) = gl.get_uniform_block_index(program, opengl::PARAMS_BLOCK) {
                gl.uniform_block_binding(program, index, numbers.uniform_binding);
            }
            for (name, unit) in arrays.chain([table]) {
                gl.uniform_1_i32(
                    gl.get_uniform_location(program, &name).as_ref(),
                    unit as i32,
                );
            }
        }
    }

    pub fn bind(&self, table: &Table, arrays: &Arrays, feedback: Option<&Buffers>) {
        let (gl, numbers) = (&self.gl, &self.numbers);
        let _unit = (gl.direct.is_none()).then(|| gl.save(State::ActiveTexture));
        table.texture.bind_to(numbers.first_texture_unit);
        for (slot, unit) in numbers.array_units() {
            arrays.get(slot).texture.bind_to(unit);
        }
        let block = (&self.uniforms, 0..size_of::<Block>() as u64);
        bind_buffers(gl, glow::UNIFORM_BUFFER, numbers.uniform_binding, [block]);
        if let Some(buffers) = feedback {
            let first = numbers.first_storage_binding;
            bind_buffers(gl, glow::SHADER_STORAGE_BUFFER, first, buffers.written());
        }
    }
}
