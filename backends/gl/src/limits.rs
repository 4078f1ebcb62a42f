//! What a context can do, and whether the options fit it.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{Tier, context::Context, table::ENTRY_BYTES};
use glow::HasContext;
use texloom_hal::{ArrayId, BackendError, Capabilities, Features, TableWrite, shader::opengl};

/// The compaction kernel binds the most.
const STORAGE_BINDINGS: u64 = 4;
/// glow counts bytes in an `i32`, and one list may write every entry.
const MAX_TEXTURES: u64 = i32::MAX as u64 / size_of::<TableWrite>() as u64;

fn limit(gl: &Context, name: u32) -> u64 {
    // SAFETY: every name that this file passes has a single value.
    unsafe { gl.get_parameter_i64(name) }.max(0) as u64
}

fn features(gl: &Context) -> Features {
    let s3tc = gl.has_extension("GL_EXT_texture_compression_s3tc");
    // Core OpenGL took sRGB from the first of these, but not its compressed formats.
    let srgb = [
        "GL_EXT_texture_sRGB",
        "GL_EXT_texture_compression_s3tc_srgb",
    ];
    let srgb = srgb.iter().any(|name| gl.has_extension(name));
    let rgtc = gl.has((3, 0), "GL_ARB_texture_compression_rgtc");
    let bptc = gl.has((4, 2), "GL_ARB_texture_compression_bptc");

    let mut features = Features::TILES;
    features.set(Features::ANISOTROPY, gl.anisotropic);
    features.set(Features::BC1_BC3, s3tc && srgb);
    features.set(Features::BC4_BC5, rgtc);
    features.set(Features::BC7, bptc);
    features.set(
        Features::FEEDBACK | Features::COPY,
        gl.tier >= Tier::Feedback,
    );
    features
}

/// Says which of `bindings`, if any, the context does not have.
fn check(gl: &Context, bindings: &opengl::Bindings) -> Result<(), BackendError> {
    let slots = bindings.array_slots;
    let most = match gl.tier {
        Tier::Bindless => u64::MAX,
        _ => limit(gl, glow::MAX_TEXTURE_IMAGE_UNITS).saturating_sub(1),
    };
    let most = most.min(ArrayId::LIMIT.into());
    if !(1..=most).contains(&slots.into()) {
        let what = format!("{slots} array slots; it has 1 to {most}");
        return Err(BackendError::Unsupported(what));
    }

    let fits = |what, first: u32, count: u64, name| {
        let (last, len) = (u64::from(first) + count - 1, limit(gl, name));
        let lacking = || BackendError::Unsupported(format!("{what} {last}; it has {len}"));
        (last < len).then_some(()).ok_or_else(lacking)
    };
    let units = match gl.tier {
        Tier::Bindless => 1,
        _ => 1 + u64::from(slots),
    };
    let name = glow::MAX_COMBINED_TEXTURE_IMAGE_UNITS;
    fits("texture unit", bindings.first_texture_unit, units, name)?;
    let name = glow::MAX_UNIFORM_BUFFER_BINDINGS;
    fits("uniform binding", bindings.uniform_binding, 1, name)?;
    if gl.tier >= Tier::Feedback {
        let first = bindings.first_storage_binding;
        let name = glow::MAX_SHADER_STORAGE_BUFFER_BINDINGS;
        fits("storage binding", first, STORAGE_BINDINGS, name)?;
    }
    Ok(())
}

pub(crate) fn capabilities(
    gl: &Context,
    bindings: &opengl::Bindings,
) -> Result<Capabilities, BackendError> {
    check(gl, bindings)?;
    let mut textures = limit(gl, glow::MAX_TEXTURE_BUFFER_SIZE).min(MAX_TEXTURES);
    if gl.tier >= Tier::Feedback {
        textures = textures.min(limit(gl, glow::MAX_SHADER_STORAGE_BLOCK_SIZE) / ENTRY_BYTES);
    }
    let mut capabilities = Capabilities::new(features(gl));
    capabilities.array_slots = bindings.array_slots;
    capabilities.max_side = limit(gl, glow::MAX_TEXTURE_SIZE) as u32;
    capabilities.max_layers = limit(gl, glow::MAX_ARRAY_TEXTURE_LAYERS) as u32;
    capabilities.max_textures = textures as u32;
    Ok(capabilities)
}
