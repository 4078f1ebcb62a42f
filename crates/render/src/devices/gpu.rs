//! What the renderer needs from a graphics API.
//!
//! This is the part that [`Backend`] leaves to an engine: a device, pipelines and draw calls.

#[doc(hidden)]
pub use super::{
    bindless::Bindless,
    shading::{LitVertex, MAPS, Shading, TerrainVertex},
};
use crate::{Error, Picture};
use bytemuck::{Pod, Zeroable};
use std::{ops::Range, time::Duration};
use texloom::{
    BackendError, Extent, TextureDesc, TextureId,
    hal::{Backend, Region},
};

/// A device with no window.
pub trait Gpu {
    /// Texloom's backend for it.
    type Backend: Backend;
    /// What draws on it.
    type Painter: Painter<Self::Backend>;

    /// The adapter's name and driver, and which path the backend takes on it if it has several.
    fn adapter(&self) -> String;

    /// The errors that the API's validation or debug output has reported since the last call.
    fn take_diagnostics(&self) -> Vec<String>;

    /// Asks a shader, after all submitted work, whether the top left texel of each region of a
    /// sparse array has memory. Pictures cannot tell: some drivers keep writes to unbound pages.
    fn probe_residency(
        &self,
        backend: &Self::Backend,
        regions: &[Region],
    ) -> Result<Vec<bool>, Error> {
        let _ = (backend, regions);
        Err(BackendError::Unsupported("sparse arrays".into()).into())
    }

    /// The device memory that `backend` has taken for the table and for feedback, if it says.
    fn bookkeeping_bytes(&self, backend: &Self::Backend) -> Option<u64> {
        let _ = backend;
        None
    }

    /// A new backend on the device.
    fn backend(&self) -> Result<Self::Backend, Error>;

    /// A render target of `size`, the geometry, and pipelines that sample by `texturing`.
    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, Self::Backend>,
    ) -> Result<Self::Painter, Error>;

    /// The images that one draw call can index, if the device has bindless mode.
    #[doc(hidden)]
    fn bindless_limit(&self) -> Option<u32> {
        None
    }

    /// A new backend whose shaders read `array_slots` arrays, if the device can choose.
    #[doc(hidden)]
    fn backend_with_slots(&self, array_slots: u8) -> Result<Self::Backend, Error> {
        let _ = array_slots;
        self.backend()
    }

    /// As [`Gpu::painter`], with another shading.
    #[doc(hidden)]
    fn shaded_painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, Self::Backend>,
        shading: Shading<'_>,
    ) -> Result<Self::Painter, Error> {
        let what = match shading {
            Shading::Basic => return self.painter(size, mesh, texturing),
            Shading::Bindless(_) => "bindless mode",
            _ => "shaders for materials",
        };
        Err(BackendError::Unsupported(what.into()).into())
    }
}

impl<G: Gpu> Gpu for std::rc::Rc<G> {
    type Backend = G::Backend;
    type Painter = G::Painter;

    fn adapter(&self) -> String {
        G::adapter(self)
    }

    fn take_diagnostics(&self) -> Vec<String> {
        G::take_diagnostics(self)
    }

    fn probe_residency(
        &self,
        backend: &G::Backend,
        regions: &[Region],
    ) -> Result<Vec<bool>, Error> {
        G::probe_residency(self, backend, regions)
    }

    fn bookkeeping_bytes(&self, backend: &G::Backend) -> Option<u64> {
        G::bookkeeping_bytes(self, backend)
    }

    fn backend(&self) -> Result<G::Backend, Error> {
        G::backend(self)
    }

    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, G::Backend>,
    ) -> Result<G::Painter, Error> {
        G::painter(self, size, mesh, texturing)
    }

    fn bindless_limit(&self) -> Option<u32> {
        G::bindless_limit(self)
    }

    fn backend_with_slots(&self, array_slots: u8) -> Result<G::Backend, Error> {
        G::backend_with_slots(self, array_slots)
    }

    fn shaded_painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, G::Backend>,
        shading: Shading<'_>,
    ) -> Result<G::Painter, Error> {
        G::shaded_painter(self, size, mesh, texturing, shading)
    }
}

/// How a painter's shaders get at textures.
#[derive(Debug)]
pub enum Texturing<'a, B> {
    /// Through the table of a backend.
    Table {
        /// The backend.
        backend: &'a B,
        /// Whether the colour pass requests mips, after a forced early depth test.
        feedback: bool,
    },
    /// Through the table too, as [terrain](crate::terrain). Every draw must be [`Alpha::Opaque`].
    ///
    /// A vertex's `color` is the weights of its slots, and the bytes of its `texture` are their
    /// materials, lowest first. Material `m` has its colour in texture `2 * m`, and its normals in
    /// the next.
    Terrain {
        /// The backend.
        backend: &'a B,
        /// As for [`Texturing::Table`].
        feedback: bool,
    },
    /// One by one, from [`Painter::add_texture`].
    Plain {
        /// The hardware sampler's anisotropy, for trilinear textures.
        anisotropy: u8,
    },
}

impl<'a, B> Texturing<'a, B> {
    /// The same, through a backend that this one wraps.
    pub fn map<Inner>(self, inner: impl FnOnce(&'a B) -> &'a Inner) -> Texturing<'a, Inner> {
        match self {
            Self::Table { backend, feedback } => {
                let backend = inner(backend);
                Texturing::Table { backend, feedback }
            }
            Self::Terrain { backend, feedback } => {
                let backend = inner(backend);
                Texturing::Terrain { backend, feedback }
            }
            Self::Plain { anisotropy } => Texturing::Plain { anisotropy },
        }
    }
}

