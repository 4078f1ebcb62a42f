//! A scene's textures as a source for the streamer.

mod cache;
mod image_use;
mod in_place;
mod recent;
mod store;
#[cfg(test)]
mod tests;

pub use image_use::ImageUse;
pub use in_place::InPlace;

use crate::Scene;
use cache::ChainId;
use rayon::prelude::*;
use std::fmt;
use store::MipStore;
use texloom_files::Warning;
use texloom_files::cause::Cause;
use texloom_files::region::whole;
use texloom_mesh::check_region;
use texloom_mip_align::{Extent, Format, Rect};
use texloom_runtime::{LoadError, Mip, TextureSource};
use texloom_tam::{TextureDesc, TextureId};
use texloom_texels::FormatChoice;
use texloom_texels::Image;
use texloom_texels::compress::encode_region;
use texloom_texels::mips::Content;

/// Serves every mip of a scene's textures, down to 1×1, with no baking step.
///
/// Mips are filtered as their [kind](crate::Texture::kind) asks: colour in linear light, data as
/// plain numbers, and normals as unit vectors. They are kept uncompressed in a cache that gives up
/// large levels first. A load compresses the mip or the region that it asks for, after decoding its
/// image again if that level was given up. Any mip can also be had uncompressed: colour as
/// [`Format::Rgba8Srgb`], and data and normals as [`Format::Rgba8`].
///
/// So that an image is not decoded again for each tile, the last few images that are cut into
/// regions and have no room in the cache are kept beside it.
///
/// The textures of a `.loom` file, and DDS and KTX2 files with mips, stay on disk instead: a load
/// reads only what it asks for. Their blocks are served as stored, with any alpha that is not used.
pub struct SceneTextures {
    descs: Vec<TextureDesc>,
    chains: Vec<ChainId>,
    format_choice: FormatChoice,
    store: MipStore,
    /// For each image of `store`. One that is here is never decoded there.
    in_place: Vec<Option<InPlace>>,
    warnings: Vec<Warning>,
}

impl SceneTextures {
    /// Decodes each image once, on all cores, for its size and mean colour, and caches up to
    /// 1 GiB of mips. `progress` is called once for each texture.
    ///
    /// An image that is missing or damaged gives one warning. As a base colour it becomes a magenta
    /// and grey checker, and as another map a neutral one: flat normals, white data or no light.
    ///
    /// # Panics
    /// If a texture's image is not in the scene.
    pub fn new(scene: &Scene, format_choice: FormatChoice, progress: impl Fn() + Sync) -> Self {
        Self::with_cache_limit(scene, format_choice, 1 << 30, progress)
    }

    /// [`SceneTextures::new`] with a cache of `cache_bytes`.
    pub fn with_cache_limit(
        scene: &Scene,
        format_choice: FormatChoice,
        cache_bytes: usize,
        progress: impl Fn() + Sync,
    ) -> Self {
        let uses = ImageUse::all(scene);
        let images = uses.iter().map(|image_use| image_use.image.clone());
        let mut store = MipStore::new(images.collect(), cache_bytes);
        let surveys: Vec<Survey> = (uses.par_iter().enumerate())
            .map(|(image, image_use)| {
                let survey = Survey::new(&store, image, image_use);
                image_use.textures.iter().for_each(|_| progress());
                survey
            })
            .collect();

        let (mut warnings, mut textures) = (Vec::new(), Vec::new());
        for (image, (image_use, survey)) in uses.iter().zip(&surveys).enumerate() {
            if let Some(cause) = &survey.failure {
                let (pixels, warning) = image_use.stand_in(cause);
                let stand_in = Image::generated(image_use.image.name(), move || pixels.clone());
                store.replace_image(image, stand_in);
                warnings.push(warning);
            }
            for &(id, wanted) in &image_use.textures {
                let (desc, content) = survey.texture(wanted, format_choice);
                let desc = desc.with_sampler(scene.textures[id].sampler);
                textures.push((id, (desc, ChainId { image, content })));
            }
        }
        textures.sort_unstable_by_key(|&(id, _)| id);
        let (descs, chains): (Vec<_>, Vec<_>) =
            textures.into_iter().map(|(_, texture)| texture).unzip();
        let names = chains.iter().map(|chain| store.image(chain.image).name());
        warnings.extend(alpha_warning(
            format_choice,
            names.zip(descs.iter().map(|desc| desc.format)),
        ));
        Self {
            descs,
            chains,
            format_choice,
            store,
            in_place: surveys.into_iter().map(|survey| survey.in_place).collect(),
            warnings,
        }
    }

    /// Every texture. An index here is one into [`Scene::textures`], and the texture's id.
    pub fn descs(&self) -> &[TextureDesc] {
        &self.descs
    }

