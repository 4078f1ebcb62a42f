//! Terrain of many streamed materials: a depth pre-pass and one colour draw, on any [`Gpu`].
//!
//! [`texloom::terrain`] fills the slots, and `examples/terrain` is a whole program.

use crate::{
    Camera, Error, Picture, Settings,
    gpu::{Alpha, Draw, DrawCounts, Frame, Gpu, Painter, State, Texturing, Vertex, ViewBlock},
    picture::to_linear,
    scene::camera::Space,
};
use glam::Vec3;
use std::time::{Duration, Instant};
use texloom::{
    BackendError, Extent, Streamer, TextureDesc, TextureSource,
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
    /// Each material's colour and normal map, up to 256. Material `m` has textures `2 * m` and
    /// `2 * m + 1`.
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
    pub fn new(
        gpu: G,
        terrain: Terrain<'_>,
        source: impl TextureSource + 'static,
        mut settings: Settings,
    ) -> Result<Self, Error> {
        let (vertices, indices) = (terrain.vertices()?, &terrain.mesh.indices);
        let count = u32::try_from(indices.len()).map_err(|_| Error::SceneTooLarge)?;
        let (backend, size) = (gpu.backend()?, settings.size);
        let capabilities = backend.capabilities();
        if size.area() == 0 || !Extent::square(capabilities.max_side).holds(size) {
            return Err(BackendError::Unsupported(format!("a picture of {size}")).into());
        }
        let space = Space::of(&terrain.outline());
        let config = &mut settings.streaming;
        config.foreground_distance = space.radius as f32;
        let feedback = config.gpu_feedback && capabilities.features.contains(Features::FEEDBACK);
        let mut streamer = Streamer::new(backend, source, *config)?;
        for &desc in terrain.materials.as_flattened() {
            let id = streamer.add(desc)?;
            streamer.set_pinned(id, !feedback);
        }
        let backend = streamer.backend();
        let texturing = Texturing::Terrain { backend, feedback };
        Ok(Self {
            painter: gpu.painter(size, (&vertices, indices), texturing)?,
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
        let [r, g, b, alpha] = self.settings.background;
        let frame = Frame {
            view,
            background: [r, g, b, 255].map(|c| to_linear(c) * f32::from(alpha) / 255.0),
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
}
