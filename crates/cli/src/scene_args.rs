//! The options of every command that shows a scene, and setting up a renderer from them.

use crate::input::ImportArgs;
use crate::{
    output::warn,
    stage::{Content, Stage},
    values,
};
use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::{path::PathBuf, sync::Arc, time::Duration};
use texloom::{
    Extent, Placement,
    assets::{BatchedScene, Encoding, FileKind, Scene, SceneTextures, TiledCity, loom::Loom},
    hal::Features,
};
use texloom_render::{Api, Camera, Device, Error, Mode, Renderer, Settings, Show};

#[derive(clap::Args)]
pub struct SceneArgs {
    /// A glTF, OBJ, CityJSON, CityGML, 3D Tiles or .loom file [default: the built-in city]
    pub scene: Option<PathBuf>,
    #[command(flatten)]
    import: ImportArgs,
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
    eye: Option<[f64; 3]>,
    /// The point in the middle of the picture [default: the middle of the scene]
    #[arg(long, value_parser = values::point, value_name = "X,Y,Z", allow_hyphen_values = true)]
    look_at: Option<[f64; 3]>,
    /// The frame time above which loading slows down [default: 16 in flight, and none for a still]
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
    pub fn encoding(self) -> Encoding {
        match self {
            Self::Auto => Encoding::Auto,
            Self::Rgba8 => Encoding::Rgba8,
            Self::Bc1 => Encoding::Bc1,
            Self::Bc3 => Encoding::Bc3,
            Self::Bc7 => Encoding::Bc7,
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
        let (stage, settings) = (self.load()?, self.settings(Settings::default()));
        let camera = self.aim(match self.eye {
            Some(eye) => Camera::towards(stage.outline(), eye),
            None => Camera::framing(stage.outline(), self.size),
        });
        let renderer = self.start(stage, settings, |scene| camera.batches(scene, &settings))?;
        Ok((renderer, camera))
    }

    /// Opens the scene and a device, and prints any warnings.
    fn load(&self) -> Result<Stage> {
        if let Some(count) = self.textures {
            let device = self.device()?;
            // The renderer adds one for meshes without a texture.
            let most = device.capabilities().max_textures - 1;
            if count > most {
                bail!(
                    "the {} backend holds at most {most} textures here",
                    device.api()
                );
            }
            let city = TiledCity::new(count, self.seed).with_encoding(self.encoding(&device));
            let content = Content::Batched(Arc::new(city));
            return Ok(Stage { device, content });
        }
        let scene = match &self.scene {
            Some(path) => self.import.open(path)?,
            None => Scene::city(self.seed),
        };
        let device = self.device()?;

        let style = ProgressStyle::with_template("reading textures {wide_bar} {pos}/{len}")?;
        let bar = ProgressBar::new(scene.textures.len() as u64).with_style(style);
        let textures = SceneTextures::new(&scene, self.encoding(&device), || bar.inc(1));
        bar.finish_and_clear();
        textures.warnings().iter().for_each(warn);
        let content = Content::Whole(scene, Arc::new(textures));
        Ok(Stage { device, content })
    }

    /// [`SceneArgs::load`], but a `.loom` file that the device takes as it is stored stays in its
    /// batches. A still is framed by the triangles themselves, so it needs them all.
    pub fn load_in_batches(&self) -> Result<Stage> {
        let is_loom = |path: &&PathBuf| matches!(FileKind::of(path), Ok(FileKind::Loom));
        let Some(path) = self.scene.as_ref().filter(is_loom) else {
            return self.load();
        };
        let (loom, device) = (Loom::open(path)?, self.device()?);
        if self.encoding(&device) != Encoding::Auto || loom.batches().is_empty() {
            return self.load();
        }
        let content = Content::Batched(Arc::new(loom));
        Ok(Stage { device, content })
    }

    /// `camera`, but for the points that the options give.
    pub fn aim(&self, camera: Camera) -> Camera {
        Camera {
            eye: self.eye.unwrap_or(camera.eye),
            look_at: self.look_at.unwrap_or(camera.look_at),
        }
    }

    /// [`Stage::start`], with the view that the options ask for.
    pub fn start(
        &self,
        stage: Stage,
        settings: Settings,
        choose: impl FnOnce(&dyn BatchedScene) -> Result<Vec<usize>, Error>,
    ) -> Result<Renderer> {
        let mut renderer = stage
            .start(settings, choose)
            .with_context(|| self.failure())?;
        renderer.show(match self.show {
            ShowArg::Scene => Show::Scene,
            ShowArg::Mips => Show::Mips,
            ShowArg::Cache => Show::Cache,
        })?;
        Ok(renderer)
    }

    /// The start of any message about a failure to render.
    pub fn failure(&self) -> String {
        match &self.scene {
            Some(path) => format!("cannot render {}", path.display()),
            None if self.textures.is_some() => "cannot render the generated city".into(),
            None => "cannot render the built-in city".into(),
        }
    }

    fn device(&self) -> Result<Device> {
        let api = match (self.backend, self.placement) {
            (BackendArg::Auto, PlacementArg::Sparse) => Some(Api::Vulkan),
            (backend, _) => backend.api(),
        };
        let device = Device::open(api).with_context(|| match api {
            Some(api) => format!("cannot use the {api} backend"),
            None => self.failure(),
        })?;
        let sparse = device.capabilities().features.contains(Features::SPARSE);
        if self.placement == PlacementArg::Sparse && !sparse {
            bail!("the {} backend has no sparse placement here", device.api());
        }
        Ok(device)
    }

    fn encoding(&self, device: &Device) -> Encoding {
        let features = device.capabilities().features;
        match self.format.encoding() {
            Encoding::Auto if !features.contains(Features::BC1_BC3 | Features::BC7) => {
                Encoding::Rgba8
            }
            encoding => encoding,
        }
    }

    /// `settings` with the options applied.
    pub fn settings(&self, mut settings: Settings) -> Settings {
        settings.mode = match self.mode {
            ModeArg::Streamed => Mode::Streamed,
            ModeArg::Resident => Mode::Resident,
            ModeArg::Naive => Mode::Naive,
        };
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
