//! Terrain of many streamed materials: a depth pre-pass and one colour draw, on any [`Gpu`].
//!
//! [`texloom::terrain`] fills the slots, and `examples/terrain` is a whole program.

use crate::{
    Camera, Error, Picture, Settings,
    gpu::{
        Alpha, Draw, DrawCounts, Frame, Gpu, Painter, Shading, State, TerrainVertex, Texturing,
        Vertex, ViewBlock,
    },
    scene::{camera::Space, materials::IDS_FOR_A_MATERIAL, table::array_slots},
};
use glam::Vec3;
use std::time::{Duration, Instant};
use texloom::{
    BackendError, Extent, Streamer, TextureDesc, TextureId, TextureSource,
    assets::{self, Scene},
    hal::{Backend, Features},
    terrain::Mesh,
};

/// The reference vertex has a byte for each slot's material.
const MAX_MATERIALS: usize = 256;
/// Frames are this long at least while settling, which leaves the cores to the loaders.
const SHORTEST_FRAME: Duration = Duration::from_millis(4);

/// A point of the ground, with y up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// Where it is.
    pub position: [f32; 3],
    /// A unit normal.
    pub normal: [f32; 3],
    /// For every material. Normal maps are lit for u along +x and v along +z.
    pub uv: [f32; 2],
}

/// What to draw.
#[derive(Clone, Copy, Debug)]
pub struct Terrain<'a> {
    /// What the mesh's sources index.
    pub points: &'a [Point],
    /// The slots and the triangles.
    pub mesh: &'a Mesh,
    /// Each material's colour and normal map, up to 256. The source knows those of material `m`
    /// as textures `2 * m` and `2 * m + 1`.
    pub materials: &'a [[TextureDesc; 2]],
}

impl Terrain<'_> {
    fn vertices(&self) -> Result<Vec<Vertex>, Error> {
        let Self { points, mesh, .. } = *self;
        let (count, bad) = (self.materials.len(), |why| Err(Error::BadTerrain(why)));
        if count > MAX_MATERIALS {
            return bad(format!("{count} materials are more than {MAX_MATERIALS}"));
        }
        let mut vertices = Vec::with_capacity(mesh.slots.len());
        for (slots, &source) in mesh.slots.iter().zip(&mesh.sources) {
            let Some(point) = points.get(source as usize) else {
                return bad(format!("there is no point {source}"));
            };
            let mut weighted =
                (slots.materials.iter().zip(slots.weights)).filter(|slot| slot.1 > 0);
            if let Some((material, _)) = weighted.find(|slot| usize::from(*slot.0) >= count) {
                return bad(format!("there is no material {material}"));
            }
            let normal = Vec3::from(point.normal).extend(0.0) * 32767.0;
            vertices.push(Vertex {
                position: point.position,
                uv: point.uv,
                color: slots.weights,
                normal_and_cutoff: normal.round().as_i16vec4().into(),
                texture: u32::from_le_bytes(slots.materials.map(|material| material as u8)),
            });
        }
        match mesh.indices.iter().find(|&&i| i as usize >= vertices.len()) {
            Some(index) => bad(format!("there is no vertex {index}")),
            None => Ok(vertices),
        }
    }

    /// Each slot's material, by the id that a new streamer gives it, and its scale.
    fn material_vertices(&self, uv_scales: &[f32]) -> Result<Vec<TerrainVertex>, Error> {
        let (scales, count) = (uv_scales.len(), self.materials.len());
        if scales != count {
            return Err(Error::BadTerrain(format!(
                "{count} materials have {scales} UV scales"
            )));
        }
        if let Some(scale) = uv_scales
            .iter()
            .find(|scale| !(scale.is_finite() && **scale > 0.0))
        {
            return Err(Error::BadTerrain(format!(
                "a UV scale of {scale} is not a positive number"
            )));
        }
        // A slot without weight may name a material that is not there.
        let scale = |material| uv_scales.get(usize::from(material)).copied().unwrap_or(1.0);
        let vertices = self.mesh.slots.iter().map(|slots| TerrainVertex {
            materials: slots
                .materials
                .map(|material| u32::from(material) * IDS_FOR_A_MATERIAL as u32),
            uv_scales: slots.materials.map(scale),
        });
        Ok(vertices.collect())
    }

    /// The ground alone as a scene, which is what cameras go by.
    fn outline(&self) -> Scene {
        let vertex = |point: &Point| assets::Vertex::new(point.position, point.normal, point.uv);
        let vertices = self.points.iter().map(vertex).collect();
        let mut scene = Scene::default();
        scene
            .meshes
            .push(assets::Mesh::new(vertices, Vec::new(), 0));
        scene
    }
}

