//! The pages that sprites are taken from.

use super::{
    AtlasError,
    image::{Image, Spot},
};
use crate::Error;
use alloc::{boxed::Box, collections::BTreeMap, vec::Vec};
use core::fmt;
use texloom_hal::{Extent, Format, MipLevel, Rect, Serial, TextureDesc, TextureId};

/// A [`SourcePage`] that a streamer has taken. Ids are never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceId(pub(super) u64);

impl fmt::Display for SourceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "source {}", self.0)
    }
}

/// A prebuilt atlas page or a separate texture, with its texels.
pub struct SourcePage {
    extent: Extent,
    format: Format,
    mips: Vec<Box<dyn AsRef<[u8]> + Send>>,
}

impl SourcePage {
    /// A page of `extent` with `mips`, finest first: each is rows of blocks from the top, with no
    /// padding between rows. They are kept until the source is removed, so an `Arc<[u8]>` or a
    /// part of a mapped file saves a copy.
    pub fn new(
        extent: Extent,
        format: Format,
        mips: impl IntoIterator<Item = impl AsRef<[u8]> + Send + 'static>,
    ) -> Self {
        let mips = mips.into_iter().map(|mip| Box::new(mip) as _).collect();
        Self {
            extent,
            format,
            mips,
        }
    }

    /// What it holds, if that makes sense.
    pub(crate) fn check(&self) -> Result<Image, Error> {
        let Self { extent, format, .. } = *self;
        if extent.area() == 0 || extent.longest_side() > TextureDesc::MAX_SIDE {
            return Err(Error::BadExtent(extent));
        }
        if !(1..=usize::from(extent.top_level().0) + 1).contains(&self.mips.len()) {
            return Err(AtlasError::MipCount(extent, self.mips.len()).into());
        }
        let image = Image {
            format,
            extent,
            levels: self.mips.len() as u8,
        };
        for level in image.levels() {
            let (found, expected) = (self.mip(level).len(), format.bytes(extent.mip(level)));
            if found as u64 != expected {
                return Err(Error::Atlas(AtlasError::MipLength {
                    level,
                    found,
                    expected,
                }));
            }
        }
        Ok(image)
    }

    /// The blocks of `rect` in `level`, as an upload takes them.
    pub(crate) fn read(&self, level: MipLevel, rect: Rect) -> Vec<u8> {
        let format = self.format;
        let pitch = format.row_bytes(self.extent.mip(level)) as usize;
        let corner = format.blocks(Extent::new(rect.x, rect.y));
        let left = (corner.width * format.block_bytes()) as usize;
        let rows = self.mip(level).chunks(pitch).skip(corner.height as usize);
        let mut texels = Vec::with_capacity(format.bytes(rect.extent) as usize);
        for row in rows.take(format.blocks(rect.extent).height as usize) {
            texels.extend_from_slice(&row[left..][..format.row_bytes(rect.extent) as usize]);
        }
        texels
    }

    fn mip(&self, level: MipLevel) -> &[u8] {
        (*self.mips[usize::from(level.0)]).as_ref()
    }
}

impl fmt::Debug for SourcePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("SourcePage"))
            .field("extent", &self.extent)
            .field("format", &self.format)
            .field("mips", &self.mips.len())
            .finish()
    }
}

#[derive(Debug)]
pub(super) struct Source {
    pub page: SourcePage,
    pub image: Image,
    /// The index of its composition.
    pub composition: usize,
    pub sprites: Vec<TextureId>,
    /// Its latest copy on the device, and the list that opened that bank, which may be gone.
    pub resident: Option<(Spot, Serial)>,
    /// The sprites that may be shown from that copy, removed ones too, by top and left edge. No two
    /// share a block.
    claims: BTreeMap<(u32, u32), Image>,
    tallest_claim: u32,
}

impl Source {
    pub fn new(page: SourcePage, image: Image, composition: usize) -> Self {
        Self {
            page,
            image,
            composition,
            sprites: Vec::new(),
            resident: None,
            claims: BTreeMap::new(),
            tallest_claim: 0,
        }
    }

    /// Checks that each level of `sprite`, at `frame`, is whole blocks of this page.
    pub fn check(&self, frame: Rect, sprite: Image) -> Result<(), AtlasError> {
        let Image { format, extent, .. } = self.image;
        if frame.extent.area() == 0 || !frame.is_inside(extent) {
            return Err(AtlasError::Outside(frame, MipLevel::FULL));
        }
        let side = format.block_side();
        for level in sprite.levels() {
            let blocks = sprite.blocks(frame.x, frame.y, level);
            if !(blocks.x.is_multiple_of(side) && blocks.y.is_multiple_of(side)) {
                let step = sprite.step();
                return Err(AtlasError::Misaligned { frame, step });
            }
            if !blocks.is_inside(format.pad(extent.mip(level))) {
                return Err(AtlasError::Outside(frame, level));
            }
        }
        Ok(())
    }

    /// Returns whether `sprite` may be shown from the page as it is. The backend's contract gives
    /// a block to one entry only, so of sprites that overlap, the first may.
    pub fn claim(&mut self, frame: Rect, sprite: Image) -> bool {
        // Rounding at the last level brings sprites at most a step nearer to each other.
        let reach = self.image.step();
        let top = frame.y.saturating_sub(self.tallest_claim + reach);
        let mut near = self.claims.range((top, 0)..(frame.bottom() + reach, 0));
        let free = near.all(|(&(y, x), other)| {
            sprite.levels().take(other.levels.into()).all(|level| {
                let blocks = sprite.blocks(frame.x, frame.y, level);
                !blocks.overlaps(other.blocks(x, y, level))
            })
        });
        if free {
            self.claims.insert((frame.y, frame.x), sprite);
            self.tallest_claim = self.tallest_claim.max(frame.extent.height);
        }
        free
    }

    /// What goes to the device, and whether its mips lie beside it.
    ///
    /// A separate texture is its own sprite, so it can do without the grid, which for a whole
    /// compressed chain is four times its side.
    pub fn on_device(&self, beside: bool) -> (Image, bool) {
        match self.claims.get(&(0, 0)) {
            Some(&sprite) if sprite.extent == self.image.extent => (sprite, beside),
            _ => (self.image, false),
        }
    }
}
