//! What a scene's textures need of each image, and what stands in for one that cannot be read.

use crate::{Scene, Texture};
use std::collections::{BTreeMap, HashSet};
use texloom_files::Warning;
use texloom_files::cause::Cause;
use texloom_mesh::{Material, TextureKind};
use texloom_mip_align::Extent;
use texloom_texels::Image;
use texloom_texels::mips::Content;
use texloom_texels::pixels::Pixels;

/// An image and its textures of one kind. They share one decode, and one or two mip chains.
#[doc(hidden)]
pub struct ImageUse<'a> {
    pub image: &'a Image,
    /// Each texture's id, and its content if the image has alpha. There is at least one.
    pub textures: Vec<(usize, Content)>,
    /// Whether it is an emissive map, and no material's base colour.
    only_emits: bool,
}

impl<'a> ImageUse<'a> {
    /// In the order of the images.
    pub fn all(scene: &'a Scene) -> Vec<Self> {
        let images_of = |map: fn(&Material) -> Option<usize>| -> HashSet<usize> {
            let ids = scene.materials.iter().filter_map(map);
            let textures = ids.filter_map(|id| scene.textures.get(id));
            textures.map(|texture| texture.image).collect()
        };
        let emissive = images_of(|material| material.maps?.emissive);
        let base_colors = images_of(|material| material.texture);

        let mut uses = BTreeMap::new();
        for (id, texture @ &Texture { image, kind, .. }) in scene.textures.iter().enumerate() {
            let image_use = uses.entry((image, kind)).or_insert_with(|| Self {
                image: &scene.images[image],
                textures: Vec::new(),
                only_emits: emissive.contains(&image) && !base_colors.contains(&image),
            });
            image_use.textures.push((id, content(texture)));
        }
        uses.into_values().collect()
    }

    /// The content of the chain that has no alpha.
    pub fn plain(&self) -> Content {
        self.textures[0].1.without_alpha()
    }

    /// Whether a texture has this content, if the image has alpha.
    pub fn wants(&self, content: Content) -> bool {
        self.textures.iter().any(|&(_, own)| own == content)
    }

    /// The chains that the textures need: one without alpha, one with, or both in that order.
    pub fn chains(&self, has_alpha: bool) -> Vec<Content> {
        if !has_alpha {
            return vec![self.plain()];
        }
        let both = [self.plain(), Content::Coverage].into_iter();
        both.filter(|&content| self.wants(content)).collect()
    }

    /// The texels to use if the image cannot be read for `cause`, and the warning that says so.
    ///
    /// Base colour shows the damage. Any other map becomes one that changes nothing.
    pub fn stand_in(&self, cause: &Cause) -> (Pixels, Warning) {
        let flat = |[r, g, b]: [u8; 3]| Pixels::filled(Extent::square(4), [r, g, b, u8::MAX]);
        let (pixels, outcome) = match self.plain() {
            Content::Normal => (flat([128, 128, 255]), "a flat normal map is used"),
            Content::Data => (flat([255; 3]), "the material's factors apply alone"),
            _ if self.only_emits => (flat([0; 3]), "no light is emitted"),
            _ => (placeholder(), "a placeholder is shown"),
        };
        let text = format_args!("{cause}; {outcome}");
        (pixels, Warning::new(self.image.name(), text))
    }
}

fn content(texture: &Texture) -> Content {
    match texture.kind {
        TextureKind::Normal => Content::Normal,
        TextureKind::Data => Content::Data,
        _ if texture.uses_alpha => Content::Coverage,
        _ => Content::Opaque,
    }
}

/// A magenta and grey checker.
pub(super) fn placeholder() -> Pixels {
    const SQUARES: [[u8; 4]; 2] = [[255, 0, 255, 255], [128, 128, 128, 255]];
    Pixels::from_fn(Extent::square(64), |x, y| {
        SQUARES[(x / 8 + y / 8) as usize % 2]
    })
}
