//! Triangles and their materials.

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
    /// An index into the materials of its scene or [batch](crate::Batch).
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
    /// The position, relative to the scene's origin.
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
    /// The base colour texture: an index into the scene's textures.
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
