//! Drawing sheets, with textures from a streamer, an atlas or command lists written by hand.

mod atlas;
mod batched;
mod loader;
mod mixed;
mod raw;
mod sprites;
mod spy;
mod streamed;

pub(crate) use atlas::Packed;
pub(crate) use batched::Batched;
pub(crate) use mixed::{Mixed, has_materials};
pub(crate) use raw::Raw;
pub(crate) use sprites::Sprites;
pub(crate) use streamed::Streamed;

use crate::{
    check::{Result, require},
    sheet::Sheet,
    swatch::Swatch,
};
use std::{ops::Range, rc::Rc};
use texloom::{
    Placement, TextureId,
    hal::{Backend, Commands, Features},
};
use texloom_render::{
    Picture,
    gpu::{Alpha, Draw, Frame, Gpu, Painter, State, Texturing, Vertex, ViewBlock},
};

/// What every case runs on.
pub(crate) struct Context<G> {
    pub gpu: Rc<G>,
    pub placement: Placement,
    /// The features that a streamer is not told of.
    pub hidden: Features,
    /// A fault to plant in a streamer's lists.
    pub fault: Option<fn(&mut Commands)>,
}

impl<G> Context<G> {
    /// A sampler may place its anisotropic taps as it likes, and no model could match them. So
    /// unless a case says otherwise, the shader takes them.
    pub fn new(gpu: Rc<G>, placement: Placement) -> Self {
        Self {
            gpu,
            placement,
            hidden: Features::ANISOTROPY,
            fault: None,
        }
    }

    /// The same with other `hidden` features.
    pub fn hiding(&self, hidden: Features) -> Self {
        Self {
            gpu: self.gpu.clone(),
            hidden,
            ..*self
        }
    }
}

/// A sheet on the GPU.
pub(crate) struct Easel<G: Gpu> {
    painter: G::Painter,
    pub sheet: Sheet,
    /// Tiles blend, which shows their alpha, unless a case needs them to hide each other.
    pub alpha: Alpha,
    pub view: ViewBlock,
}

impl<G: Gpu> Easel<G> {
    pub fn new(gpu: &G, backend: &G::Backend, sheet: Sheet, swatches: &[Swatch]) -> Result<Self> {
        let (vertices, indices) = sheet.mesh(|id| swatches[id.index()].desc.extent);
        let feedback = backend.capabilities().features.contains(Features::FEEDBACK);
        let texturing = Texturing::Table { backend, feedback };
        Self::of_mesh(gpu, sheet, (&vertices, &indices), texturing)
    }

    fn of_mesh(
        gpu: &G,
        sheet: Sheet,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, G::Backend>,
    ) -> Result<Self> {
        Ok(Self {
            painter: gpu.painter(sheet.size(), mesh, texturing)?,
            view: ViewBlock::pixels(sheet.size()),
            sheet,
            alpha: Alpha::Blend,
        })
    }

    /// Submits `tiles` in one draw call.
    pub fn draw(&mut self, backend: &G::Backend, tiles: Range<usize>) -> Result {
        self.submit(Some(backend), tiles)
    }

    /// With no backend, every tile shows the first plain texture.
    fn submit(&mut self, backend: Option<&G::Backend>, tiles: Range<usize>) -> Result {
        let draw = Draw {
            state: State {
                alpha: self.alpha,
                double_sided: false,
            },
            texture: backend.is_none().then_some(TextureId(0)),
            indices: 6 * tiles.start as u32..6 * tiles.end as u32,
        };
        let frame = Frame {
            view: self.view,
            background: [0.0; 4],
            draws: &[draw],
            depth_prepass: true,
        };
        let calls = self.painter.draw(&frame, backend)?.color;
        require!(calls == 1, "one draw took {calls} calls");
        Ok(())
    }

    pub fn finish(&mut self) -> Result {
        Ok(self.painter.finish()?)
    }

    pub fn read(&mut self) -> Result<Picture> {
        Ok(self.painter.read()?)
    }
}