/// Renders one terrain.
pub struct TerrainRenderer<G: Gpu> {
    painter: G::Painter,
    streamer: Streamer<G::Backend>,
    draw: Draw,
    space: Space,
    settings: Settings,
    last_frame: Duration,
    /// Fields drop in order, and the device must go last.
    _gpu: G,
}

impl<G: Gpu> TerrainRenderer<G> {
    /// Uploads the geometry. Materials are streamed from `source` whatever the mode in `settings`;
    /// without feedback from the GPU, all are loaded as far as the budget allows.
    ///
    /// Each map is a texture of its own, which works on any device. The streamer has the same ids
    /// for them as the source.
    pub fn new(
        gpu: G,
        terrain: Terrain<'_>,
        source: impl TextureSource + 'static,
        settings: Settings,
    ) -> Result<Self, Error> {
        Self::start(gpu, terrain, None, source, settings)
    }

    /// As [`TerrainRenderer::new`], but a colour map and its normal map stream as one
    /// [material](Streamer::add_material), which is sampled at [`Point::uv`] times its scale. The
    /// streamer has material `m` under the id `5 * m`.
    ///
    /// # Errors
    /// Unless there is one positive scale for each material; or if the streamer refuses a material,
    /// or the device has only the shading of [`Texturing::Terrain`].
    pub fn with_materials(
        gpu: G,
        terrain: Terrain<'_>,
        uv_scales: &[f32],
        source: impl TextureSource + 'static,
        settings: Settings,
    ) -> Result<Self, Error> {
        let vertices = terrain.material_vertices(uv_scales)?;
        Self::start(gpu, terrain, Some(&vertices), source, settings)
    }

    /// With `material_vertices` it streams materials, and without them textures.
    fn start(
        gpu: G,
        terrain: Terrain<'_>,
        material_vertices: Option<&[TerrainVertex]>,
        source: impl TextureSource + 'static,
        mut settings: Settings,
    ) -> Result<Self, Error> {
        let (vertices, indices) = (terrain.vertices()?, &terrain.mesh.indices);
        let count = u32::try_from(indices.len()).map_err(|_| Error::SceneTooLarge)?;
        let descs = terrain.materials.as_flattened().iter().copied();
        let (backend, size) = (gpu.backend_with_slots(array_slots(descs))?, settings.size);
        let capabilities = backend.capabilities();
        if size.area() == 0 || !Extent::square(capabilities.max_side).holds(size) {
            return Err(BackendError::Unsupported(format!("a picture of {size}")).into());
        }
        let space = Space::of(&terrain.outline());
        let config = &mut settings.streaming;
        config.foreground_distance = space.radius as f32;
        let feedback = config.gpu_feedback && capabilities.features.contains(Features::FEEDBACK);
        let mut streamer = Streamer::new(backend, source, *config)?;

        let mesh = (&vertices[..], &indices[..]);
        let backend = streamer.backend();
        let painter = match material_vertices {
            Some(vertices) => {
                let texturing = Texturing::Table { backend, feedback };
                gpu.shaded_painter(size, mesh, texturing, Shading::Terrain(vertices))
            }
            None => gpu.painter(size, mesh, Texturing::Terrain { backend, feedback }),
        }?;
        for (first, &[color, normals]) in (0..).step_by(2).zip(terrain.materials) {
            let maps = [(TextureId(first), color), (TextureId(first + 1), normals)];
            let ids = match material_vertices {
                Some(_) => vec![streamer.add_material(&maps)?],
                None => vec![streamer.add(color)?, streamer.add(normals)?],
            };
            for id in ids {
                streamer.set_pinned(id, !feedback);
            }
        }
        Ok(Self {
            painter,
            streamer,
            draw: Draw {
                state: State {
                    alpha: Alpha::Opaque,
                    double_sided: false,
                },
                texture: None,
                indices: 0..count,
            },
            space,
            settings,
            last_frame: SHORTEST_FRAME,
            _gpu: gpu,
        })
    }

