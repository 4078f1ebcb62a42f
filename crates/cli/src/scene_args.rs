//! The options of every command that shows a scene, and setting up a renderer from them.

use crate::{
    input::{ImportArgs, MapsArgs},
    source::{Origin, Source},
    values,
};
use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use serde::Serialize;
use std::{path::PathBuf, time::Duration};
use texloom::{
    Extent, Placement,
    assets::{BatchedScene, FormatChoice},
    hal::Features,
};
use texloom_render::{Api, Camera, Content, Device, Error, Mode, Renderer, Settings, Show};

#[derive(clap::Args)]
pub struct SceneArgs {
    /// A glTF, OBJ, CityJSON, CityGML, 3D Tiles or .loom file [default: the built-in city]
    pub scene: Option<PathBuf>,
    #[command(flatten)]
    import: ImportArgs,
    #[command(flatten)]
    maps: MapsArgs,
    /// The graphics API. One that is named is used or refused, never swapped
    #[arg(long, default_value = "auto")]
    backend: BackendArg,
    /// How streamed textures are kept in memory
    #[arg(long, default_value = "dense")]
    pub placement: PlacementArg,
    /// How textures reach the screen
    #[arg(long, default_value = "streamed")]
    pub mode: ModeArg,
    /// The most device memory for texels, in streamed mode
    #[arg(long, default_value = "256MiB", value_parser = values::bytes, value_name = "SIZE")]
    pub budget: u64,
    /// The texel format on the GPU
    #[arg(long, default_value = "auto")]
    format: FormatArg,
    /// The size of the picture
    #[arg(long, default_value = "1280x720", value_parser = values::size, value_name = "WxH")]
    size: Extent,
    /// The most taps that a sample takes in a mip
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u8).range(1..=16), value_name = "N")]
    anisotropy: u8,
    /// The colour behind the scene
    #[arg(long, default_value = "b4cde6ff", value_parser = values::color, value_name = "RRGGBBAA")]
    background: [u8; 4],
    /// Where the camera stands, in the scene file's coordinates [default: where it sees everything]
    #[arg(long, value_parser = values::point, value_name = "X,Y,Z", allow_hyphen_values = true)]
    pub eye: Option<[f64; 3]>,
    /// The point in the middle of the picture [default: the middle of the scene]
    #[arg(long, value_parser = values::point, value_name = "X,Y,Z", allow_hyphen_values = true)]
    pub look_at: Option<[f64; 3]>,
    /// The frame time above which loading slows down [default: 16, and none for `render`]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..), value_name = "MS")]
    target_ms: Option<u64>,
    /// What the picture shows
    #[arg(long, default_value = "scene")]
    show: ShowArg,
    /// In place of a scene, a generated city of this many textures, each made on demand
    #[arg(long, conflicts_with = "scene", value_parser = clap::value_parser!(u32).range(1..), value_name = "N")]
    textures: Option<u32>,
    /// The seed of the built-in or generated city
    #[arg(long, default_value_t = 1, conflicts_with = "scene", value_name = "N")]
    seed: u64,
    /// For tests: lowers the device's limit on the textures in a bindless draw call
    #[arg(long, hide = true)]
    bindless_limit: Option<u32>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum BackendArg {
    Auto,
    Wgpu,
    Vulkan,
    Gl,
}

