//! A scene's textures as a source for the streamer.

mod cache;
mod in_place;
mod recent;
mod store;
#[cfg(test)]
mod tests;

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
use texloom_texels::mips::Alpha;
use texloom_texels::pixels::Pixels;

/// Serves every mip of a scene's textures, down to 1×1, with no baking step.
///
/// Mips are filtered in linear light and kept uncompressed in a cache that gives up large levels
/// first. A load compresses the mip or the region that it asks for, after decoding its image again
/// if that level was given up. Any mip can also be had as [`Format::Rgba8Srgb`].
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
    /// For each image. One that is here is never in `store`.
    in_place: Vec<Option<InPlace>>,
    warnings: Vec<Warning>,
}

impl SceneTextures {
    /// Decodes each image once, on all cores, for its size and mean colour, and caches up to
    /// 1 GiB of mips. `progress` is called once for each texture.
    ///
    /// An image that is missing or damaged gives one warning and a magenta and grey checker.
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
        let mut uses = vec![Vec::new(); scene.images.len()];
        for texture in &scene.textures {
            uses[texture.image].push(texture.uses_alpha);
        }
        let mut store = MipStore::new(scene.images.clone(), cache_bytes);
        let surveys: Vec<Survey> = (uses.par_iter().enumerate())
            .map(|(image, uses)| {
                let survey = Survey::new(&store, image, uses);
                uses.iter().for_each(|_| progress());
                survey
            })
            .collect();

        let mut warnings = Vec::new();
        for (image, survey) in surveys.iter().enumerate() {
            if let Some(cause) = &survey.failure {
                let name = scene.images[image].name();
                warnings.push(placeholder_warning(&scene.images[image], cause));
                store.replace_image(image, Image::generated(name, placeholder));
            }
        }

        let (descs, chains): (Vec<_>, Vec<_>) = (scene.textures.iter())
            .map(|texture| {
                let (image, survey) = (texture.image, &surveys[texture.image]);
                if let Some(stored) = &survey.in_place {
                    let alpha = Alpha::kept_if(texture.uses_alpha && stored.may_have_alpha());
                    let desc = stored
                        .desc(format_choice, alpha)
                        .with_sampler(texture.sampler);
                    return (desc, ChainId { image, alpha });
                }
                let (alpha, mean) = match survey.mean_with_alpha {
                    Some(mean) if texture.uses_alpha => (Alpha::Coverage, mean),
                    _ => (Alpha::Opaque, survey.opaque_mean),
                };
                let desc = TextureDesc::new(survey.extent, format_choice.format(alpha), mean);
                (desc.with_sampler(texture.sampler), ChainId { image, alpha })
            })
            .unzip();
        let names = chains.iter().map(|chain| scene.images[chain.image].name());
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
            return Ok(stored.load(mip, rect, chain.alpha, texels)?);
        }

        let is_part = rect != whole(mip.format, mip.extent);
        let pixels = self.store.level(chain, desc.extent, level, is_part);
        let codec = self.format_choice.codec(chain.alpha);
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
    /// `uses` says, for each texture of the image, whether it uses alpha.
    fn new(store: &MipStore, image: usize, uses: &[bool]) -> Self {
        let mut survey = Self::default();
        if uses.is_empty() {
            return survey;
        }
        survey.in_place = InPlace::open(store.image(image), uses.contains(&true));
        if survey.in_place.is_some() {
            return survey;
        }
        let _turn = store.take_turn(store.image(image).claimed_extent());
        let pixels = store.image(image).pixels().unwrap_or_else(|cause| {
            survey.failure = Some(cause);
            placeholder()
        });
        survey.extent = pixels.extent;

        let mean = |pixels, alpha| {
            let levels = store.build(ChainId { image, alpha }, pixels);
            levels[levels.len() - 1].texels[0]
        };
        if !uses.contains(&true) || pixels.is_opaque() {
            survey.opaque_mean = mean(pixels, Alpha::Opaque);
            return survey;
        }
        if uses.contains(&false) {
            survey.opaque_mean = mean(pixels.clone(), Alpha::Opaque);
        }
        survey.mean_with_alpha = Some(mean(pixels, Alpha::Coverage));
        survey
    }
}

/// What is shown for an image that cannot be read.
#[doc(hidden)]
pub fn placeholder() -> Pixels {
    const SQUARES: [[u8; 4]; 2] = [[255, 0, 255, 255], [128, 128, 128, 255]];
    Pixels::from_fn(Extent::square(64), |x, y| {
        SQUARES[(x / 8 + y / 8) as usize % 2]
    })
}

#[doc(hidden)]
pub fn placeholder_warning(image: &Image, cause: &Cause) -> Warning {
    Warning::new(
        image.name(),
        format_args!("{cause}; a placeholder is shown"),
    )
}

/// One warning for all the textures, each a name and a format, that were asked for as BC1 but
/// have alpha.
#[doc(hidden)]
pub fn alpha_warning<'a>(
    format_choice: FormatChoice,
    textures: impl IntoIterator<Item = (&'a str, Format)>,
) -> Option<Warning> {
    let is_changed = |format| format_choice == FormatChoice::Bc1 && format != Format::Bc1Srgb;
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
