//! One image, decoded, and what is kept of the mips and blocks that it came with.

use super::{Alpha, Map, texels};
use std::hash::{Hash, Hasher};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mip_align::{Extent, Format, MipLevel, Rect};
use texloom_texels::mips::Halving;
use texloom_texels::pixels::Pixels;
use texloom_texels::{AlphaEncoding, MipChain};

/// An image on its way into a page.
pub(super) struct Picture {
    /// The full image, then the mips that came with it.
    stored: Vec<Pixels>,
    /// The same levels as they came, if they can be copied into the page.
    blocks: Vec<Vec<u8>>,
    map: Map,
}

/// One finished mip.
pub(super) struct Level {
    pub texels: Pixels,
    /// The blocks that `texels` were decoded from, if the page can take them as they are.
    pub blocks: Option<Vec<u8>>,
}

impl Picture {
    /// Decodes as much of `image` as pages of `map` with `levels` levels can use.
    pub fn new(
        image: &MipChain,
        alpha: AlphaEncoding,
        map: &Map,
        levels: u8,
    ) -> Result<Self, Cause> {
        check(image)?;
        let mut map = map.clone();
        if alpha == AlphaEncoding::Premultiplied {
            if map.alpha == Alpha::Bleed {
                fail!(
                    Unsupported,
                    "its alpha is premultiplied, so the atlas's must be too"
                );
            }
            // Premultiplied colour is already weighted, and filters like any data.
            map.alpha = Alpha::Data;
        }
        let used = || image.mip_levels().take(levels.into());
        let decode = |level| {
            let mut mip = Pixels::from_bytes(image.extent.mip(level), &image.decode(level));
            if map.normals && image.format == Format::Bc5 {
                mip.texels.iter_mut().for_each(restore_z);
            }
            mip
        };
        let stored = used().map(decode).collect();

        // Older files do not say whether they are sRGB, so only the blocks have to match.
        let same_blocks = image.format.with_srgb(false) == map.format.with_srgb(false);
        let copies = same_blocks && map.format.is_compressed() && map.alpha != Alpha::Premultiply;
        let blocks = (used().filter(|_| copies))
            .map(|level| image.levels[usize::from(level.0)].clone())
            .collect();
        Ok(Self {
            stored,
            blocks,
            map,
        })
    }

    pub fn full(&self) -> &Pixels {
        &self.stored[0]
    }

    /// Whether it brought mips or blocks, which trimming or bleeding would spoil.
    pub fn is_authored(&self) -> bool {
        self.stored.len() > 1 || !self.blocks.is_empty()
    }

    pub fn crop(mut self, region: Rect) -> Self {
        if region.extent != self.full().extent {
            self.stored = vec![texels::crop(self.full(), region)];
            self.blocks.clear();
        }
        self
    }

    pub fn rotate(mut self) -> Self {
        self.stored = self.stored.iter().map(texels::rotate).collect();
        self.blocks.clear();
        self
    }

    /// `count` levels: those that came with it, and then new ones.
    pub fn into_levels(mut self, halving: Halving, count: u8) -> Vec<Level> {
        let (filter, full) = (self.map.filter(halving), self.full().extent);
        if !self.is_authored() {
            filter.bleed(&mut self.stored[0]);
        }
        if halving == Halving::Up {
            let first_uneven = (0..self.stored.len())
                .find(|&level| !halves_evenly(full, MipLevel(level as u8)))
                .unwrap_or(usize::MAX);
            self.blocks.truncate(first_uneven);
            for (level, mip) in (0..).map(MipLevel).zip(&mut self.stored).skip(first_uneven) {
                *mip = filter.rescale(mip, full, level);
            }
        }
        self.stored.truncate(count.into());
        filter.extend(&mut self.stored, count.into());

        let mut blocks = self.blocks.into_iter();
        let finish = |mut texels| {
            if self.map.alpha == Alpha::Premultiply {
                filter.premultiply(&mut texels);
            }
            let blocks = blocks.next();
            Level { texels, blocks }
        };
        self.stored.into_iter().map(finish).collect()
    }
}

/// Pictures hash alike if they would be drawn alike.
impl Hash for Picture {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.full().extent, self.map.alpha, &self.blocks).hash(state);
        if self.is_authored() || self.map.alpha == Alpha::Data {
            return self.stored.hash(state);
        }
        // The colour of an invisible texel is about to be replaced.
        for run in self.full().texels.chunks(1024) {
            let visible = run.iter().map(|&t| if t[3] > 0 { t } else { [0; 4] });
            state.write(visible.collect::<Vec<_>>().as_flattened());
        }
    }
}

/// Whether a texture's own mip has exactly the scale of the same level of a page.
fn halves_evenly(full: Extent, level: MipLevel) -> bool {
    // A side that is down to one texel looks the same at any scale.
    let even = |side: u32| side.is_multiple_of(1 << level.0) || side < 1 << level.0;
    even(full.width) && even(full.height)
}

/// A two-channel normal implies its third, and filtering needs it.
fn restore_z(texel: &mut [u8; 4]) {
    let [x, y] = [texel[0], texel[1]].map(|code| f32::from(code) / 127.5 - 1.0);
    texel[2] = ((1.0 - x * x - y * y).max(0.0).sqrt() * 127.5 + 128.0) as u8;
}

/// A chain from a file is always whole, but a caller can put one together by hand.
fn check(image: &MipChain) -> Result<(), Cause> {
    texloom_files::limits::check_extent(image.extent)?;
    let (count, most) = (image.levels.len(), image.extent.top_level().0 + 1);
    if !(1..=most.into()).contains(&count) {
        fail!(
            Damaged,
            "it has {count} levels, and must have from 1 to {most}"
        );
    }
    for (level, bytes) in image.mip_levels().zip(&image.levels) {
        let extent = image.extent.mip(level);
        let (length, needed) = (bytes.len(), image.format.bytes(extent));
        if length as u64 != needed {
            fail!(
                Damaged,
                "its {extent} level has {length} bytes, and must have {needed}"
            );
        }
    }
    Ok(())
}
