//! Images that are decoded or generated when their texels are needed.

mod chroma;
pub(crate) mod decode;
mod jpeg;
mod pixels;
mod signature;
mod tiff;

pub(crate) use pixels::Pixels;
pub(crate) use signature::Signature;

use crate::error::Cause;
use crate::{BatchedScene, files, limits};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_runtime::Mip;
use texloom_tam::TextureId;

/// An sRGB image: a file, bytes embedded in a scene, or generated texels. Clones share it.
///
/// Files and embedded bytes may be PNG, JPEG, TGA, TIFF, WebP, BMP, DDS or KTX2, whatever their
/// names say.
#[derive(Clone)]
pub struct Image(Arc<Named>);

struct Named {
    name: String,
    source: Source,
}

enum Source {
    File(PathBuf),
    Embedded(Vec<u8>),
    Generated(Box<dyn Fn() -> Result<Pixels, Cause> + Send + Sync>),
    Batched(Arc<dyn BatchedScene>, TextureId),
    /// Kept as an image so that it gets a warning and a placeholder, like a missing file.
    Unavailable(Cause),
}

impl Image {
    /// An image of `rgba`: four bytes a texel with straight alpha, in rows from the top.
    ///
    /// # Panics
    /// If `rgba` is not four times the area of `extent` long.
    pub fn from_rgba(name: impl Into<String>, extent: Extent, rgba: Vec<u8>) -> Self {
        let (texels, rest) = rgba.as_chunks::<4>();
        assert!(
            rest.is_empty() && texels.len() as u64 == extent.area(),
            "{} bytes are not a {extent} RGBA image",
            rgba.len()
        );
        match limits::check_extent(extent) {
            Ok(()) => Self::generated(name, move || Pixels::from_bytes(extent, &rgba)),
            Err(cause) => Self::unavailable(name, cause),
        }
    }

    /// What messages call it: a file's path, or a place in a scene.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn file(path: PathBuf) -> Self {
        // Texels are read long after the scene, and the working folder may change meanwhile.
        let name = path.display().to_string();
        Self::new(
            name,
            Source::File(std::path::absolute(&path).unwrap_or(path)),
        )
    }

    pub(crate) fn embedded(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self::new(name, Source::Embedded(bytes))
    }

    /// `paint` must give the same texels each time.
    pub(crate) fn generated(
        name: impl Into<String>,
        paint: impl Fn() -> Pixels + Send + Sync + 'static,
    ) -> Self {
        Self::derived(name, move || Ok(paint()))
    }

    /// A generated image that is made from others, and so can fail.
    pub(crate) fn derived(
        name: impl Into<String>,
        paint: impl Fn() -> Result<Pixels, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, Source::Generated(Box::new(paint)))
    }

    pub(crate) fn batched(name: String, scene: Arc<dyn BatchedScene>, texture: TextureId) -> Self {
        Self::new(name, Source::Batched(scene, texture))
    }

    pub(crate) fn unavailable(name: impl Into<String>, cause: Cause) -> Self {
        Self::new(name, Source::Unavailable(cause))
    }

    fn new(name: impl Into<String>, source: Source) -> Self {
        let name = name.into();
        Self(Arc::new(Named { name, source }))
    }

    /// A number that only this image and its clones have, while one of them lives.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Whether it is a file with texels of less than half alpha. Alpha that is zero everywhere is
    /// taken for padding.
    pub(crate) fn has_holes(&self) -> bool {
        const HEADER_BYTES: u64 = 16 << 10;
        let start = self
            .file_path()
            .map(|path| files::read_start(path, HEADER_BYTES));
        start.is_some_and(|start| start.is_ok_and(|start| decode::may_have_alpha(&start)))
            && self.pixels().is_ok_and(|pixels| {
                let alphas = || pixels.texels.iter().map(|texel| texel[3]);
                alphas().any(|alpha| alpha < 128) && alphas().any(|alpha| alpha > 0)
            })
    }

    pub(crate) fn file_path(&self) -> Option<&Path> {
        match &self.0.source {
            Source::File(path) => Some(path),
            _ => None,
        }
    }

    pub(crate) fn batched_texture(&self) -> Option<(&Arc<dyn BatchedScene>, TextureId)> {
        match &self.0.source {
            Source::Batched(scene, texture) => Some((scene, *texture)),
            _ => None,
        }
    }

    /// The file as it is stored, or `None` for generated texels.
    pub(crate) fn encoded(&self) -> Result<Option<Vec<u8>>, Cause> {
        match &self.0.source {
            Source::File(path) => files::read(path).map(Some),
            Source::Embedded(bytes) => Ok(Some(bytes.clone())),
            Source::Generated(_) | Source::Batched(..) => Ok(None),
            Source::Unavailable(cause) => Err(cause.clone()),
        }
    }

    pub(crate) fn pixels(&self) -> Result<Pixels, Cause> {
        match &self.0.source {
            Source::File(path) => decode::decode(&files::read(path)?),
            Source::Embedded(bytes) => decode::decode(bytes),
            Source::Generated(paint) => paint(),
            Source::Batched(scene, texture) => {
                let extent = scene.desc(*texture).extent;
                let mip = Mip::new(*texture, extent, Format::Rgba8Srgb, MipLevel::FULL);
                let mut texels = vec![[0; 4]; extent.area() as usize];
                (scene.load(mip, texels.as_flattened_mut())).map_err(Cause::new)?;
                Ok(Pixels { extent, texels })
            }
            Source::Unavailable(cause) => Err(cause.clone()),
        }
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Image").field(&self.name()).finish()
    }
}