    /// What `camera` sees.
    pub fn view(&self, camera: &Camera) -> Result<ViewBlock, Error> {
        self.space.view(camera, self.settings.size)
    }

    /// Draws one frame and waits for it.
    pub fn frame(&mut self, view: ViewBlock) -> Result<DrawCounts, Error> {
        let start = Instant::now();
        self.streamer.update(self.last_frame)?;
        let frame = Frame {
            view,
            background: self.settings.clear_color(),
            draws: std::slice::from_ref(&self.draw),
            depth_prepass: true,
        };
        let counts = self.painter.draw(&frame, Some(self.streamer.backend()))?;
        self.painter.finish()?;
        self.last_frame = start.elapsed().max(SHORTEST_FRAME);
        Ok(counts)
    }

    /// Draws frames until the picture is final, and returns the last one's draw calls; or `None`
    /// after `max_frames`.
    pub fn settle(
        &mut self,
        view: ViewBlock,
        max_frames: u64,
    ) -> Result<Option<DrawCounts>, Error> {
        self.streamer.unsettle();
        for _ in 0..max_frames {
            let start = Instant::now();
            let counts = self.frame(view)?;
            if self.streamer.is_settled() {
                return Ok(Some(counts));
            }
            std::thread::sleep(SHORTEST_FRAME.saturating_sub(start.elapsed()));
        }
        Ok(None)
    }

    /// The last frame.
    pub fn picture(&mut self) -> Result<Picture, Error> {
        Ok(self.painter.read()?.unpremultiplied())
    }

    /// The streamer, for its figures, its failures and its budget.
    pub fn streamer(&mut self) -> &mut Streamer<G::Backend> {
        &mut self.streamer
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use texloom::{
        Format,
        terrain::{Paint, assign},
    };

    #[test]
    fn what_a_terrain_lacks_is_named() {
        let mut mesh = assign(&[Paint::new([(1, 1.0)]).unwrap(); 3], &[0, 1, 2]).unwrap();
        mesh.indices[2] = 3;
        let material = [TextureDesc::new(Extent::square(1), Format::Rgba8, [0; 4]); 2];
        for (points, materials, why) in [
            (2, 2, "there is no point 2"),
            (3, 1, "there is no material 1"),
            (3, 2, "there is no vertex 3"),
            (3, 257, "257 materials are more than 256"),
        ] {
            let terrain = Terrain {
                points: &vec![Point::default(); points],
                mesh: &mesh,
                materials: &vec![material; materials],
            };
            assert!(terrain.vertices().unwrap_err().to_string().ends_with(why));
        }
    }

    #[test]
    fn each_material_needs_a_positive_scale() {
        let terrain = Terrain {
            points: &[Point::default(); 3],
            mesh: &assign(&[Paint::new([(1, 1.0)]).unwrap(); 3], &[0, 1, 2]).unwrap(),
            materials: &[[TextureDesc::new(Extent::square(1), Format::Rgba8, [0; 4]); 2]; 2],
        };
        for (scales, why) in [
            (&[1.0][..], "2 materials have 1 UV scales"),
            (&[1.0, 0.0], "a UV scale of 0 is not a positive number"),
            (
                &[f32::NAN, 1.0],
                "a UV scale of NaN is not a positive number",
            ),
        ] {
            let error = terrain.material_vertices(scales).unwrap_err();
            assert!(error.to_string().ends_with(why), "{error}");
        }
    }
}
