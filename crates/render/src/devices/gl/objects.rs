//! A painter's OpenGL objects, which are deleted with it.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use super::context::Context;
use glow::HasContext;
use std::rc::Rc;
use texloom::BackendError;

#[derive(Clone, Copy, Debug)]
pub(super) enum Object {
    Buffer(glow::Buffer),
    Framebuffer(glow::Framebuffer),
    Program(glow::Program),
    Renderbuffer(glow::Renderbuffer),
    Shader(glow::Shader),
    Texture(glow::Texture),
    VertexArray(glow::VertexArray),
}

#[derive(Debug)]
pub(super) struct Objects {
    context: Rc<Context>,
    owned: Vec<Object>,
}

impl Objects {
    pub fn new(context: &Rc<Context>) -> Self {
        Self {
            context: context.clone(),
            owned: Vec::new(),
        }
    }

    /// Takes over what one of glow's `create` methods has returned.
    pub fn own<T: Copy>(
        &mut self,
        kind: fn(T) -> Object,
        created: Result<T, String>,
    ) -> Result<T, BackendError> {
        let name = created.map_err(|message| BackendError::Other(message.into()))?;
        self.owned.push(kind(name));
        Ok(name)
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        let Ok(gl) = self.context.enter() else {
            return;
        };
        // SAFETY: the context is current, and the names are ours.
        unsafe {
            // A current program would outlive its deletion.
            gl.use_program(None);
            for object in self.owned.drain(..) {
                match object {
                    Object::Buffer(name) => gl.delete_buffer(name),
                    Object::Framebuffer(name) => gl.delete_framebuffer(name),
                    Object::Program(name) => gl.delete_program(name),
                    Object::Renderbuffer(name) => gl.delete_renderbuffer(name),
                    Object::Shader(name) => gl.delete_shader(name),
                    Object::Texture(name) => gl.delete_texture(name),
                    Object::VertexArray(name) => gl.delete_vertex_array(name),
                }
            }
        }
    }
}
