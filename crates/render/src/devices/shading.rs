//! The shadings that Texloom's own devices have beyond those of [`Texturing`](crate::gpu::Texturing).

use super::bindless::Bindless;
use bytemuck::{Pod, Zeroable};
use texloom::TextureId;

/// The maps of a lit surface. In this order everywhere: base colour, normal, metallic-roughness,
/// occlusion and emissive.
pub const MAPS: usize = 5;

/// What a painter's fragments make of their textures.
#[derive(Clone, Copy, Debug)]
pub enum Shading<'a> {
    /// That of [`Gpu::painter`](crate::gpu::Gpu::painter).
    Basic,
    /// The same from plain textures that are indexed in these sets. All of them must be added
    /// before the first draw.
    Bindless(&'a Bindless),
    /// Through the table, one map of a material in place of the base colour. A vertex's `texture`
    /// has the id to request in its low 30 bits, and the map to show in the top two.
    OneMap,
    /// glTF's metallic-roughness model, through the table or from plain textures.
    Lit {
        /// One for each vertex.
        vertices: &'a [LitVertex],
        /// For plain textures that are indexed, their sets.
        bindless: Option<&'a Bindless>,
        /// For plain textures that are not, the maps that each
        /// [`Draw::texture`](crate::gpu::Draw::texture) binds.
        bound_maps: &'a [[TextureId; MAPS]],
    },
    /// Terrain whose slots hold materials. There is one for each vertex.
    Terrain(&'a [TerrainVertex]),
}

/// What a vertex has for [`Shading::Lit`], besides its base colour and normal.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct LitVertex {
    /// What `Vertex::texture` is to the base colour, for each of the other maps.
    pub textures: [u32; MAPS - 1],
    /// Their coordinates.
    pub uvs: [[f32; 2]; MAPS - 1],
    /// As in glTF, or zero if the frame comes from screen derivatives.
    pub tangent: [f32; 4],
    /// The normal map's scale, metalness, roughness and the occlusion map's strength.
    pub factors: [f32; 4],
    /// The emissive factor, and padding.
    pub emissive: [f32; 4],
}

/// What a vertex has for [`Shading::Terrain`], besides its weights.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct TerrainVertex {
    /// The id of each slot's material.
    pub materials: [u32; 4],
    /// What each slot multiplies the coordinates by.
    pub uv_scales: [f32; 4],
}

/// A second vertex buffer. Its attributes follow those of `Vertex`, and have four 32-bit
/// components each: unsigned integers in the first, and floats in the others.
#[cfg(any(feature = "gl", feature = "vulkan", feature = "wgpu"))]
#[derive(Clone, Copy, Debug)]
pub(super) struct VertexStream<'a> {
    pub bytes: &'a [u8],
    pub attributes: u32,
}

#[cfg(any(feature = "gl", feature = "vulkan", feature = "wgpu"))]
impl<'a> VertexStream<'a> {
    pub const FIRST_LOCATION: u32 = 5;
    pub const ATTRIBUTE_BYTES: u32 = 16;

    /// That of `shading`. Most have one with no attributes, which is not bound.
    pub fn of(shading: Shading<'a>) -> Self {
        let (bytes, stride) = match shading {
            Shading::Lit { vertices, .. } => {
                (bytemuck::cast_slice(vertices), size_of::<LitVertex>())
            }
            Shading::Terrain(vertices) => {
                (bytemuck::cast_slice(vertices), size_of::<TerrainVertex>())
            }
            Shading::Basic | Shading::Bindless(_) | Shading::OneMap => (&[][..], 0),
        };
        Self {
            bytes,
            attributes: stride as u32 / Self::ATTRIBUTE_BYTES,
        }
    }
}

impl<'a> Shading<'a> {
    /// The sets that its plain textures are indexed in, if they are.
    pub fn bindless(self) -> Option<&'a Bindless> {
        match self {
            Self::Bindless(bindless) => Some(bindless),
            Self::Lit { bindless, .. } => bindless,
            Self::Basic | Self::OneMap | Self::Terrain(_) => None,
        }
    }

    /// The maps that each draw binds, if that is more than one texture and less than a set.
    pub fn bound_maps(self) -> Option<&'a [[TextureId; MAPS]]> {
        match self {
            Self::Lit {
                bindless: None,
                bound_maps,
                ..
            } => Some(bound_maps),
            _ => None,
        }
    }
}
