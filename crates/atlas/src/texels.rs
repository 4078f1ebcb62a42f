//! Moving texels and blocks about, without changing any.

use texloom_mip_align::{Extent, Format, Rect};
use texloom_texels::paint::Window;
use texloom_texels::pixels::Pixels;

/// `extent` with its sides swapped, if `rotated`.
pub(super) fn turned(extent: Extent, rotated: bool) -> Extent {
    if rotated {
        Extent::new(extent.height, extent.width)
    } else {
        extent
    }
}

/// A quarter turn clockwise.
pub(super) fn rotate(image: &Pixels) -> Pixels {
    let bottom = image.extent.height - 1;
    Pixels::from_fn(turned(image.extent, true), |x, y| {
        image.row((bottom - x) as usize)[y as usize]
    })
}

pub(super) fn crop(image: &Pixels, region: Rect) -> Pixels {
    Window::clamped(image, [region.x.into(), region.y.into()]).to_pixels(region.extent)
}

/// The least rectangle with every visible texel, or one texel if none is visible.
pub(super) fn visible_bounds(image: &Pixels) -> Rect {
    let visible = |texel: &[u8; 4]| texel[3] > 0;
    let spans = (0..image.extent.height).filter_map(|y| {
        let row = image.row(y as usize);
        let (first, last) = (
            row.iter().position(visible)?,
            row.iter().rposition(visible)?,
        );
        Some([first as u32, y, last as u32, y])
    });
    let [left, top, right, bottom] = spans
        .reduce(|a, b| [a[0].min(b[0]), a[1], a[2].max(b[2]), b[3]])
        .unwrap_or_default();
    Rect::new(left, top, Extent::new(right - left + 1, bottom - top + 1))
}

/// One level of an image, in any format.
pub(super) struct Blocks<'a> {
    pub format: Format,
    pub extent: Extent,
    pub bytes: &'a mut [u8],
}

impl Blocks<'_> {
    /// Fills `to`, which is whole blocks, from the top left of `source`.
    pub fn paste(&mut self, to: Rect, source: &[u8], source_extent: Extent) {
        let Self { format, extent, .. } = *self;
        let row_bytes = |extent| format.row_bytes(extent) as usize;
        let (left, length) = (row_bytes(Extent::new(to.x, 1)), row_bytes(to.extent));
        let targets = (self.bytes.chunks_exact_mut(row_bytes(extent)))
            .skip((to.y / format.block_side()) as usize)
            .take(format.blocks(to.extent).height as usize);
        for (target, row) in targets.zip(source.chunks_exact(row_bytes(source_extent))) {
            target[left..][..length].copy_from_slice(&row[..length]);
        }
    }
}
