//! What a surface is covered with.

use crate::assemble::intern;
use crate::import::Context;
use crate::part::Look;
use glam::{U8Vec3, Vec3};
use std::collections::HashMap;
use texloom_mesh::AlphaMode;
use texloom_tam::{AddressMode, Sampler};
use texloom_texels::srgb;

/// Surfaces with equal paint share a mesh.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Paint {
    /// An index into the palette's textures.
    Texture(usize),
    /// An index into its materials.
    Material(usize),
    /// An sRGB colour.
    Plain([u8; 3]),
}

impl Paint {
    /// For a surface with no appearance, and of no type that has a colour.
    pub const UNKNOWN: Self = Self::Plain([204, 200, 192]);

    /// The colour of a type of surface or object.
    pub fn of_type(name: &str) -> Option<Self> {
        Some(Self::Plain(match name {
            "RoofSurface" => [170, 88, 70],
            "WallSurface" => [222, 214, 198],
            "GroundSurface" | "FloorSurface" | "OuterFloorSurface" => [130, 126, 120],
            "Window" => [104, 142, 170],
            "Door" => [112, 80, 56],
            "WaterSurface" | "WaterBody" | "Waterway" => [86, 134, 176],
            "TrafficArea" | "Road" | "Railway" | "TransportSquare" => [104, 104, 108],
            "AuxiliaryTrafficArea" | "LandUse" | "TINRelief" => [164, 172, 132],
            "PlantCover" | "SolitaryVegetationObject" => [92, 140, 76],
            _ => return None,
        }))
    }
}

/// The textures and materials of a file, each once.
#[derive(Default)]
pub(super) struct Palette {
    /// URIs and wrap modes.
    textures: Vec<(String, Option<String>)>,
    texture_places: HashMap<(String, Option<String>), usize>,
    /// sRGB colours and opacities.
    materials: Vec<[f32; 4]>,
    material_places: HashMap<[u32; 4], usize>,
}

impl Palette {
    pub fn texture(&mut self, uri: String, wrap_mode: Option<String>) -> Paint {
        let (places, key) = (&mut self.texture_places, (uri, wrap_mode));
        Paint::Texture(intern(places, &mut self.textures, key.clone(), key))
    }

    pub fn material(&mut self, diffuse: Option<[f32; 3]>, transparency: Option<f32>) -> Paint {
        let [r, g, b] = diffuse.unwrap_or([0.8; 3]);
        let color = [r, g, b, 1.0 - transparency.unwrap_or(0.0)];
        let (places, key) = (&mut self.material_places, color.map(f32::to_bits));
        Paint::Material(intern(places, &mut self.materials, key, color))
    }

    pub fn look(&self, paint: Paint, context: &mut Context) -> Look {
        let mut look = Look::default();
        // Published city models seldom wind their surfaces consistently.
        look.material.double_sided = true;
        match paint {
            Paint::Texture(index) => {
                let (uri, wrap_mode) = &self.textures[index];
                let address = match wrap_mode.as_deref() {
                    None | Some("wrap") => AddressMode::Repeat,
                    Some("mirror") => AddressMode::Mirror,
                    Some("none" | "clamp" | "border") => AddressMode::Clamp,
                    Some(other) => {
                        context.warn(format_args!("wrapMode `{other}` is read as `wrap`"));
                        AddressMode::Repeat
                    }
                };
                look.map = Some((context.image_at_uri(uri), Sampler::trilinear(address)));
                look.may_be_cut_out = true;
            }
            Paint::Material(index) => {
                let [r, g, b, opacity] = self.materials[index];
                look.material.color = srgb::linear_color(Vec3::new(r, g, b), opacity).into();
                if opacity < 1.0 {
                    look.material.alpha = AlphaMode::Blend;
                }
            }
            Paint::Plain(color) => {
                let color = U8Vec3::from(color).as_vec3() / 255.0;
                look.material.color = srgb::linear_color(color, 1.0).into();
            }
        }
        look
    }
}
