//! Drawing sheets from one set of textures: a page, or the originals.

use super::sheets::{SHEET, Sheets, Shot};
use super::table::load_page;
use super::view::{Route, View};
use crate::gpu::{Alpha, Draw, Frame, Gpu, Painter, State, Texturing, Vertex, ViewBlock};
use crate::{Error, Picture, picture::to_linear};
use texloom::{
    Extent, TextureDesc, TextureId,
    assets::{MipChain, atlas},
    hal::Rect,
};

/// Sheets on the device, with the textures to draw them from.
pub(super) struct Stage<'a, G: Gpu> {
    painter: G::Painter,
    backend: Option<G::Backend>,
    sheets: &'a Sheets,
    /// Whether each image is a texture of its own, which takes a draw call for each shot.
    separate: bool,
}

impl<'a, G: Gpu> Stage<'a, G> {
    /// Each of `frames` from `page`, by the route of `view`.
    pub fn atlas(
        gpu: &G,
        sheets: &'a Sheets,
        view: View,
        page: &MipChain,
        frames: &[&atlas::Frame],
    ) -> Result<Self, Error> {
        if view.route == Route::Sampler {
            let uv = |index: usize, uv| frames[index].uv(page.extent, uv);
            return Self::plain(gpu, sheets, view, &[page], uv);
        }
        let mut backend = gpu.backend()?;
        let entries: Vec<_> = frames
            .iter()
            .map(|frame| (frame.rect, view.sampler))
            .collect();
        load_page(&mut backend, page, &entries, view.anisotropy)?;
        // The table finds the frame, so only its rotation is left to the vertices.
        let own: Vec<_> = frames
            .iter()
            .map(|frame| moved(frame, Rect::new(0, 0, frame.rect.extent)))
            .collect();
        let (vertices, indices) = mesh(sheets, |index, uv| {
            own[index].uv(own[index].rect.extent, uv)
        });
        let texturing = Texturing::Table {
            backend: &backend,
            feedback: false,
        };
        Ok(Self {
            painter: gpu.painter(SHEET, (&vertices, &indices), texturing)?,
            backend: Some(backend),
            sheets,
            separate: false,
        })
    }

    /// Each of `frames` from its place in a texture of its own, with a hardware sampler.
    pub fn originals(
        gpu: &G,
        sheets: &'a Sheets,
        view: View,
        textures: &[(MipChain, Rect)],
        frames: &[&atlas::Frame],
    ) -> Result<Self, Error> {
        let moved: Vec<_> = frames
            .iter()
            .zip(textures)
            .map(|(frame, own)| moved(frame, own.1))
            .collect();
        let uv = |index: usize, uv| moved[index].uv(textures[index].0.extent, uv);
        let textures: Vec<_> = textures.iter().map(|own| &own.0).collect();
        Self::plain(gpu, sheets, view, &textures, uv)
    }

    fn plain(
        gpu: &G,
        sheets: &'a Sheets,
        view: View,
        textures: &[&MipChain],
        uv: impl Fn(usize, [f32; 2]) -> [f32; 2],
    ) -> Result<Self, Error> {
        let (vertices, indices) = mesh(sheets, uv);
        let anisotropy = view.anisotropy;
        let mut painter = gpu.painter(
            SHEET,
            (&vertices, &indices),
            Texturing::Plain { anisotropy },
        )?;
        for texture in textures {
            let desc = TextureDesc::new(texture.extent, texture.format, [0; 4]);
            painter.add_texture(&desc.with_sampler(view.sampler), &texture.levels)?;
        }
        Ok(Self {
            painter,
            backend: None,
            sheets,
            separate: textures.len() > 1,
        })
    }

    /// The sampled values of one sheet. Colour is multiplied by alpha if `weigh` is set, so that
    /// what cannot be seen does not count.
    pub fn draw(&mut self, sheet: usize, weigh: bool) -> Result<Picture, Error> {
        let mut picture = self.pass(sheet, Alpha::Blend)?;
        if !weigh {
            let colors = self.pass(sheet, Alpha::Opaque)?;
            for (pixel, color) in picture.pixels.iter_mut().zip(colors.pixels) {
                pixel[..3].copy_from_slice(&color[..3]);
            }
        }
        // The target is sRGB, and has encoded what the shader wrote.
        let decoded: [u8; 256] =
            std::array::from_fn(|code| (to_linear(code as u8) * 255.0).round() as u8);
        for [rgb @ .., _] in &mut picture.pixels {
            *rgb = rgb.map(|code| decoded[usize::from(code)]);
        }
        Ok(picture)
    }

    fn pass(&mut self, sheet: usize, alpha: Alpha) -> Result<Picture, Error> {
        let draw = |shots: std::ops::Range<usize>, texture: usize| Draw {
            state: State {
                alpha,
                double_sided: true,
            },
            texture: self.backend.is_none().then_some(TextureId(texture as u32)),
            indices: 6 * shots.start as u32..6 * shots.end as u32,
        };
        let shots = self.sheets.ranges[sheet].clone();
        let draws = match self.separate {
            true => shots
                .map(|n| draw(n..n + 1, self.sheets.shots[n].subject))
                .collect(),
            false => vec![draw(shots, 0)],
        };
        let frame = Frame {
            view: ViewBlock::pixels(SHEET),
            background: [0.0; 4],
            draws: &draws,
            depth_prepass: false,
        };
        self.painter.draw(&frame, self.backend.as_ref())?;
        self.painter.read()
    }
}

fn moved(frame: &atlas::Frame, to: Rect) -> atlas::Frame {
    let mut moved = frame.clone();
    moved.rect = to;
    moved
}

/// A quad for each shot. `uv` is given an image's index and its own coordinates.
fn mesh(sheets: &Sheets, uv: impl Fn(usize, [f32; 2]) -> [f32; 2]) -> (Vec<Vertex>, Vec<u32>) {
    let corners = |shot: &Shot| {
        let Rect { x, y, extent } = shot.part;
        let Extent { width, height } = extent;
        [(0, 0), (0, height), (width, height), (width, 0)].map(|(dx, dy)| Vertex {
            position: [(shot.at[0] + dx) as f32, (shot.at[1] + dy) as f32, 0.5],
            uv: uv(
                shot.subject,
                shot.canvas.uv(x + dx, y + dy).as_vec2().into(),
            ),
            color: [u16::MAX; 4],
            normal_and_cutoff: [0; 4],
            texture: shot.subject as u32,
        })
    };
    let quads = 0..sheets.shots.len() as u32;
    let indices = quads.flat_map(|n| [0, 1, 2, 0, 2, 3].map(|corner| 4 * n + corner));
    (
        sheets.shots.iter().flat_map(corners).collect(),
        indices.collect(),
    )
}
