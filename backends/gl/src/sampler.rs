//! How arrays are filtered, and whether that is anisotropic.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::context::Context;
use glow::{HasContext, TEXTURE_2D_ARRAY};

/// What [`Features::ANISOTROPY`](texloom_hal::Features::ANISOTROPY) promises.
const ANISOTROPY: f32 = 16.0;

/// Whether the context filters with 16× anisotropy along the gradients that a shader gives.
pub(crate) fn can_be_anisotropic(gl: &Context) -> bool {
    let has_filter = gl.has((4, 6), "GL_ARB_texture_filter_anisotropic")
        || gl.has_extension("GL_EXT_texture_filter_anisotropic");
    // SAFETY: the limit exists with the filter, and has a single value.
    let most = || unsafe { gl.get_parameter_f32(glow::MAX_TEXTURE_MAX_ANISOTROPY) };
    // SAFETY: every context has this string.
    let renderer = unsafe { gl.get_parameter_string(glow::RENDERER) };
    // Mesa's llvmpipe ignores gradients as of 25.0. With every sampling instruction it spreads its
    // taps along the differences between a quad's coordinates. Ours jump from cell to cell, so it
    // would read other textures' texels. Drivers on top of it, such as zink, pass its name on.
    let is_llvmpipe = renderer.to_lowercase().contains("llvmpipe");
    has_filter && most() >= ANISOTROPY && !is_llvmpipe
}

/// Sets the parameters of the bound array, which must not have a handle yet. The shader library
/// picks the level and wraps, so the hardware only filters within one.
pub(crate) fn set_parameters(gl: &Context, levels: u8) {
    let minify = match levels {
        1 => glow::LINEAR,
        _ => glow::LINEAR_MIPMAP_NEAREST,
    };
    for (parameter, value) in [
        (glow::TEXTURE_MIN_FILTER, minify),
        (glow::TEXTURE_MAG_FILTER, glow::LINEAR),
        (glow::TEXTURE_WRAP_S, glow::CLAMP_TO_EDGE),
        (glow::TEXTURE_WRAP_T, glow::CLAMP_TO_EDGE),
        (glow::TEXTURE_MAX_LEVEL, levels.saturating_sub(1).into()),
    ] {
        // SAFETY: each has a single value.
        unsafe { gl.tex_parameter_i32(TEXTURE_2D_ARRAY, parameter, value as i32) };
    }
    if gl.anisotropic {
        // SAFETY: the context has this parameter, and the value is within its limit.
        unsafe { gl.tex_parameter_f32(TEXTURE_2D_ARRAY, glow::TEXTURE_MAX_ANISOTROPY, ANISOTROPY) };
    }
}
