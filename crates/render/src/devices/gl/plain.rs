//! Naive mode's textures: one each, with a hardware sampler.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use super::{
    context::Context,
    objects::{Object, Objects},
};
use crate::{
    Error,
    gpu::{MAPS, Shading},
};
use glow::{HasContext, PixelUnpackData, TEXTURE_2D};
use std::rc::Rc;
use texloom::{
    AddressMode, BackendError, Extent, Filter, MipLevel, Sampler, TextureDesc, TextureId,
    gl::internal_format,
};

#[derive(Debug)]
pub(super) struct PlainTextures {
    context: Rc<Context>,
    objects: Objects,
    names: Vec<glow::Texture>,
    bound_maps: Option<Vec<[TextureId; MAPS]>>,
    anisotropy: u8,
}

impl PlainTextures {
    pub fn new(context: &Rc<Context>, anisotropy: u8, shading: Shading<'_>) -> Self {
        Self {
            context: context.clone(),
            objects: Objects::new(context),
            names: Vec::new(),
            bound_maps: shading.bound_maps().map(Vec::from),
            anisotropy,
        }
    }

    /// Binds what a draw names, from texture unit 0 on.
    ///
    /// # Safety
    /// The context of `gl` and of these textures is current.
    pub unsafe fn bind(&self, gl: &glow::Context, texture: TextureId) {
        let name = |texture: TextureId| Some(self.names[texture.index()]);
        // SAFETY: the context is current.
        unsafe {
            let Some(bound_maps) = &self.bound_maps else {
                return gl.bind_texture(TEXTURE_2D, name(texture));
            };
            // Backwards, which leaves unit 0 active.
            for (unit, &map) in bound_maps[texture.index()].iter().enumerate().rev() {
                gl.active_texture(glow::TEXTURE0 + unit as u32);
                gl.bind_texture(TEXTURE_2D, name(map));
            }
        }
    }

    pub fn add(&mut self, desc: &TextureDesc, mips: &[Vec<u8>]) -> Result<(), Error> {
        let gl = self.context.enter()?;
        let format = internal_format(desc.format);
        let format = format.ok_or(texloom::Error::UnsupportedFormat(desc.format))? as i32;
        let levels = if desc.sampler.mip.is_some() {
            mips.len()
        } else {
            1
        };
        let anisotropic = self.anisotropy > 1 && desc.sampler.is_trilinear() && has_anisotropy(gl);
        // SAFETY: the context is current, and each mip is as long as the driver will read.
        unsafe {
            let texture = self.objects.own(Object::Texture, gl.create_texture())?;
            gl.bind_texture(TEXTURE_2D, Some(texture));
            for (level, texels) in (0..levels as u8).zip(mips) {
                let extent = desc.extent.mip(MipLevel(level));
                if texels.len() as u64 != desc.format.bytes(extent) {
                    return Err(BackendError::Other("a mip has the wrong length".into()).into());
                }
                let Extent { width, height } = extent;
                let [level, width, height] = [level.into(), width, height].map(|n| n as i32);
                if desc.format.is_compressed() {
                    let len = texels.len() as i32;
                    gl.compressed_tex_image_2d(
                        TEXTURE_2D, level, format, width, height, 0, len, texels,
                    );
                } else {
                    let (layout, kind) = (glow::RGBA, glow::UNSIGNED_BYTE);
                    let texels = PixelUnpackData::Slice(Some(texels));
                    gl.tex_image_2d(
                        TEXTURE_2D, level, format, width, height, 0, layout, kind, texels,
                    );
                }
            }
            gl.tex_parameter_i32(TEXTURE_2D, glow::TEXTURE_MAX_LEVEL, levels as i32 - 1);
            for (parameter, value) in describe(desc.sampler) {
                gl.tex_parameter_i32(TEXTURE_2D, parameter, value as i32);
            }
            if anisotropic {
                let anisotropy = self.anisotropy.into();
                gl.tex_parameter_f32(TEXTURE_2D, glow::TEXTURE_MAX_ANISOTROPY, anisotropy);
            }
            self.names.push(texture);
        }
        Ok(())
    }
}

fn has_anisotropy(gl: &glow::Context) -> bool {
    let names = [
        "GL_ARB_texture_filter_anisotropic",
        "GL_EXT_texture_filter_anisotropic",
    ];
    names
        .iter()
        .any(|&name| gl.supported_extensions().contains(name))
}

fn describe(sampler: Sampler) -> [(u32, u32); 4] {
    use Filter::{Linear, Nearest};
    let [wrap_s, wrap_t] = sampler.address.map(|mode| match mode {
        AddressMode::Clamp => glow::CLAMP_TO_EDGE,
        AddressMode::Repeat => glow::REPEAT,
        AddressMode::Mirror => glow::MIRRORED_REPEAT,
    });
    let filter = |within, between| match (within, between) {
        (Nearest, None) => glow::NEAREST,
        (Linear, None) => glow::LINEAR,
        (Nearest, Some(Nearest)) => glow::NEAREST_MIPMAP_NEAREST,
        (Linear, Some(Nearest)) => glow::LINEAR_MIPMAP_NEAREST,
        (Nearest, Some(Linear)) => glow::NEAREST_MIPMAP_LINEAR,
        (Linear, Some(Linear)) => glow::LINEAR_MIPMAP_LINEAR,
    };
    [
        (glow::TEXTURE_WRAP_S, wrap_s),
        (glow::TEXTURE_WRAP_T, wrap_t),
        (glow::TEXTURE_MAG_FILTER, filter(sampler.magnify, None)),
        (
            glow::TEXTURE_MIN_FILTER,
            filter(sampler.minify, sampler.mip),
        ),
    ]
}