/// Draws frames into a target with sRGB colour and reversed depth.
pub trait Painter<B> {
    /// Adds the next plain texture, given all of its mips. A compressed one is whole blocks.
    fn add_texture(&mut self, desc: &TextureDesc, mips: &[Vec<u8>]) -> Result<(), Error>;

    /// Replaces the target with one of `size`, which has no picture until the next draw.
    fn resize(&mut self, size: Extent) -> Result<(), Error>;

    /// Replaces vertices from `first` on.
    fn write_vertices(&mut self, first: u32, vertices: &[Vertex]) -> Result<(), Error>;

    /// Replaces indices from `first` on.
    fn write_indices(&mut self, first: u32, indices: &[u32]) -> Result<(), Error>;

    /// Records and submits a frame. `backend` is the one in [`Texturing::Table`].
    fn draw(&mut self, frame: &Frame<'_>, backend: Option<&B>) -> Result<DrawCounts, Error>;

    /// Waits until everything submitted has run.
    fn finish(&mut self) -> Result<(), Error>;

    /// The target's pixels as they are, multiplied by alpha.
    fn read(&mut self) -> Result<Picture, Error>;

    /// Puts GPU timestamps around every frame from now on, if the device has them.
    #[doc(hidden)]
    fn enable_timestamps(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Waits for the last frame, and gives the time between its timestamps. It must have been drawn
    /// since they were enabled.
    #[doc(hidden)]
    fn gpu_time(&mut self) -> Result<Option<Duration>, Error> {
        Ok(None)
    }
}

/// A vertex as the shaders take it.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// Relative to the scene's origin.
    pub position: [f32; 3],
    /// Texture coordinates.
    pub uv: [f32; 2],
    /// A linear factor, normalised.
    pub color: [u16; 4],
    /// The normal, and the alpha cutoff, normalised. A zero normal means unlit.
    pub normal_and_cutoff: [i16; 4],
    /// The [`TextureId`].
    pub texture: u32,
}

/// The shaders' uniforms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct ViewBlock {
    /// By columns. Clip space has y up, and depth from 1 at the near plane to 0.
    pub clip_from_eye: [f32; 16],
    /// Subtracted from positions first, so that what is near keeps its precision. The last
    /// component is for [`ViewBlock::showing_mips`].
    pub eye: [f32; 4],
    /// The direction towards the sun. The last component is for [`ViewBlock::prefetching`].
    pub sun: [f32; 4],
    /// The direction towards the sky.
    pub up: [f32; 4],
}

impl ViewBlock {
    /// Positions are pixels from the top left of a target of `size`, and every view depth is 1.
    pub fn pixels(size: Extent) -> Self {
        let (x, y) = (2.0 / size.width as f32, -2.0 / size.height as f32);
        Self {
            clip_from_eye: [
                x, 0., 0., 0., 0., y, 0., 0., 0., 0., 1., 0., -1., 1., 0., 1.,
            ],
            ..Self::default()
        }
    }
}

/// What a pipeline does with alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Alpha {
    /// Writes 1.
    Opaque,
    /// Discards below the cutoff, and writes 1.
    Mask,
    /// Blends, and writes no depth.
    Blend,
}

/// All that makes two draws need two pipelines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    /// What it does with alpha.
    pub alpha: Alpha,
    /// Whether clockwise triangles are drawn.
    pub double_sided: bool,
}

/// One draw call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draw {
    /// Its pipeline.
    pub state: State,
    /// The plain texture to bind, if it does not go through the table.
    pub texture: Option<TextureId>,
    /// Its triangles.
    pub indices: Range<u32>,
}

/// What a draw writes. The depth test is always greater-or-equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pass {
    /// Depth alone.
    Depth,
    /// Colour alone.
    Color,
    /// Both.
    Both,
}

/// One frame's drawing.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    /// The uniforms.
    pub view: ViewBlock,
    /// The clear colour: linear, and multiplied by alpha.
    pub background: [f32; 4],
    /// The draws, with those that blend last.
    pub draws: &'a [Draw],
    /// Whether depth is laid down first, so that only visible fragments are shaded.
    pub depth_prepass: bool,
}

impl Frame<'_> {
    /// Every draw call to make, in order.
    pub fn calls(&self) -> impl Iterator<Item = (Pass, &Draw)> {
        let solid = |draw: &Draw| draw.state.alpha != Alpha::Blend;
        let prepass = self
            .draws
            .iter()
            .take_while(move |d| self.depth_prepass && solid(d));
        let pass = move |draw| match solid(draw) && !self.depth_prepass {
            true => (Pass::Both, draw),
            false => (Pass::Color, draw),
        };
        (prepass.map(|draw| (Pass::Depth, draw))).chain(self.draws.iter().map(pass))
    }
}

/// The draw calls of a frame, counted where they are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DrawCounts {
    /// In the colour pass.
    pub color: u32,
    /// In any other.
    pub other: u32,
}

impl DrawCounts {
    /// Counts one call.
    pub fn count(&mut self, pass: Pass) {
        match pass {
            Pass::Depth => self.other += 1,
            Pass::Color | Pass::Both => self.color += 1,
        }
    }
}
