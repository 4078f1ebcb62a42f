//! What a material has besides base colour: section 3.9 of the glTF specification.
//!
//! These members are parsed apart from the rest of the document, so that nothing in them can keep
//! its base colour from being read.

use super::material::{Finish, Materials};
use super::schema::TextureInfo;
use crate::import::Context;
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::collections::BTreeMap;
use texloom_files::cause::Cause;
use texloom_mesh::Maps;
use texloom_texels::Image;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Document {
    pub materials: Vec<Material>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Material {
    pbr_metallic_roughness: MetallicRoughness,
    normal_texture: Option<ScaledTexture>,
    occlusion_texture: Option<ScaledTexture>,
    emissive_texture: Option<TextureInfo>,
    emissive_factor: [f32; 3],
    extensions: Extensions,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct MetallicRoughness {
    metallic_factor: Option<f32>,
    roughness_factor: Option<f32>,
    metallic_roughness_texture: Option<TextureInfo>,
}

#[derive(Deserialize)]
struct ScaledTexture {
    #[serde(flatten)]
    info: TextureInfo,
    /// Of a normal map.
    scale: Option<f32>,
    /// Of an occlusion map.
    strength: Option<f32>,
}

#[derive(Default, Deserialize)]
struct Extensions {
    #[serde(default, rename = "KHR_materials_emissive_strength")]
    emissive: EmissiveStrength,
    #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
    specular_glossiness: Option<SpecularGlossiness>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct EmissiveStrength {
    emissive_strength: Option<f32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SpecularGlossiness {
    glossiness_factor: Option<f32>,
    specular_glossiness_texture: Option<TextureInfo>,
}

impl Material {
    /// Adds its maps and their factors to `finish`.
    pub fn read(
        &self,
        finish: &mut Finish,
        materials: &mut Materials<'_>,
        context: &mut Context,
    ) -> Result<(), Cause> {
        for name in self.extensions.others.keys() {
            context.warn(format_args!("{name} is left out of its materials"));
        }
        let legacy = self.extensions.specular_glossiness.as_ref();
        let infos = [
            self.normal_texture.as_ref().map(|normal| &normal.info),
            match legacy {
                Some(legacy) => legacy.specular_glossiness_texture.as_ref(),
                None => self
                    .pbr_metallic_roughness
                    .metallic_roughness_texture
                    .as_ref(),
            },
            self.occlusion_texture
                .as_ref()
                .map(|occlusion| &occlusion.info),
            self.emissive_texture.as_ref(),
        ];
        for (slot, info) in infos.into_iter().enumerate() {
            if let Some(info) = info
                && let Some(map) = materials.map(info, context)?
            {
                finish.look.other_maps[slot] = Some(map);
                finish.coordinates[1 + slot] = Some(info.coordinates());
            }
        }

        let mut maps = self.factors();
        let [_, metallic_roughness, _, emissive] = &mut finish.look.other_maps;
        // Without its map, the factor alone would make the whole surface glow.
        if self.emissive_texture.is_some() && emissive.is_none() {
            maps.emissive_factor = [0.0; 3];
        }
        if let Some(legacy) = legacy {
            context.warn(
                "specular-glossiness materials are approximated: none is a metal, roughness is 1 \
                 minus glossiness, and the specular colour is left out",
            );
            let glossiness = fraction(legacy.glossiness_factor);
            maps.metallic = 0.0;
            maps.roughness = 1.0 - glossiness;
            if let Some((image, _)) = metallic_roughness {
                *image = materials.roughness_image(image, glossiness);
                maps.roughness = 1.0;
            }
        }
        finish.look.material.maps = Some(maps);
        Ok(())
    }

    /// With no textures. The factors of an empty material are those of glTF's default one.
    pub fn factors(&self) -> Maps {
        let mut maps = Maps::default();
        maps.metallic = fraction(self.pbr_metallic_roughness.metallic_factor);
        maps.roughness = fraction(self.pbr_metallic_roughness.roughness_factor);
        maps.normal_scale = (self.normal_texture.as_ref())
            .and_then(|normal| normal.scale)
            .unwrap_or(1.0);
        maps.occlusion_strength =
            fraction(self.occlusion_texture.as_ref().and_then(|o| o.strength));
        let strength = self.extensions.emissive.emissive_strength.unwrap_or(1.0);
        maps.emissive_factor = self
            .emissive_factor
            .map(|factor| factor.max(0.0) * strength.max(0.0));
        maps
    }
}

/// A factor from 0 to 1, whose default is 1.
fn fraction(factor: Option<f32>) -> f32 {
    factor.unwrap_or(1.0).clamp(0.0, 1.0)
}

/// A metallic-roughness image from a specular-glossiness one, which has glossiness in alpha. The
/// factor goes into the texels, since roughness is no multiple of it.
pub(super) fn roughness_from_glossiness(image: Image, factor: f32) -> Image {
    Image::derived(image.name().to_owned(), move || {
        let mut pixels = image.pixels()?;
        for texel in &mut pixels.texels {
            let glossiness = (f32::from(texel[3]) * factor).round() as u8;
            *texel = [u8::MAX, u8::MAX - glossiness, 0, u8::MAX];
        }
        Ok(pixels)
    })
}
