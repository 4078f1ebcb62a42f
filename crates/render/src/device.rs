//! Choosing a graphics API at run time.

use crate::{
    Camera, Error, Mode, PopIn, Settings,
    compare::{Comparison, Job, Threshold},
    gpu::Gpu,
    scene::{
        engine::{AnyEngine, Engine},
        geometry::Geometry,
        pop_in::Trial,
        supply::Supply,
    },
};
use std::{fmt, sync::Arc};
use texloom::{
    assets::{
        Scene, SceneTextures,
        atlas::{Atlas, Input},
    },
    hal::{Backend, Capabilities},
};

/// A graphics API that the renderer runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Api {
    /// wgpu, on whatever it finds. `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` narrow the choice.
    Wgpu,
    /// Vulkan.
    Vulkan,
    /// OpenGL, through EGL.
    Gl,
    /// Any other, through [`Device::new`].
    Other,
}

impl Api {
    /// Every API that [`Device::open`] knows, the preferred one first.
    pub const ALL: &[Self] = &[Self::Wgpu, Self::Vulkan, Self::Gl];
}

impl fmt::Display for Api {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Wgpu => "wgpu",
            Self::Vulkan => "vulkan",
            Self::Gl => "gl",
            Self::Other => "other",
        })
    }
}

/// An open device of any API.
pub struct Device {
    api: Api,
    adapter: String,
    capabilities: Capabilities,
    bindless_limit: Option<u32>,
    gpu: Box<dyn AnyGpu>,
}

/// What a [`Device`] does with its [`Gpu`], whose type it does not know.
trait AnyGpu {
    fn start(
        self: Box<Self>,
        geometry: &Geometry,
        supply: Supply,
        settings: Settings,
    ) -> Result<Box<dyn AnyEngine>, Error>;

    fn compare(&self, job: Job<'_>) -> Result<Comparison, Error>;

    fn pop_in(&self, trial: Trial<'_>) -> Result<PopIn, Error>;
}

impl<G: Gpu + 'static> AnyGpu for G {
    fn start(
        self: Box<Self>,
        geometry: &Geometry,
        supply: Supply,
        settings: Settings,
    ) -> Result<Box<dyn AnyEngine>, Error> {
        Ok(Box::new(Engine::new(*self, geometry, supply, settings)?))
    }

    fn compare(&self, job: Job<'_>) -> Result<Comparison, Error> {
        job.run(self)
    }

    fn pop_in(&self, trial: Trial<'_>) -> Result<PopIn, Error> {
        trial.run(self)
    }
}

impl Device {
    /// Opens `api`, or the first one that works.
    pub fn open(api: Option<Api>) -> Result<Self, Error> {
        match api {
            #[cfg(feature = "wgpu")]
            Some(Api::Wgpu) => {
                Self::new(Api::Wgpu, crate::wgpu::WgpuGpu::open(Default::default())?)
            }
            #[cfg(feature = "vulkan")]
            Some(Api::Vulkan) => Self::new(
                Api::Vulkan,
                crate::vulkan::VulkanGpu::open(Default::default())?,
            ),
            #[cfg(feature = "gl")]
            Some(Api::Gl) => Self::new(Api::Gl, crate::gl::GlGpu::open(Default::default())?),
            Some(api) => Err(Error::NoDevice(format!("this build has no {api} backend"))),
            None => Self::open_for(None, Mode::Streamed),
        }
    }

    /// Opens `api` if it can run `mode`, or the first one that can.
    #[doc(hidden)]
    pub fn open_for(api: Option<Api>, mode: Mode) -> Result<Self, Error> {
        if api.is_some() {
            let device = Self::open(api)?;
            if mode == Mode::Bindless {
                device.bindless_limit()?;
            }
            return Ok(device);
        }
        let mut reasons = Vec::new();
        for &api in Api::ALL {
            match Self::open_for(Some(api), mode) {
                Ok(device) => return Ok(device),
                Err(error) => reasons.push(format!("{api}: {error}")),
            }
        }
        let reasons = reasons.join("; ");
        Err(Error::NoDevice(format!(
            "there is no usable device ({reasons})"
        )))
    }

    /// Wraps a device that is already open.
    pub fn new<G: Gpu + 'static>(api: Api, gpu: G) -> Result<Self, Error> {
        let capabilities = gpu.backend()?.capabilities();
        Ok(Self {
            api,
            adapter: gpu.adapter(),
            capabilities,
            bindless_limit: gpu.bindless_limit(),
            gpu: Box::new(gpu),
        })
    }

    /// The API.
    pub fn api(&self) -> Api {
        self.api
    }

    /// The adapter's name and driver.
    pub fn adapter(&self) -> &str {
        &self.adapter
    }

    /// What its backend can do.
    pub fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    /// Draws each of `inputs` from its frame in `atlas` and from its own file, and
    /// [compares](crate::compare) the two. `progress` is given the steps done and the steps in all.
    ///
    /// # Errors
    /// If an input cannot be read, or the device fails or cannot hold a page.
    pub fn compare(
        &self,
        atlas: &Atlas,
        inputs: &[Input],
        threshold: Threshold,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Comparison, Error> {
        self.gpu.compare(Job {
            atlas,
            inputs,
            threshold,
            progress: &mut progress,
        })
    }

    /// Measures how the fade in `settings` hides the arrival of mips, in a still view of `scene`.
    /// It is for the benchmarks, and no part of the interface.
    #[doc(hidden)]
    pub fn pop_in(
        &self,
        scene: &Scene,
        textures: Arc<SceneTextures>,
        camera: &Camera,
        mut settings: Settings,
    ) -> Result<PopIn, Error> {
        settings.mode = Mode::Streamed;
        let supply = Supply::Whole(textures);
        self.gpu.pop_in(Trial {
            scene,
            supply,
            camera,
            settings,
        })
    }

    pub(crate) fn bindless_limit(&self) -> Result<u32, Error> {
        let lack = "bindless mode needs wgpu or Vulkan, on a device with descriptor indexing";
        self.bindless_limit
            .ok_or_else(|| Error::NoDevice(lack.into()))
    }

    pub(crate) fn start(
        self,
        geometry: &Geometry,
        supply: Supply,
        settings: Settings,
    ) -> Result<Box<dyn AnyEngine>, Error> {
        self.gpu.start(geometry, supply, settings)
    }
}
