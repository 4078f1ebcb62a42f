//! What a surface is covered with.

use super::schema::Appearance;
use crate::error::{Cause, lookup};
use crate::import::Context;
use crate::part::Look;
use crate::{AlphaMode, srgb};
use glam::{U8Vec3, Vec3};
use texloom_tam::{AddressMode, Sampler};

/// Surfaces with equal paint share a mesh.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Paint {
    /// An index into the appearance's textures.
    Texture(usize),
    /// An index into the appearance's materials.
    Material(usize),
    /// An sRGB colour.
    Plain([u8; 3]),
}

impl Paint {
    /// The colour for a surface with no appearance: by its semantic type, or else its object's.
    pub fn by_type(surface: Option<&str>, object: &str) -> Self {
        let color = |name: &str| match name {
            "RoofSurface" => Some([170, 88, 70]),
            "WallSurface" => Some([222, 214, 198]),
            "GroundSurface" | "FloorSurface" | "OuterFloorSurface" => Some([130, 126, 120]),
            "Window" => Some([104, 142, 170]),
            "Door" => Some([112, 80, 56]),
            "WaterSurface" | "WaterBody" | "Waterway" => Some([86, 134, 176]),
            "TrafficArea" | "Road" | "Railway" | "TransportSquare" => Some([104, 104, 108]),
            "AuxiliaryTrafficArea" | "LandUse" | "TINRelief" => Some([164, 172, 132]),
            "PlantCover" | "SolitaryVegetationObject" => Some([92, 140, 76]),
            _ => None,
        };
        Self::Plain(
            surface
                .and_then(color)
                .or(color(object))
                .unwrap_or([204, 200, 192]),
        )
    }

    pub fn look(self, appearance: &Appearance, context: &mut Context<'_>) -> Result<Look, Cause> {
        let mut look = Look::default();
        // Published city models seldom wind their surfaces consistently.
        look.material.double_sided = true;
        match self {
            Self::Texture(index) => {
                let texture = lookup(&appearance.textures, index, "texture")?;
                let address = match texture.wrap_mode.as_deref() {
                    None | Some("wrap") => AddressMode::Repeat,
                    Some("mirror") => AddressMode::Mirror,
                    Some("none" | "clamp" | "border") => AddressMode::Clamp,
                    Some(other) => {
                        context.warn(format_args!("wrapMode `{other}` is read as `wrap`"));
                        AddressMode::Repeat
                    }
                };
                look.map = Some((
                    context.image_at_uri(&texture.image),
                    Sampler::trilinear(address),
                ));
            }
            Self::Material(index) => {
                let material = lookup(&appearance.materials, index, "material")?;
                let diffuse = material.diffuse_color.map_or(Vec3::splat(0.8), Vec3::from);
                let opacity = 1.0 - material.transparency.unwrap_or(0.0);
                look.material.color = srgb::linear_color(diffuse, opacity).into();
                if opacity < 1.0 {
                    look.material.alpha = AlphaMode::Blend;
                }
            }
            Self::Plain(color) => {
                let color = U8Vec3::from(color).as_vec3() / 255.0;
                look.material.color = srgb::linear_color(color, 1.0).into();
            }
        }
        Ok(look)
    }
}
