//! Decoded texels.

use texloom_files::region::intersection;
use texloom_mip_align::{Extent, Rect};

/// RGBA8 texels with straight alpha, in rows from the top. An image has at least one, and a
/// band of its rows may have none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pixels {
    pub extent: Extent,
    pub texels: Vec<[u8; 4]>,
}

impl Pixels {
    pub fn from_bytes(extent: Extent, rgba: &[u8]) -> Self {
        let texels = rgba.as_chunks().0.to_vec();
        Self { extent, texels }
    }

    pub fn filled(extent: Extent, texel: [u8; 4]) -> Self {
        let texels = vec![texel; extent.area() as usize];
        Self { extent, texels }
    }

    pub fn from_fn(extent: Extent, texel: impl Fn(u32, u32) -> [u8; 4]) -> Self {
        let places = (0..extent.height).flat_map(|y| (0..extent.width).map(move |x| (x, y)));
        let texels = places.map(|(x, y)| texel(x, y)).collect();
        Self { extent, texels }
    }

    pub fn bytes(&self) -> &[u8] {
        self.texels.as_flattened()
    }

    pub fn row(&self, y: usize) -> &[[u8; 4]] {
        let width = self.extent.width as usize;
        &self.texels[y * width..][..width]
    }

    /// The part of `rect` that lies within the image. It must start there.
    pub fn crop(&self, rect: Rect) -> Self {
        let rect = intersection(rect, Rect::new(0, 0, self.extent));
        let mut texels = Vec::with_capacity(rect.extent.area() as usize);
        for y in rect.y..rect.bottom() {
            texels.extend(&self.row(y as usize)[rect.x as usize..rect.right() as usize]);
        }
        let extent = rect.extent;
        Self { extent, texels }
    }

    /// The rows of `region`, which lies within the image.
    pub fn rows_mut(&mut self, region: Rect) -> impl Iterator<Item = &mut [[u8; 4]]> {
        let rows = self.texels.chunks_exact_mut(self.extent.width as usize);
        rows.skip(region.y as usize)
            .take(region.extent.height as usize)
            .map(move |row| &mut row[region.x as usize..region.right() as usize])
    }

    pub fn make_opaque(&mut self) {
        self.texels.iter_mut().for_each(|texel| texel[3] = u8::MAX);
    }

    pub fn is_opaque(&self) -> bool {
        self.texels.iter().all(|texel| texel[3] == u8::MAX)
    }
}
