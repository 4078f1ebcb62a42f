//! The textures, materials and coordinates that a document's or a feature's indices mean.

use super::schema;
use crate::import::city::{Paint, Palette};
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Appearance {
    pub textures: Rc<[Paint]>,
    pub materials: Rc<[Paint]>,
    pub uvs: Rc<[[f32; 2]]>,
    pub texture_theme: Option<String>,
    pub material_theme: Option<String>,
}

impl Appearance {
    pub fn new(source: schema::Appearance, palette: &mut Palette) -> Self {
        let (textures, materials) = (source.textures.into_iter(), source.materials.into_iter());
        Self {
            textures: (textures.map(|t| palette.texture(t.image, t.wrap_mode))).collect(),
            materials: (materials.map(|m| palette.material(m.diffuse_color, m.transparency)))
                .collect(),
            uvs: source.vertices_texture.into(),
            texture_theme: source.default_theme_texture,
            material_theme: source.default_theme_material,
        }
    }

    /// A feature's own, with the header's for whatever it lacks.
    pub fn over(self, header: &Self) -> Self {
        fn either<T>(own: Rc<[T]>, shared: &Rc<[T]>) -> Rc<[T]> {
            if own.is_empty() { shared.clone() } else { own }
        }
        Self {
            textures: either(self.textures, &header.textures),
            materials: either(self.materials, &header.materials),
            uvs: either(self.uvs, &header.uvs),
            texture_theme: self.texture_theme.or(header.texture_theme.clone()),
            material_theme: self.material_theme.or(header.material_theme.clone()),
        }
    }
}
