//! A scene as every importer delivers it: triangles in one space, materials and images.

use crate::{Image, Warning};
use texloom_tam::Sampler;

/// Static triangles with their base colour textures.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Scene {
    /// The point, in the file's own coordinates, that positions are relative to. Subtracting
    /// it in double precision keeps a city at national-grid coordinates free of jitter.
    pub origin: [f64; 3],
    /// For a file in latitude and longitude or in Earth-centred coordinates, the place that was
    /// made (0, 0, 0). Coordinates are then metres east, north and up from there.
    pub anchor: Option<Anchor>,
    /// Which axis of the file's right-handed coordinates points up.
    pub up: UpAxis,
    /// The triangles, with node transforms applied.
    pub meshes: Vec<Mesh>,
    /// What [`Mesh::material`] indexes.
    pub materials: Vec<Material>,
    /// What [`Material::texture`] indexes. No two are equal, and each is used.
    pub textures: Vec<Texture>,
    /// What [`Texture::image`] indexes.
    pub images: Vec<Image>,
    /// What the importer repaired or passed over.
    pub warnings: Vec<Warning>,
}

/// A point on the WGS 84 ellipsoid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Anchor {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
}

/// The axis that points up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UpAxis {
    /// As in glTF and OBJ.
    #[default]
    Y,
    /// As in city models.
    Z,
}

/// Triangles with one material. Front faces wind counter-clockwise.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The vertices. Every number in them is finite.
    pub vertices: Vec<Vertex>,
    /// Three for each triangle, all within `vertices`.
    pub indices: Vec<u32>,
    /// An index into [`Scene::materials`].
    pub material: usize,
}

impl Mesh {
    /// The triangles of `indices`, in one of the scene's materials.
    pub fn new(vertices: Vec<Vertex>, indices: Vec<u32>, material: usize) -> Self {
        Self {
            vertices,
            indices,
            material,
        }
    }
}

/// A corner of a triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Vertex {
    /// The position, relative to [`Scene::origin`].
    pub position: [f32; 3],
    /// A unit normal.
    pub normal: [f32; 3],
    /// The base colour texture's coordinates, transformed, with (0, 0) at the top left.
    pub uv: [f32; 2],
    /// A linear RGBA factor.
    pub color: [f32; 4],
}

impl Vertex {
    /// A white vertex.
    pub fn new(position: [f32; 3], normal: [f32; 3], uv: [f32; 2]) -> Self {
        let color = [1.0; 4];
        Self {
            position,
            normal,
            uv,
            color,
        }
    }
}

/// How a surface looks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// A linear RGBA factor.
    pub color: [f32; 4],
    /// The base colour texture: an index into [`Scene::textures`].
    pub texture: Option<usize>,
    /// What alpha means.
    pub alpha: AlphaMode,
    /// Whether back faces are drawn.
    pub double_sided: bool,
    /// Whether light is ignored.
    pub unlit: bool,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            color: [1.0; 4],
            texture: None,
            alpha: AlphaMode::Opaque,
            double_sided: false,
            unlit: false,
        }
    }
}

/// What a material's alpha means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    /// Nothing.
    Opaque,
    /// The surface is absent where alpha is below the cutoff.
    Mask {
        /// The least alpha that is drawn.
        cutoff: f32,
    },
    /// Coverage, blended over what is behind.
    Blend,
}

/// An image and the way that it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Texture {
    /// An index into [`Scene::images`].
    pub image: usize,
    /// Address modes and filters.
    pub sampler: Sampler,
    /// Whether its materials use alpha. If not, the image is treated as opaque.
    pub uses_alpha: bool,
}

impl Texture {
    /// One of the scene's images, for materials that are opaque.
    pub fn new(image: usize, sampler: Sampler) -> Self {
        Self {
            image,
            sampler,
            uses_alpha: false,
        }
    }
}
