//! What a frame should look like: its image, with no other near it.
//!
//! Two mip chains of one image differ far more than bleeding does if their filters or texel grids
//! differ. So the original is cut, turned and filtered as its frame was, but alone.

use super::Outcome;
use super::view::Route;
use crate::Error;
use texloom::assets::atlas::{self, Alpha, Builder, Frame, Input, Map, Options, Page, Sampling};
use texloom::assets::{AlphaEncoding, MipChain};
use texloom::{Extent, Format, MipLevel, TextureDesc, hal::Rect};

/// How the images of one page were prepared.
pub(super) struct Recipe<'a> {
    map: &'a Map,
    sampling: Sampling,
    /// Whether this map's alpha decided what was trimmed.
    trims: bool,
    /// Whether the mips were made from the finished page, as an engine does with a PNG.
    page_mips: bool,
}

/// An image's texels, as they should be and as its page's format can hold them.
pub(super) struct Original {
    pub exact: Alone,
    /// `None` if the format loses nothing.
    pub encoded: Option<Alone>,
}

/// An image in RGBA8, on a page that has no other.
pub(super) struct Alone {
    page: MipChain,
    rect: Rect,
    page_mips: bool,
}

impl<'a> Recipe<'a> {
    pub fn of(page: &'a Page, sampling: Sampling, trims: bool) -> Result<Self, Error> {
        let Page { map, texture, .. } = page;
        let page_mips = texture.levels.len() > 1
            && !texture.format.is_compressed()
            && box_filtered(texture, 2)?.levels.get(1) == texture.levels.get(1);
        Ok(Self {
            map,
            sampling,
            trims,
            page_mips,
        })
    }

    /// Reads `input`. The inner error is a mismatch that needs no drawing to see.
    pub fn original(
        &self,
        input: &Input,
        frame: &Frame,
    ) -> Result<Result<Original, Outcome>, Error> {
        let (image, alpha) = MipChain::open(&input.path)?;
        if image.extent != frame.source {
            return Ok(Err(Outcome::Resized {
                input: image.extent,
                frame: frame.source,
            }));
        }
        if self.trims && shows_outside(&image, frame.trim) {
            return Ok(Err(Outcome::Cropped));
        }

        let mut map = self.map.clone();
        if alpha == AlphaEncoding::Premultiplied {
            map.alpha = Alpha::Data;
        }
        let prepare = || {
            let image = self.cut_and_turn(image, frame)?;
            let encoded = map
                .format
                .is_compressed()
                .then(|| self.alone(&image, map.clone()));
            map.format = Format::Rgba8.with_srgb(map.format.is_srgb());
            let mut exact = self.alone(&image, map)?;
            drop_channels(&mut exact.page, self.map.format);
            Ok(Original {
                exact,
                encoded: encoded.transpose()?,
            })
        };
        prepare().map(Ok).map_err(|cause| Error::Original {
            path: input.path.clone(),
            cause,
        })
    }

    fn cut_and_turn(&self, image: MipChain, frame: &Frame) -> Result<MipChain, atlas::Error> {
        let whole = frame.trim.extent == image.extent;
        if whole && !frame.rotated {
            return Ok(image);
        }
        let mut untouched = Map::new("", Format::Rgba8);
        (untouched.alpha, untouched.normals) = (Alpha::Data, self.map.normals);
        let stored = if whole { image.levels.len() as u8 } else { 1 };
        let cut = untouched.own_mips(&image, AlphaEncoding::Straight, frame.trim, stored)?;
        if !frame.rotated {
            return Ok(cut);
        }
        Ok(gather(&cut, frame.rect.extent, stored, |level, x, y| {
            [y, cut.extent.mip(level).height - 1 - x]
        }))
    }

    fn alone(&self, image: &MipChain, map: Map) -> Result<Alone, atlas::Error> {
        let mut options = Options::default();
        options.max_size = Extent::square(TextureDesc::MAX_SIDE);
        options.levels = self.sampling.levels;
        options.gutter = Some(self.sampling.gutter);
        options.maps = vec![map];
        let mut builder = Builder::new(options);
        builder.add_mips("its image", image.clone());
        let Page {
            texture, frames, ..
        } = builder.build()?.pages.swap_remove(0);
        Ok(Alone {
            page: match self.page_mips {
                true => box_filtered(&texture, self.sampling.levels)?,
                false => decoded(&texture),
            },
            rect: frames[0].rect,
            page_mips: self.page_mips,
        })
    }
}

