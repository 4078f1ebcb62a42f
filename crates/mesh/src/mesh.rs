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
    /// Empty, or one for each vertex, as glTF's `TANGENT`: a unit vector, and the sign `w` that
    /// makes `cross(normal, tangent) * w` the bitangent. Where there are none, a renderer derives
    /// the frame of a normal map from screen derivatives.
    pub tangents: Vec<[f32; 4]>,
    /// For each of [`Maps::textures`]: empty if that map reads [`Vertex::uv`], and otherwise its
    /// own transformed coordinates, one pair for each vertex.
    pub map_uvs: [Vec<[f32; 2]>; 4],
}

impl Mesh {
    /// The triangles of `indices`, in one of the scene's materials.
    pub fn new(vertices: Vec<Vertex>, indices: Vec<u32>, material: usize) -> Self {
        Self {
            vertices,
            indices,
            material,
            ..Self::default()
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
    /// The base colour texture's coordinates, transformed, with (0, 0) at the top left. With
    /// no such texture, those of the material's first [other map](Maps::textures).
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
    /// The rest of the material. `None` if only its colour was imported.
    pub maps: Option<Maps>,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            color: [1.0; 4],
            texture: None,
            alpha: AlphaMode::Opaque,
            double_sided: false,
            unlit: false,
            maps: None,
        }
    }
}

/// What glTF's metallic-roughness model has besides base colour: four maps and their factors.
///
/// Each map is an index into the scene's textures. Without a map, its factors apply alone. The
/// default is a rough surface that is no metal and gives no light.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Maps {
    /// Tangent-space normals, with x in red and y in green. y points to the top of the image.
    pub normal: Option<usize>,
    /// Roughness in green and metalness in blue.
    pub metallic_roughness: Option<usize>,
    /// In red, the share of ambient light that reaches the surface.
    pub occlusion: Option<usize>,
    /// The colour of the light that the surface gives.
    pub emissive: Option<usize>,
    /// Multiplies x and y of the normal map.
    pub normal_scale: f32,
    /// Multiplies metalness.
    pub metallic: f32,
    /// Multiplies roughness.
    pub roughness: f32,
    /// How far the occlusion map applies, from 0 to 1.
    pub occlusion_strength: f32,
    /// A linear RGB factor of the emitted light. It may pass 1.
    pub emissive_factor: [f32; 3],
}

impl Maps {
    /// The normal, metallic-roughness, occlusion and emissive maps: the order of
    /// [`Mesh::map_uvs`].
    pub fn textures(&self) -> [Option<usize>; 4] {
        [
            self.normal,
            self.metallic_roughness,
            self.occlusion,
            self.emissive,
        ]
    }

    /// The same factors with other [`textures`](Self::textures).
    #[doc(hidden)]
    #[must_use]
    pub fn with_textures(self, textures: [Option<usize>; 4]) -> Self {
        let [normal, metallic_roughness, occlusion, emissive] = textures;
        Self {
            normal,
            metallic_roughness,
            occlusion,
            emissive,
            ..self
        }
    }

    /// Every factor, in the order of the fields.
    #[doc(hidden)]
    pub fn factors(&self) -> [f32; 7] {
        let [red, green, blue] = self.emissive_factor;
        [
            self.normal_scale,
            self.metallic,
            self.roughness,
            self.occlusion_strength,
            red,
            green,
            blue,
        ]
    }
}

impl Default for Maps {
    fn default() -> Self {
        Self {
            normal: None,
            metallic_roughness: None,
            occlusion: None,
            emissive: None,
            normal_scale: 1.0,
            metallic: 0.0,
            roughness: 1.0,
            occlusion_strength: 1.0,
            emissive_factor: [0.0; 3],
        }
    }
}

/// Which of a material's maps are imported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapChoice {
    /// Base colour alone. No other image is read.
    #[default]
    Color,
    /// Base colour and [`Maps`].
    All,
}

/// What a texture's texels mean, which decides how they are filtered and compressed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum TextureKind {
    /// sRGB colour: a base colour or emissive map.
    #[default]
    Color,
    /// Unit vectors, of which a shader reads x and y and derives z.
    Normal,
    /// Linear numbers in red, green and blue: a metallic-roughness or occlusion map.
    Data,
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
