//! The texels of prebuilt pages, and where each sprite is on them.

use crate::scenes::Sprite;
use std::sync::Arc;
use texloom::{
    Extent, TextureId,
    mip_align::Rect,
    partition::{Layout, Place},
};

/// Sprites, painted onto pages of sRGB texels with one level.
#[derive(Clone, Debug)]
pub struct Pages {
    pub(super) images: Vec<(Extent, Arc<[u8]>)>,
    /// For each sprite, the page of each copy,
    pages_of: Vec<Vec<u32>>,
    /// and its texels there.
    frames: Vec<Vec<Rect>>,
}

impl Pages {
    /// A page for each sprite.
    pub fn separate(sprites: &[Sprite]) -> Self {
        let alone = |(page, _)| {
            let place = Place {
                page,
                ..Place::default()
            };
            (TextureId(page), place)
        };
        let extents = sprites.iter().map(|sprite| sprite.extent).collect();
        Self::paint(sprites, extents, (0..).zip(sprites).map(alone))
    }

    /// The pages of some layouts, each with the sprites that its ids stand for.
    ///
    /// # Panics
    /// If a layout turns a sprite, or is not of its sprites' sizes.
    pub fn packed(sprites: &[Sprite], layouts: &[(Vec<TextureId>, Layout)]) -> Self {
        let (mut extents, mut copies) = (Vec::new(), Vec::new());
        for (ids, layout) in layouts {
            copies.extend(layout.copies().map(|(position, mut place)| {
                place.page += extents.len() as u32;
                (ids[position.index()], place)
            }));
            extents.extend(layout.pages());
        }
        Self::paint(sprites, extents, copies)
    }

    /// The size of each page.
    pub fn extents(&self) -> impl ExactSizeIterator<Item = Extent> {
        self.images.iter().map(|&(extent, _)| extent)
    }

    /// The pages that hold `sprite`, its home first.
    pub fn pages_of(&self, sprite: TextureId) -> &[u32] {
        &self.pages_of[sprite.index()]
    }

    /// The texels of `sprite` on `page`, which holds it.
    pub(super) fn frame(&self, sprite: TextureId, page: u32) -> Rect {
        let copy = self.pages_of(sprite).iter().position(|&p| p == page);
        self.frames[sprite.index()][copy.expect("the page holds the sprite")]
    }

    pub(super) fn sprites(&self) -> impl Iterator<Item = TextureId> {
        (0..self.frames.len() as u32).map(TextureId)
    }

    fn paint(
        sprites: &[Sprite],
        extents: Vec<Extent>,
        copies: impl IntoIterator<Item = (TextureId, Place)>,
    ) -> Self {
        let blank = |extent: &Extent| vec![[0; 4]; extent.area() as usize];
        let mut texels: Vec<Vec<[u8; 4]>> = extents.iter().map(blank).collect();
        let mut pages_of = vec![Vec::new(); sprites.len()];
        let mut frames = vec![Vec::new(); sprites.len()];
        for (id, place) in copies {
            assert!(!place.rotated, "{id} is turned");
            let (sprite, page) = (&sprites[id.index()], place.page as usize);
            let rows = texels[page].chunks_mut(extents[page].width as usize);
            let picture = sprite.texels();
            let picture = picture.chunks(sprite.extent.width as usize);
            for (row, source) in rows.skip(place.y as usize).zip(picture) {
                row[place.x as usize..][..source.len()].copy_from_slice(source);
            }
            pages_of[id.index()].push(place.page);
            frames[id.index()].push(Rect::new(place.x, place.y, sprite.extent));
        }
        let bytes = texels.iter().map(|texels| texels.as_flattened().into());
        Self {
            images: extents.into_iter().zip(bytes).collect(),
            pages_of,
            frames,
        }
    }
}
