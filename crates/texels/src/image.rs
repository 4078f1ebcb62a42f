//! Images that are decoded or generated when their texels are needed.

use crate::decode::{self, Bands};
use crate::pixels::Pixels;
use std::fmt;
use std::io::{BufReader, Cursor};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use texloom_files::cause::Cause;
use texloom_files::{limits, region, regular};
use texloom_mip_align::{Extent, Format, MipLevel, Rect};
use texloom_runtime::{Mip, TextureSource};
use texloom_tam::{TextureDesc, TextureId};

/// An image: a file, bytes embedded in a scene, or generated texels. Clones share it.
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
    Baked(BakedTexture),
    /// Kept as an image so that it gets a warning and a placeholder, like a missing file.
    Unavailable(Cause),
}

/// A texture whose mips exist already, in a source that serves them as stored or as RGBA8.
#[doc(hidden)]
#[derive(Clone)]
pub struct BakedTexture {
    pub source: Arc<dyn TextureSource>,
    pub id: TextureId,
    pub desc: TextureDesc,
}

impl BakedTexture {
    /// Fills `texels` with the blocks in `rect` of `mip`, whichever id that has.
    pub fn load(&self, mut mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), Cause> {
        mip.texture = self.id;
        // A source without regions would copy a whole mip once more.
        let loaded = if rect == region::whole(mip.format, mip.extent) {
            self.source.load(mip, texels)
        } else {
            self.source.load_region(mip, rect, texels)
        };
        loaded.map_err(Cause::of_load)
    }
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
        match limits::check_tiled_extent(extent) {
            Ok(()) => Self::generated(name, move || Pixels::from_bytes(extent, &rgba)),
            Err(cause) => Self::unavailable(name, cause),
        }
    }

    /// What messages call it: a file's path, or a place in a scene.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    #[doc(hidden)]
    pub fn file(path: PathBuf) -> Self {
        // Texels are read long after the scene, and the working folder may change meanwhile.
        let name = path.display().to_string();
        Self::new(
            name,
            Source::File(std::path::absolute(&path).unwrap_or(path)),
        )
    }

    #[doc(hidden)]
    pub fn embedded(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self::new(name, Source::Embedded(bytes))
    }

    /// `paint` must give the same texels each time.
    #[doc(hidden)]
    pub fn generated(
        name: impl Into<String>,
        paint: impl Fn() -> Pixels + Send + Sync + 'static,
    ) -> Self {
        Self::derived(name, move || Ok(paint()))
    }

    /// A generated image that is made from others, and so can fail.
    #[doc(hidden)]
    pub fn derived(
        name: impl Into<String>,
        paint: impl Fn() -> Result<Pixels, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, Source::Generated(Box::new(paint)))
    }

    #[doc(hidden)]
    pub fn baked(name: String, texture: BakedTexture) -> Self {
        Self::new(name, Source::Baked(texture))
    }

    #[doc(hidden)]
    pub fn unavailable(name: impl Into<String>, cause: Cause) -> Self {
        Self::new(name, Source::Unavailable(cause))
    }

    fn new(name: impl Into<String>, source: Source) -> Self {
        let name = name.into();
        Self(Arc::new(Named { name, source }))
    }

    /// A number that only this image and its clones have, while one of them lives.
    #[doc(hidden)]
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Whether it is a file with texels of less than half alpha. Alpha that is zero everywhere is
    /// taken for padding.
    #[doc(hidden)]
    pub fn has_holes(&self) -> bool {
        const HEADER_BYTES: u64 = 16 << 10;
        let start = self
            .file_path()
            .map(|path| regular::read_start(path, HEADER_BYTES));
        start.is_some_and(|start| start.is_ok_and(|start| decode::may_have_alpha(&start)))
            && self
                .alpha_range()
                .is_ok_and(|(least, most)| least < 128 && most > 0)
    }

    fn alpha_range(&self) -> Result<(u8, u8), Cause> {
        let (mut least, mut most) = (u8::MAX, 0);
        for band in self.bands()? {
            for texel in band?.texels {
                least = least.min(texel[3]);
                most = most.max(texel[3]);
            }
        }
        Ok((least, most))
    }

    /// The size that a file's header gives, unchecked. `None` for generated texels, and for a
    /// header that cannot be read.
    #[doc(hidden)]
    pub fn claimed_extent(&self) -> Option<Extent> {
        match &self.0.source {
            Source::File(path) => {
                decode::claimed_extent(BufReader::new(regular::open(path).ok()?.0))
            }
            Source::Embedded(bytes) => decode::claimed_extent(Cursor::new(bytes)),
            Source::Baked(texture) => Some(texture.desc.extent),
            Source::Generated(_) | Source::Unavailable(_) => None,
        }
    }

    /// The texels of [`Image::pixels`], without holding them all if the format allows.
    #[doc(hidden)]
    pub fn bands(&self) -> Result<Bands<'_>, Cause> {
        let bands = match &self.0.source {
            Source::File(path) => {
                let (file, length) = regular::open(path)?;
                Bands::open(BufReader::with_capacity(64 << 10, file), length)?
            }
            Source::Embedded(bytes) => Bands::open(Cursor::new(bytes), bytes.len() as u64)?,
            _ => None,
        };
        bands.map_or_else(|| self.pixels().map(Bands::of_pixels), Ok)
    }

    #[doc(hidden)]
    pub fn file_path(&self) -> Option<&Path> {
        match &self.0.source {
            Source::File(path) => Some(path),
            _ => None,
        }
    }

    #[doc(hidden)]
    pub fn baked_texture(&self) -> Option<&BakedTexture> {
        match &self.0.source {
            Source::Baked(texture) => Some(texture),
            _ => None,
        }
    }

    /// The file as it is stored, or `None` for generated texels.
    #[doc(hidden)]
    pub fn encoded(&self) -> Result<Option<Vec<u8>>, Cause> {
        match &self.0.source {
            Source::File(path) => regular::read(path).map(Some),
            Source::Embedded(bytes) => Ok(Some(bytes.clone())),
            Source::Generated(_) | Source::Baked(_) => Ok(None),
            Source::Unavailable(cause) => Err(cause.clone()),
        }
    }

    #[doc(hidden)]
    pub fn pixels(&self) -> Result<Pixels, Cause> {
        match &self.0.source {
            Source::File(path) => {
                let (_, length) = regular::open(path)?;
                limits::check_image_file(length)?;
                decode::decode_for_tiles(&regular::read_start(path, length)?)
            }
            Source::Embedded(bytes) => decode::decode_for_tiles(bytes),
            Source::Generated(paint) => paint(),
            Source::Baked(texture) => {
                let extent = texture.desc.extent;
                limits::check_memory(extent, 2 * 4)?;
                let format = Format::Rgba8.with_srgb(texture.desc.format.is_srgb());
                let mip = Mip::new(texture.id, extent, format, MipLevel::FULL);
                let mut texels = vec![[0; 4]; extent.area() as usize];
                texture.load(mip, Rect::new(0, 0, extent), texels.as_flattened_mut())?;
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