impl BackendArg {
    pub fn api(self) -> Option<Api> {
        match self {
            Self::Auto => None,
            Self::Wgpu => Some(Api::Wgpu),
            Self::Vulkan => Some(Api::Vulkan),
            Self::Gl => Some(Api::Gl),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum PlacementArg {
    /// Each texture in a cell the size of its resident mips
    Dense,
    /// Each texture in a full-size cell, of which only some pages have memory
    Sparse,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ModeArg {
    /// Batched, with the mips that the view needs
    Streamed,
    /// Batched, with everything loaded first
    Resident,
    /// The baseline: a texture, a bind and a draw for each image
    Naive,
    /// The strong baseline: a texture for each image, all indexed in one draw
    Bindless,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatArg {
    /// As stored, or else BC1, or BC7 where alpha is used; RGBA8 on a device without them
    Auto,
    Rgba8,
    Bc1,
    Bc3,
    Bc7,
}

impl FormatArg {
    pub fn format_choice(self) -> FormatChoice {
        match self {
            Self::Auto => FormatChoice::Auto,
            Self::Rgba8 => FormatChoice::Rgba8,
            Self::Bc1 => FormatChoice::Bc1,
            Self::Bc3 => FormatChoice::Bc3,
            Self::Bc7 => FormatChoice::Bc7,
        }
    }

    /// The same, but that `auto` suits the device.
    pub fn on(self, device: &Device) -> FormatChoice {
        let features = device.capabilities().features;
        match self.format_choice() {
            FormatChoice::Auto if !features.contains(Features::BC1_BC3 | Features::BC7) => {
                FormatChoice::Rgba8
            }
            format_choice => format_choice,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum ShowArg {
    /// The scene
    Scene,
    /// Grey by the size of each texture's finest resident mip, and red where that is too coarse
    Mips,
    /// The layers of the texture cache, with hidden textures in blue
    Cache,
}

impl SceneArgs {
    /// A renderer for one still view.
    pub fn open(&self) -> Result<(Renderer, Camera)> {
        let (device, settings) = (self.device()?, self.settings(Settings::default()));
        let content = self.source(&device)?.load_with_bar()?;
        let camera = Camera::chosen(content.outline(), self.size, self.eye, self.look_at);
        let batches = |scene: &dyn BatchedScene| camera.batches(scene, &settings);
        Ok((self.start(device, content, settings, batches)?, camera))
    }

    /// What the options name, in a format that `device` takes.
    pub fn source(&self, device: &Device) -> Result<Source> {
        // The renderer adds one for meshes without a texture.
        let (most, api) = (device.capabilities().max_textures - 1, device.api());
        let origin = match (&self.scene, self.textures) {
            (Some(path), _) => Origin::File(path.clone(), self.import.with_maps(self.maps)),
            (_, Some(count)) if count > most => {
                bail!("the {api} backend holds at most {most} textures here")
            }
            (_, Some(count)) => Origin::Generated(count, self.seed),
            (None, None) => Origin::BuiltIn(self.seed),
        };
        let format_choice = self.format.on(device);
        Ok(Source {
            origin,
            format_choice,
        })
    }

    /// `camera`, but for the points that the options give.
    pub fn aim(&self, camera: Camera) -> Camera {
        Camera {
            eye: self.eye.unwrap_or(camera.eye),
            look_at: self.look_at.unwrap_or(camera.look_at),
        }
    }

    /// A renderer with the view that the options ask for. If the scene comes in batches, `choose`
    /// says which to load.
    pub fn start(
        &self,
        device: Device,
        content: Content,
        settings: Settings,
        choose: impl FnOnce(&dyn BatchedScene) -> Result<Vec<usize>, Error>,
    ) -> Result<Renderer> {
        let renderer = match content {
            Content::Batched(scene) => choose(&*scene)
                .and_then(|batches| Renderer::batched(device, scene, &batches, settings)),
            whole => Renderer::with_content(device, &whole, settings),
        };
        let mut renderer = renderer.with_context(|| self.failure())?;
        renderer.show(self.show())?;
        Ok(renderer)
    }

    pub fn show(&self) -> Show {
        match self.show {
            ShowArg::Scene => Show::Scene,
            ShowArg::Mips => Show::Mips,
            ShowArg::Cache => Show::Cache,
        }
    }

    /// The start of any message about a failure to render.
    pub fn failure(&self) -> String {
        match &self.scene {
            Some(path) => format!("cannot render {}", path.display()),
            None if self.textures.is_some() => "cannot render the generated city".into(),
            None => "cannot render the built-in city".into(),
        }
    }

    pub fn device(&self) -> Result<Device> {
        let api = match (self.backend, self.placement) {
            (BackendArg::Auto, PlacementArg::Sparse) => Some(Api::Vulkan),
            (backend, _) => backend.api(),
        };
        let device = Device::open_for(api, self.mode()).with_context(|| match api {
            Some(api) => format!("cannot use the {api} backend"),
            None => self.failure(),
        })?;
        let sparse = device.capabilities().features.contains(Features::SPARSE);
        if self.placement == PlacementArg::Sparse && !sparse {
            bail!("the {} backend has no sparse placement here", device.api());
        }
        Ok(device)
    }

    fn mode(&self) -> Mode {
        match self.mode {
            ModeArg::Streamed => Mode::Streamed,
            ModeArg::Resident => Mode::Resident,
            ModeArg::Naive => Mode::Naive,
            ModeArg::Bindless => Mode::Bindless,
        }
    }

    /// `settings` with the options applied.
    pub fn settings(&self, mut settings: Settings) -> Settings {
        settings.mode = self.mode();
        settings.bindless_limit = self.bindless_limit.unwrap_or(u32::MAX);
        settings.maps = self.maps.choice();
        settings.size = self.size;
        settings.background = self.background;
        settings.streaming.placement = match self.placement {
            PlacementArg::Dense => Placement::Dense,
            PlacementArg::Sparse => Placement::Sparse,
        };
        settings.streaming.budget = self.budget;
        settings.streaming.anisotropy = self.anisotropy;
        if let Some(millis) = self.target_ms {
            settings.streaming.target_frame_time = Duration::from_millis(millis);
        }
        settings
    }
}
