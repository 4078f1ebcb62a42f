//! Materials, samplers and images.

use super::buffers::{Buffers, data_uri};
use super::{maps, schema};
use crate::import::Context;
use crate::part::Look;
use glam::{Affine2, Vec2};
use std::collections::HashMap;
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;
use texloom_mesh::AlphaMode;
use texloom_tam::{AddressMode, Filter, Sampler};
use texloom_texels::Image;

/// A material, and how a primitive's coordinates reach its textures.
#[derive(Default)]
pub(super) struct Finish {
    pub look: Look,
    /// The UV set and the transform of base colour, and then of each other map that there is.
    pub coordinates: [Option<(u32, Affine2)>; 5],
}

/// Reads materials as they are needed, and each image once.
pub(super) struct Materials<'a> {
    buffers: &'a Buffers<'a>,
    /// Absent if only base colour is read.
    other_maps: Option<&'a maps::Document>,
    images: HashMap<usize, Image>,
    /// By the identity of a glossiness image and the bits of its factor.
    roughness_images: HashMap<(usize, u32), Image>,
}

impl<'a> Materials<'a> {
    pub fn new(buffers: &'a Buffers<'a>, other_maps: Option<&'a maps::Document>) -> Self {
        Self {
            buffers,
            other_maps,
            images: HashMap::new(),
            roughness_images: HashMap::new(),
        }
    }

    /// Without an index, glTF's default material.
    pub fn finish(&mut self, index: Option<usize>, context: &mut Context) -> Result<Finish, Cause> {
        let mut finish = Finish::default();
        let Some(index) = index else {
            let factors = maps::Material::default().factors();
            finish.look.material.maps = self.other_maps.map(|_| factors);
            return Ok(finish);
        };
        let document = self.buffers.document;
        let source = lookup(&document.materials, index, "material")?;
        let legacy = source.extensions.specular_glossiness.as_ref();
        let base = legacy.unwrap_or(&source.pbr_metallic_roughness);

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
        if let Some(info) = &base.texture
            && let Some(map) = self.map(info, context)?
        {
            finish.look.map = Some(map);
            finish.coordinates[0] = Some(info.coordinates());
        }
        // An unlit material shows its base colour and nothing else.
        if let Some(other_maps) = self.other_maps.filter(|_| !finish.look.material.unlit) {
            lookup(&other_maps.materials, index, "material")?.read(&mut finish, self, context)?;
        }
        Ok(finish)
    }

    /// `None`, with a warning, if the texture has no image to read.
    pub fn map(
        &mut self,
        info: &schema::TextureInfo,
        context: &mut Context,
    ) -> Result<Option<(Image, Sampler)>, Cause> {
        let document = self.buffers.document;
        let texture = lookup(&document.textures, info.index, "texture")?;
        // The core image is only a fallback, and may be a smaller one.
        let schema::TextureExtensions { webp, basis, dds } = &texture.extensions;
        let sources = [webp.source, basis.source, dds.source, texture.source];
        let Some(image) = sources.into_iter().flatten().next() else {
            context.warn(format_args!(
                "texture {} has no image in a format that is read",
                info.index
            ));
            return Ok(None);
        };
        let sampler = match texture.sampler {
            Some(index) => sampler(lookup(&document.samplers, index, "sampler")?)?,
            None => Sampler::default(),
        };
        Ok(Some((self.image(image, context)?, sampler)))
    }

    pub fn roughness_image(&mut self, glossiness: &Image, factor: f32) -> Image {
        let key = (glossiness.identity(), factor.to_bits());
        let make = || maps::roughness_from_glossiness(glossiness.clone(), factor);
        self.roughness_images
            .entry(key)
            .or_insert_with(make)
            .clone()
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