    /// Images that could not be read, and textures that could not have the encoding asked for.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The name of a texture's image.
    ///
    /// # Panics
    /// If `texture` is not an index into [`SceneTextures::descs`].
    pub fn name(&self, texture: TextureId) -> &str {
        self.store.image(self.chains[texture.index()].image).name()
    }
}

impl TextureSource for SceneTextures {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self.load_region(mip, whole(mip.format, mip.extent), texels)
    }

    fn has_regions(&self, texture: TextureId) -> bool {
        self.chains.get(texture.index()).is_some_and(|chain| {
            let stored = self.in_place[chain.image].as_ref();
            stored.is_none_or(InPlace::has_regions)
        })
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        let Mip { texture, level, .. } = mip;
        let Some(desc) = self.descs.get(texture.index()) else {
            return Err(format!("{texture} is not in the scene").into());
        };
        let failed = |cause: Cause| cause.at(self.name(texture));
        check_region(desc, mip, rect, texels.len()).map_err(failed)?;
        let chain = self.chains[texture.index()];
        if let Some(stored) = &self.in_place[chain.image] {
            return Ok(stored.load(mip, rect, chain.content, texels)?);
        }

        let is_part = rect != whole(mip.format, mip.extent);
        let pixels = self.store.level(chain, desc.extent, level, is_part);
        let codec = self.format_choice.codec(chain.content);
        let codec = codec.filter(|_| mip.format.is_compressed());
        encode_region(codec, &*pixels.map_err(failed)?, rect, texels);
        Ok(())
    }
}

impl fmt::Debug for SceneTextures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SceneTextures")
            .field("textures", &self.descs.len())
            .field("format_choice", &self.format_choice)
            .finish_non_exhaustive()
    }
}

/// What one decode tells about an image. Only what its textures need is filled in.
#[derive(Default)]
struct Survey {
    extent: Extent,
    opaque_mean: [u8; 4],
    /// Present if alpha is both used and there.
    mean_with_alpha: Option<[u8; 4]>,
    failure: Option<Cause>,
    /// If present, nothing was decoded.
    in_place: Option<InPlace>,
}

impl Survey {
    /// `image` is the place of `image_use` in `store`.
    fn new(store: &MipStore, image: usize, image_use: &ImageUse<'_>) -> Self {
        let mut survey = Self {
            in_place: InPlace::open(image_use),
            ..Self::default()
        };
        if survey.in_place.is_some() {
            return survey;
        }
        let _turn = store.take_turn(image_use.image.claimed_extent());
        let pixels = image_use
            .image
            .pixels()
            .unwrap_or_else(|cause| image_use.stand_in(survey.failure.insert(cause)).0);
        survey.extent = pixels.extent;

        let chains = image_use.chains(image_use.wants(Content::Coverage) && !pixels.is_opaque());
        for (pixels, content) in std::iter::repeat_n(pixels, chains.len()).zip(chains) {
            let levels = store.build(ChainId { image, content }, pixels);
            let mean = levels[levels.len() - 1].texels[0];
            match content {
                Content::Coverage => survey.mean_with_alpha = Some(mean),
                _ => survey.opaque_mean = mean,
            }
        }
        survey
    }

    /// A texture of the image, and its content: the `wanted` one, less any alpha that is not there.
    fn texture(&self, wanted: Content, format_choice: FormatChoice) -> (TextureDesc, Content) {
        if let Some(stored) = &self.in_place {
            let content = match stored.may_have_alpha() {
                true => wanted,
                false => wanted.without_alpha(),
            };
            return (stored.desc(format_choice, content), content);
        }
        let (content, mean) = match self.mean_with_alpha {
            Some(mean) if wanted == Content::Coverage => (wanted, mean),
            _ => (wanted.without_alpha(), self.opaque_mean),
        };
        let format = format_choice.format(content);
        (TextureDesc::new(self.extent, format, mean), content)
    }
}

/// One warning for all the textures, each a name and a format, that were asked for as BC1 but
/// have alpha.
#[doc(hidden)]
pub fn alpha_warning<'a>(
    format_choice: FormatChoice,
    textures: impl IntoIterator<Item = (&'a str, Format)>,
) -> Option<Warning> {
    let is_changed = |format| format_choice == FormatChoice::Bc1 && format == Format::Bc3Srgb;
    let mut with_alpha = textures
        .into_iter()
        .filter(|&(_, format)| is_changed(format));
    let (first, _) = with_alpha.next()?;
    let subject = match with_alpha.count() {
        0 => first.to_owned(),
        others => format!("{first} and {others} more"),
    };
    Some(Warning::new(
        subject,
        "stored as BC3, since BC1 would lose the alpha",
    ))
}
