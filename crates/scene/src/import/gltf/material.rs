//! Materials, samplers and images.

use super::buffers::{Buffers, data_uri};
use super::schema;
use crate::import::Context;
use crate::part::Look;
use glam::{Affine2, Vec2};
use std::collections::HashMap;
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;
use texloom_mesh::AlphaMode;
use texloom_tam::{AddressMode, Filter, Sampler};
use texloom_texels::Image;

/// A material, and how a primitive's coordinates reach its texture.
#[derive(Default)]
pub(super) struct Finish {
    pub look: Look,
    pub uv_set: u32,
    pub uv_transform: Affine2,
}

/// Reads materials as they are needed, and each image once.
pub(super) struct Materials<'a> {
    buffers: &'a Buffers<'a>,
    images: HashMap<usize, Image>,
}

impl<'a> Materials<'a> {
    pub fn new(buffers: &'a Buffers<'a>) -> Self {
        Self {
            buffers,
            images: HashMap::new(),
        }
    }

    pub fn finish(&mut self, index: usize, context: &mut Context) -> Result<Finish, Cause> {
        let document = self.buffers.document;
        let source = lookup(&document.materials, index, "material")?;
        let legacy = source.extensions.specular_glossiness.as_ref();
        let base = legacy.unwrap_or(&source.pbr_metallic_roughness);

        let mut finish = Finish::default();
        let material = &mut finish.look.material;
        material.color = base.factor.unwrap_or([1.0; 4]);
        material.alpha = match source.alpha_mode {
            schema::AlphaMode::Opaque => AlphaMode::Opaque,
            schema::AlphaMode::Mask => AlphaMode::Mask {
                cutoff: source.alpha_cutoff.unwrap_or(0.5),
            },
            schema::AlphaMode::Blend => AlphaMode::Blend,
        };
        material.double_sided = source.double_sided;
        material.unlit = source.extensions.unlit.is_some();
        let Some(info) = &base.texture else {
            return Ok(finish);
        };

        let texture = lookup(&document.textures, info.index, "texture")?;
        // The core image is only a fallback, and may be a smaller one.
        let schema::TextureExtensions { webp, basis, dds } = &texture.extensions;
        let sources = [webp.source, basis.source, dds.source, texture.source];
        let Some(image) = sources.into_iter().flatten().next() else {
            context.warn(format_args!(
                "texture {} has no image in a format that is read",
                info.index
            ));
            return Ok(finish);
        };
        let sampler = match texture.sampler {
            Some(index) => sampler(lookup(&document.samplers, index, "sampler")?)?,
            None => Sampler::default(),
        };
        finish.look.map = Some((self.image(image, context)?, sampler));

        (finish.uv_set, finish.uv_transform) = info.coordinates();
        Ok(finish)
    }

    fn image(&mut self, index: usize, context: &mut Context) -> Result<Image, Cause> {
        if let Some(image) = self.images.get(&index) {
            return Ok(image.clone());
        }
        let image = image(self.buffers, index, context)?;
        self.images.insert(index, image.clone());
        Ok(image)
    }
}

impl schema::TextureInfo {
    /// The set of coordinates that it reads, and the transform from them to the image's.
    pub fn coordinates(&self) -> (u32, Affine2) {
        let transform = &self.extensions.transform;
        // The angle is counter-clockwise as seen in the image, where v points down.
        let affine = Affine2::from_scale_angle_translation(
            transform.scale.map_or(Vec2::ONE, Vec2::from),
            -transform.rotation,
            transform.offset.into(),
        );
        (transform.tex_coord.unwrap_or(self.tex_coord), affine)
    }
}

pub(super) fn image(
    buffers: &Buffers<'_>,
    index: usize,
    context: &mut Context,
) -> Result<Image, Cause> {
    let source = lookup(&buffers.document.images, index, "image")?;
    let label = source
        .name
        .as_ref()
        .map(|name| format!(" ({name})"))
        .unwrap_or_default();
    let name = format!("{}, image {index}{label}", context.path.display());
    Ok(match (&source.uri, source.buffer_view) {
        (_, Some(view)) => Image::embedded(name, buffers.view(view)?.to_vec()),
        (Some(uri), None) => match data_uri(uri) {
            Some(Ok(bytes)) => Image::embedded(name, bytes),
            Some(Err(cause)) => Image::unavailable(name, cause),
            None => context.image_at_uri(uri),
        },
        (None, None) => {
            Image::unavailable(name, Cause::damaged("it has no URI and no buffer view"))
        }
    })
}

/// The numbers are OpenGL's.
pub fn sampler(source: &schema::Sampler) -> Result<Sampler, Cause> {
    use Filter::{Linear, Nearest};
    let address = |code| match code {
        None | Some(10497) => Ok(AddressMode::Repeat),
        Some(33071) => Ok(AddressMode::Clamp),
        Some(33648) => Ok(AddressMode::Mirror),
        Some(other) => fail!(Damaged, "{other} is not a wrap mode"),
    };
    let filters = |code| match code {
        Some(9728) => Ok((Nearest, None)),
        Some(9729) => Ok((Linear, None)),
        Some(9984) => Ok((Nearest, Some(Nearest))),
        Some(9985) => Ok((Linear, Some(Nearest))),
        Some(9986) => Ok((Nearest, Some(Linear))),
        None | Some(9987) => Ok((Linear, Some(Linear))),
        Some(other) => fail!(Damaged, "{other} is not a filter"),
    };
    let (minify, mip) = filters(source.min_filter)?;
    Ok(Sampler {
        address: [address(source.wrap_s)?, address(source.wrap_t)?],
        magnify: filters(source.mag_filter)?.0,
        minify,
        mip,
    })
}
