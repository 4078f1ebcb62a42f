//! A frame's sprites as vertices and draw calls.

use crate::scenes::{Instance, Simulation};
use texloom::{Extent, TextureId, mip_align::Rect, partition::Batch};
use texloom_render::{
    Error,
    gpu::{Alpha, Draw, Frame, Gpu, Painter, State, Texturing, Vertex, ViewBlock},
};

/// The most sprites in a frame.
const CAPACITY: u32 = 4096;
const CORNERS: [[u32; 2]; 4] = [[0, 0], [1, 0], [0, 1], [1, 1]];
const TRIANGLES: [u32; 6] = [0, 2, 1, 1, 2, 3];

/// A painter, and the frame that is being put together for it.
pub(super) struct Quads<G: Gpu> {
    pub painter: G::Painter,
    vertices: Vec<Vertex>,
    draws: Vec<Draw>,
}

impl<G: Gpu> Quads<G> {
    pub fn new(gpu: &G, texturing: Texturing<'_, G::Backend>) -> Result<Self, Error> {
        let vertices = vec![Vertex::default(); 4 * CAPACITY as usize];
        let indices = (0..CAPACITY).flat_map(|quad| TRIANGLES.map(|corner| 4 * quad + corner));
        let indices: Vec<u32> = indices.collect();
        Ok(Self {
            painter: gpu.painter(Simulation::SIZE, (&vertices, &indices), texturing)?,
            vertices: Vec::new(),
            draws: Vec::new(),
        })
    }

    /// Adds `sprite`, whose texels are `frame` in a texture of `extent`.
    pub fn add(&mut self, sprite: &Instance, frame: Rect, extent: Extent) {
        self.vertices.extend(CORNERS.map(|[right, bottom]| {
            let (x, y) = (right * frame.extent.width, bottom * frame.extent.height);
            let [left, top] = sprite.position;
            Vertex {
                position: [(left + x as i32) as f32, (top + y as i32) as f32, 0.5],
                uv: [
                    (frame.x + x) as f32 / extent.width as f32,
                    (frame.y + y) as f32 / extent.height as f32,
                ],
                color: [u16::MAX; 4],
                normal_and_cutoff: [0; 4],
                texture: sprite.texture.0,
            }
        }));
    }

    /// Draws what was added, and returns the draw calls made. With no `backend`, a batch's page is
    /// a plain texture.
    pub fn submit(
        &mut self,
        batches: &[Batch],
        backend: Option<&G::Backend>,
    ) -> Result<u32, Error> {
        assert!(
            self.vertices.len() <= 4 * CAPACITY as usize,
            "too many sprites"
        );
        self.painter.write_vertices(0, &self.vertices)?;
        self.vertices.clear();

        self.draws.clear();
        self.draws.extend(batches.iter().map(|batch| Draw {
            state: State {
                alpha: if batch.state == OPAQUE {
                    Alpha::Opaque
                } else {
                    Alpha::Blend
                },
                double_sided: true,
            },
            texture: backend.is_none().then(|| TextureId(batch.pages()[0])),
            indices: 6 * batch.sprites.start..6 * batch.sprites.end,
        }));
        let frame = Frame {
            view: ViewBlock::pixels(Simulation::SIZE),
            background: [0.3, 0.38, 0.25, 1.0],
            draws: &self.draws,
            depth_prepass: false,
        };
        Ok(self.painter.draw(&frame, backend)?.color)
    }
}

const OPAQUE: u64 = 1;

/// The number that stands for the pipeline of `sprite`.
pub(super) fn state(sprite: &Instance) -> u64 {
    if sprite.opaque { OPAQUE } else { 0 }
}
