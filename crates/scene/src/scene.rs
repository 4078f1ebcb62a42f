//! A scene as every importer delivers it: triangles in one space, materials and images.

use texloom_files::Warning;
use texloom_mesh::{Material, Mesh, TextureKind, UpAxis};
use texloom_tam::Sampler;
use texloom_texels::Image;

/// Static triangles with their materials and textures.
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
    /// What [`Material::texture`] and [`Material::maps`] index. No two are equal, and each is used.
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
    /// What its texels mean.
    pub kind: TextureKind,
}

impl Texture {
    /// One of the scene's images as a colour map, for materials that are opaque.
    pub fn new(image: usize, sampler: Sampler) -> Self {
        Self {
            image,
            sampler,
            uses_alpha: false,
            kind: TextureKind::Color,
        }
    }
}