impl Alone {
    /// The image as a texture of its own, with the texels that `route` reads, and where it is.
    pub fn texture(&self, route: Route) -> (MipChain, Rect) {
        let (
            Rect {
                x: left,
                y: top,
                extent,
            },
            levels,
        ) = (self.rect, self.page.levels.len() as u8);
        let round_up = |level: u8| {
            let side = |side: u32| side.next_multiple_of(1 << level);
            Extent::new(side(extent.width), side(extent.height))
        };
        let (size, levels) = match route {
            Route::Table => (extent, levels.min(extent.top_level().0 + 1)),
            // Filtering a whole page gives a gutter mips of its own, which no address mode does.
            Route::Sampler if self.page_mips => return (self.page.clone(), self.rect),
            // The levels of a page halve exactly, so a last texel may be only partly in the frame.
            Route::Sampler => (round_up(levels - 1), levels),
        };
        let texture = gather(&self.page, size, levels, |level, x, y| {
            let used = round_up(level.0).mip(level);
            let place = |start: u32, at: u32, side: u32| (start >> level.0) + at.min(side - 1);
            [place(left, x, used.width), place(top, y, used.height)]
        });
        (texture, Rect::new(0, 0, extent))
    }
}

/// Every level of `chain` as linear RGBA8.
pub(super) fn decoded(chain: &MipChain) -> MipChain {
    MipChain {
        format: Format::Rgba8,
        extent: chain.extent,
        levels: chain
            .mip_levels()
            .map(|level| chain.decode(level))
            .collect(),
    }
}

/// Gives the channels that `format` lacks the values that a sampler returns for them.
fn drop_channels(chain: &mut MipChain, format: Format) {
    let kept = match format {
        Format::Bc4 => 1,
        Format::Bc5 => 2,
        _ => return,
    };
    for texel in chain
        .levels
        .iter_mut()
        .flat_map(|level| level.as_chunks_mut::<4>().0)
    {
        texel[kept..].copy_from_slice(&[0, 0, 0, u8::MAX][kept..]);
    }
}

/// The first level of an uncompressed page, with new mips that ignore alpha.
fn box_filtered(page: &MipChain, levels: u8) -> Result<MipChain, atlas::Error> {
    let mut map = Map::new("", page.format);
    map.alpha = Alpha::Data;
    let first = MipChain {
        levels: page.levels[..1].to_vec(),
        ..*page
    };
    let whole = Rect::new(0, 0, page.extent);
    let mut filtered = map.own_mips(&first, AlphaEncoding::Straight, whole, levels)?;
    filtered.format = Format::Rgba8;
    Ok(filtered)
}

/// A chain in which each texel is the one that `from` names in the same level of an RGBA8 `source`.
fn gather(
    source: &MipChain,
    extent: Extent,
    levels: u8,
    from: impl Fn(MipLevel, u32, u32) -> [u32; 2],
) -> MipChain {
    let level = |level: MipLevel| {
        let texels = source.levels[usize::from(level.0)].as_chunks::<4>().0;
        let (pitch, Extent { width, height }) = (source.extent.mip(level).width, extent.mip(level));
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        let places = places.map(|(x, y)| from(level, x, y));
        let gathered: Vec<_> = places
            .map(|[x, y]| texels[(y * pitch + x) as usize])
            .collect();
        gathered.into_flattened()
    };
    MipChain {
        format: source.format,
        extent,
        levels: (0..levels).map(MipLevel).map(level).collect(),
    }
}

fn shows_outside(image: &MipChain, kept: Rect) -> bool {
    let outside = |at: u32| {
        let texel = Rect::new(
            at % image.extent.width,
            at / image.extent.width,
            Extent::square(1),
        );
        !kept.overlaps(texel)
    };
    kept.extent != image.extent
        && ((0..).zip(image.decode(MipLevel::FULL).chunks(4)))
            .any(|(at, texel)| texel[3] > 0 && outside(at))
}
