//! Sizes, rectangles and mip levels.

use core::fmt;

/// A width and a height, in texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    /// Texels across.
    pub width: u32,
    /// Texels down.
    pub height: u32,
}

impl Extent {
    /// An extent of `width` by `height`.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// An extent with equal sides.
    pub const fn square(side: u32) -> Self {
        Self::new(side, side)
    }

    /// The number of texels.
    pub const fn area(self) -> u64 {
        self.width as u64 * self.height as u64
    }

    /// The larger of width and height.
    pub fn longest_side(self) -> u32 {
        self.width.max(self.height)
    }

    /// The size of a mip: halved `level` times and rounded down, as in every graphics API.
    pub fn mip(self, level: MipLevel) -> Self {
        let halve = |side: u32| side.checked_shr(level.0.into()).unwrap_or(0).max(1);
        Self::new(halve(self.width), halve(self.height))
    }

    /// The level at which one texel is left.
    pub fn top_level(self) -> MipLevel {
        MipLevel(self.longest_side().max(1).ilog2() as u8)
    }

    /// Whether `other` is no wider and no taller.
    pub const fn holds(self, other: Self) -> bool {
        other.width <= self.width && other.height <= self.height
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// A rectangle of texels. The origin is the top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rect {
    /// The left edge.
    pub x: u32,
    /// The top edge.
    pub y: u32,
    /// The size.
    pub extent: Extent,
}

impl Rect {
    /// A rectangle of size `extent` at `x`, `y`.
    pub const fn new(x: u32, y: u32, extent: Extent) -> Self {
        Self { x, y, extent }
    }

    /// One past the last column.
    pub const fn right(self) -> u32 {
        self.x.saturating_add(self.extent.width)
    }

    /// One past the last row.
    pub const fn bottom(self) -> u32 {
        self.y.saturating_add(self.extent.height)
    }

    /// The same rectangle, moved right by `x` and down by `y`.
    pub const fn offset(self, x: u32, y: u32) -> Self {
        Self::new(self.x + x, self.y + y, self.extent)
    }

    /// Whether the two share a texel.
    pub const fn overlaps(self, other: Self) -> bool {
        self.x < other.right()
            && other.x < self.right()
            && self.y < other.bottom()
            && other.y < self.bottom()
    }

    /// Whether it lies inside an image of size `bounds`.
    pub const fn is_inside(self, bounds: Extent) -> bool {
        self.right() <= bounds.width && self.bottom() <= bounds.height
    }
}

/// A mip level. Level 0 is the full image, so a **smaller** level is **finer**.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MipLevel(pub u8);

impl MipLevel {
    /// The full image.
    pub const FULL: Self = Self(0);

    /// The next smaller mip.
    pub const fn coarser(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// The next larger mip, or the full image again.
    pub const fn finer(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

/// A level of detail in eighths of a mip. It is negative where a texture is magnified.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lod(pub i16);

impl Lod {
    /// Steps in one mip level.
    pub const STEPS: i16 = 8;

    /// The finest mip that trilinear filtering reads at this level of detail.
    pub fn level(self) -> MipLevel {
        MipLevel((self.0 / Self::STEPS).clamp(0, u8::MAX.into()) as u8)
    }

    /// This level of detail, made coarser by `bias`.
    pub const fn biased(self, bias: Self) -> Self {
        Self(self.0.saturating_add(bias.0))
    }

    /// The value in mip levels.
    pub fn as_f32(self) -> f32 {
        f32::from(self.0) / f32::from(Self::STEPS)
    }
}

impl From<MipLevel> for Lod {
    fn from(level: MipLevel) -> Self {
        Self(i16::from(level.0) * Self::STEPS)
    }
}
