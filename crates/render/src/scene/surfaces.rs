//! How each mesh gets at its textures, in every mode and with either choice of maps.

use crate::{
    Mode, Settings,
    gpu::{Bindless, LitVertex, MAPS, Shading, Vertex},
    scene::{
        materials::{Handle, Map, Materials},
        supply::Supply,
    },
};
use std::{array, sync::Arc};
use texloom::{
    TextureId,
    assets::{MapChoice, Material, Mesh},
};

/// The texture of each of a material's maps, if it is drawn.
pub(crate) fn drawn_maps(material: &Material, choice: MapChoice) -> [Option<TextureId>; MAPS] {
    let maps = material
        .maps
        .filter(|_| choice == MapChoice::All && !material.unlit);
    let [normal, metallic_roughness, occlusion, emissive] = maps.unwrap_or_default().textures();
    [
        material.texture,
        normal,
        metallic_roughness,
        occlusion,
        emissive,
    ]
    .map(|texture| Some(TextureId(texture? as u32)))
}

/// What the meshes' textures add to the geometry.
#[derive(Debug)]
pub(crate) struct Surfaces {
    mode: Mode,
    choice: MapChoice,
    /// In bindless mode, the sets that vertices and draws index.
    pub bindless: Option<Bindless>,
    /// With all maps, one for each vertex.
    vertices: Vec<LitVertex>,
    /// With all maps in naive mode, what each draw binds.
    bound_maps: Vec<[TextureId; MAPS]>,
    /// With all maps through the table, what the streamer is to hold.
    pub materials: Option<Arc<Materials>>,
}

impl Surfaces {
    pub fn new(settings: &Settings, bindless: Option<Bindless>) -> Self {
        let has_materials = settings.maps == MapChoice::All && !settings.mode.is_baseline();
        Self {
            mode: settings.mode,
            choice: settings.maps,
            bindless,
            vertices: Vec::new(),
            bound_maps: Vec::new(),
            materials: has_materials.then(Arc::default),
        }
    }

    /// Takes the next mesh, and returns its `Vertex::texture` and its `Draw::texture`. Meshes with
    /// the same maps share a draw only if they come one after another.
    pub fn add(
        &mut self,
        mesh: &Mesh,
        material: &Material,
        supply: &Supply,
    ) -> (u32, Option<TextureId>) {
        let drawn = drawn_maps(material, self.choice);
        let textures = drawn.map(|texture| texture.unwrap_or(supply.white()));
        let (handles, bound) = if let Some(bindless) = &self.bindless {
            let handles = textures.map(|texture| bindless.handle(texture));
            (handles, Some(bindless.set(textures[0])))
        } else if let Some(materials) = &mut self.materials {
            let maps = array::from_fn(|map| {
                drawn[map].map(|texture| Map {
                    texture,
                    sampler: supply.desc(texture).sampler,
                    uvs: map.checked_sub(1).map_or(&[], |other| &mesh.map_uvs[other]),
                })
            });
            (
                Arc::make_mut(materials).add(maps).map(|handle| handle.0),
                None,
            )
        } else {
            let bound = (self.mode == Mode::Naive).then(|| self.bind(textures));
            (textures.map(|texture| texture.0), bound)
        };
        let [color, others @ ..] = handles;
        if self.choice == MapChoice::All {
            self.vertices.extend(lit_vertices(mesh, material, others));
        }
        (color, bound)
    }

    /// The `Draw::texture` that binds `textures` in naive mode.
    fn bind(&mut self, textures: [TextureId; MAPS]) -> TextureId {
        if self.choice != MapChoice::All {
            return textures[0];
        }
        if self.bound_maps.last() != Some(&textures) {
            self.bound_maps.push(textures);
        }
        TextureId(self.bound_maps.len() as u32 - 1)
    }

    pub fn shading(&self) -> Shading<'_> {
        let bindless = self.bindless.as_ref();
        match self.choice {
            MapChoice::All => Shading::Lit {
                vertices: &self.vertices,
                bindless,
                bound_maps: &self.bound_maps,
            },
            _ => bindless.map_or(Shading::Basic, Shading::Bindless),
        }
    }

    /// The id that a shader would request for one of the maps at the vertex with `index`, if any,
    /// and at which coordinates.
    pub fn request(
        &self,
        index: usize,
        vertex: &Vertex,
        map: usize,
    ) -> Option<(TextureId, [f32; 2])> {
        match (&self.materials, map.checked_sub(1)) {
            (None, None) => Some((TextureId(vertex.texture), vertex.uv)),
            (None, Some(_)) => None,
            (Some(_), None) => Some((Handle(vertex.texture).led_by(map)?, vertex.uv)),
            (Some(_), Some(other)) => {
                let LitVertex { textures, uvs, .. } = &self.vertices[index];
                Some((Handle(textures[other]).led_by(map)?, uvs[other]))
            }
        }
    }
}

fn lit_vertices(
    mesh: &Mesh,
    material: &Material,
    textures: [u32; MAPS - 1],
) -> impl Iterator<Item = LitVertex> {
    let maps = material.maps.unwrap_or_default();
    // A map that is absent reads as white, which is neutral for all but the normals.
    let normal_scale = maps.normal.map_or(0.0, |_| maps.normal_scale);
    let [red, green, blue] = maps.emissive_factor;
    mesh.vertices
        .iter()
        .enumerate()
        .map(move |(index, vertex)| LitVertex {
            textures,
            uvs: array::from_fn(|map| *mesh.map_uvs[map].get(index).unwrap_or(&vertex.uv)),
            tangent: mesh.tangents.get(index).copied().unwrap_or_default(),
            factors: [
                normal_scale,
                maps.metallic,
                maps.roughness,
                maps.occlusion_strength,
            ],
            emissive: [red, green, blue, 0.0],
        })
}
