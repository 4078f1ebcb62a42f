//! Two faults of bindless textures on zink, Mesa's OpenGL on Vulkan, as of Mesa 25.0.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{context::Context, kernel::Kernel};
use glow::HasContext;
use std::rc::Rc;
use texloom_hal::BackendError;

const USES_A_HANDLE: &str = "#version 430
#extension GL_ARB_bindless_texture : require
layout(local_size_x = 1) in;
layout(std430) buffer Block { vec4 color; uvec2 handle; };
void main() { color = textureLod(sampler2DArray(handle), vec3(0.0), 0.0); }
";

fn is_affected(gl: &Context) -> bool {
    // SAFETY: every context has this string.
    gl.bindless.is_some() && unsafe { gl.get_parameter_string(glow::RENDERER) }.starts_with("zink")
}

/// Whether uploads must come straight from client memory. After a compressed texture is filled from
/// a pixel buffer, its handle no longer leads to its texels.
pub(crate) fn needs_direct_uploads(gl: &Context) -> bool {
    is_affected(gl)
}

/// A context crashes when it draws with a bindless fragment shader that another live context has
/// compiled too, unless it has compiled a bindless compute shader of its own.
pub(crate) fn prepare_for_handles(gl: &Rc<Context>) -> Result<(), BackendError> {
    if is_affected(gl) {
        Kernel::new(gl, USES_A_HANDLE, [], 0)?;
    }
    Ok(())
}
