//! Painters and their textures, in any mode and on any graphics API.

use crate::{
    Error, Mode, Picture, Settings, Show,
    gpu::{DrawCounts, Frame, Gpu, Painter, Texturing, ViewBlock},
    scene::{
        cache_view::CacheView,
        geometry::Geometry,
        order::DrawOrder,
        plain::{self, PlainMemory},
        requests::{Estimator, RegionRequest},
        supply::Supply,
        table::Table,
    },
};
use std::time::Duration;
use texloom::{
    Config, Controller, Extent, FadeMode, FrameTime, LoadFailure, Stats, Streamer, ThreadLoader,
    assets::MapChoice,
    hal::{Backend, BackgroundProgress, Features, Progress},
};

/// A side of the prefetch pass is this many times shorter than the picture's.
const PREFETCH_SHRINK: u32 = 4;
/// The prefetch pass asks for mips one level coarser than the picture would. They take a quarter of
/// the memory, and where the two views overlap the picture's own requests win.
const PREFETCH_COARSENESS: f32 = 2.0;

/// [`Engine`] without its type.
pub(crate) trait AnyEngine {
    /// Updates the streamer, if there is one at work.
    fn update(&mut self, last_frame: FrameTime) -> Result<(), Error>;
    fn submit(&mut self, view: &ViewBlock, show: Show) -> Result<DrawCounts, Error>;
    /// Submits a frame that uses every pipeline and covers no pixel.
    fn rehearse(&mut self) -> Result<(), Error>;
    fn finish(&mut self) -> Result<(), Error>;
    fn read(&mut self) -> Result<Picture, Error>;
    fn resize(&mut self, size: Extent) -> Result<(), Error>;
    /// Applies the budget and the target frame time, if there is a streamer at work.
    fn set_limits(&mut self, config: &Config);
    fn unsettle(&mut self);
    fn is_settled(&self) -> bool;
    fn take_failures(&mut self) -> Vec<LoadFailure>;
    fn memory(&self) -> Memory;
    fn enable_timestamps(&mut self) -> Result<(), Error>;
    fn gpu_time(&mut self) -> Result<Option<Duration>, Error>;
    fn progress(&mut self) -> Result<Option<(Progress, Option<BackgroundProgress>)>, Error>;
}

/// What textures take.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Memory {
    Streamer {
        stats: Stats,
        bookkeeping: Option<u64>,
    },
    Plain(PlainMemory),
}

#[allow(clippy::large_enum_variant, reason = "there is one for each renderer")]
enum Textures<B> {
    /// With an estimator if there is no feedback from the GPU.
    Streamed(Streamer<B>, Option<Estimator>),
    Resident(Streamer<B>),
    Plain(PlainMemory, Vec<LoadFailure>),
}

impl<B> Textures<B> {
    fn streamer(&self) -> Option<&Streamer<B>> {
        match self {
            Self::Streamed(streamer, _) | Self::Resident(streamer) => Some(streamer),
            Self::Plain(..) => None,
        }
    }
}

/// A render target with its own copy of the geometry.
pub(crate) struct Canvas<G: Gpu> {
    pub painter: G::Painter,
    order: DrawOrder,
    background: [f32; 4],
    depth_prepass: bool,
}

impl<G: Gpu> Canvas<G> {
    pub fn new(
        gpu: &G,
        geometry: &Geometry,
        settings: &Settings,
        texturing: Texturing<'_, G::Backend>,
    ) -> Result<Self, Error> {
        let mesh = (&geometry.vertices[..], &geometry.indices[..]);
        let shading = geometry.surfaces.shading();
        let painter = gpu.shaded_painter(settings.size, mesh, texturing, shading)?;
        Ok(Self {
            painter,
            // It would double naive mode's draw calls.
            depth_prepass: settings.mode != Mode::Naive,
            order: geometry.order.clone(),
            background: settings.clear_color(),
        })
    }

    pub fn draw(
        &mut self,
        view: ViewBlock,
        backend: Option<&G::Backend>,
    ) -> Result<DrawCounts, Error> {
        let write = |first, indices: &[u32]| self.painter.write_indices(first, indices);
        let frame = Frame {
            view,
            background: self.background,
            draws: self.order.arrange(&view, write)?,
            depth_prepass: self.depth_prepass,
        };
        self.painter.draw(&frame, backend)
    }

    fn rehearse(&mut self, backend: Option<&G::Backend>) -> Result<(), Error> {
        // Every vertex lands behind the eye.
        let mut view = ViewBlock::default();
        view.clip_from_eye[15] = -1.0;
        let frame = Frame {
            view,
            background: self.background,
            draws: &self.order.samples(),
            depth_prepass: self.depth_prepass,
        };
        self.painter.draw(&frame, backend).map(drop)
    }
}

/// Fields drop in order, and the device must go last.
pub(crate) struct Engine<G: Gpu> {
    canvas: Canvas<G>,
    prefetch: Option<Canvas<G>>,
    /// It is there while the cache is shown.
    cache: Option<CacheView<G>>,
    textures: Textures<G::Backend>,
    table: Table,
    settings: Settings,
    gpu: G,
}

impl<G: Gpu> Engine<G> {
    pub fn new(
        gpu: G,
        geometry: &Geometry,
        supply: Supply,
        settings: Settings,
    ) -> Result<Self, Error> {
        let (mut canvas, mut prefetch);
        prefetch = None;
        let table = Table::new(supply, geometry);
        let textures = if settings.mode.is_baseline() {
            let anisotropy = settings.streaming.anisotropy;
            canvas = Canvas::new(&gpu, geometry, &settings, Texturing::Plain { anisotropy })?;
            let (descs, source) = (Vec::from_iter(table.supply.descs()), table.supply.source());
            let (memory, mut failures) = plain::load(&mut canvas.painter, &descs, &*source)?;
            // With base colour alone, a texture that fails leaves nothing of its surface to show.
            if settings.maps != MapChoice::All && !failures.is_empty() {
                return Err(Error::Load(failures.swap_remove(0).cause));
            }
            Textures::Plain(memory, failures)
        } else {
            let (mut streamer, feedback) = streamer(&gpu, &table, &settings)?;
            let backend = streamer.backend();
            let open = |settings| {
                Canvas::new(
                    &gpu,
                    geometry,
                    settings,
                    Texturing::Table { backend, feedback },
                )
            };
            canvas = open(&settings)?;
            let mut small = settings;
            small.size = prefetch_size(settings.size);
            if feedback && settings.prefetch {
                prefetch = Some(open(&small)?);
            }
            if settings.mode == Mode::Streamed {
                let estimator =
                    (!feedback).then(|| Estimator::new(geometry, table.clone(), &settings));
                Textures::Streamed(streamer, estimator)
            } else {
                while !streamer.is_settled() {
                    streamer.update(Duration::ZERO)?;
                    canvas.painter.finish()?;
                    std::thread::sleep(Duration::from_millis(1));
                }
                Textures::Resident(streamer)
            }
        };
        Ok(Self {
            canvas,
            prefetch,
            cache: None,
            textures,
            table,
            settings,
            gpu,
        })
    }
}

fn prefetch_size(Extent { width, height }: Extent) -> Extent {
    Extent::new(
        width.div_ceil(PREFETCH_SHRINK),
        height.div_ceil(PREFETCH_SHRINK),
    )
}

/// A streamer that has every texture, and whether shaders can send it feedback.
fn streamer<G: Gpu>(
    gpu: &G,
    table: &Table,
    settings: &Settings,
) -> Result<(Streamer<G::Backend>, bool), Error> {
    let streamed = settings.mode == Mode::Streamed;
    let config = match streamed {
        true => settings.streaming,
        false => resident(settings.streaming),
    };
    let loader = ThreadLoader::new(table.supply.source(), ThreadLoader::default_threads())?;
    let backend = table.backend(gpu)?;
    let feedback =
        config.gpu_feedback && backend.capabilities().features.contains(Features::FEEDBACK);
    let mut streamer = Streamer::with_loader(backend, loader, config)?;
    table.fill(&mut streamer, !streamed)?;
    Ok((streamer, feedback))
}

/// Resident mode is a streamer with everything pinned, left alone once it has loaded.
fn resident(mut config: Config) -> Config {
    config.budget = u64::MAX;
    config.controller = Controller::Unthrottled;
    config.fade = FadeMode::Off;
    config.gpu_feedback = false;
    config
}

impl<G: Gpu> AnyEngine for Engine<G> {
    fn update(&mut self, last_frame: FrameTime) -> Result<(), Error> {
        if let Textures::Streamed(streamer, _) = &mut self.textures {
            streamer.update(last_frame)?;
        }
        Ok(())
    }

    fn submit(&mut self, view: &ViewBlock, show: Show) -> Result<DrawCounts, Error> {
        if let Textures::Streamed(streamer, Some(estimator)) = &mut self.textures {
            for RegionRequest { request, min, max } in estimator.requests(view) {
                streamer.request_region(request.texture, *min, *max, request.lod, request.weight);
            }
        }
        let streamer = self.textures.streamer();
        let backend = streamer.map(Streamer::backend);
        let mut counts = match show {
            Show::Mips => self.canvas.draw(view.showing_mips(), backend),
            Show::Scene | Show::Cache => self.canvas.draw(*view, backend),
        }?;
        if let Some(canvas) = &mut self.prefetch {
            let scale = PREFETCH_COARSENESS / (PREFETCH_SHRINK as f32 * Settings::PREFETCH_WIDTH);
            let wide = view.widened(Settings::PREFETCH_WIDTH).prefetching(scale);
            let DrawCounts { color, other } = canvas.draw(wide, backend)?;
            counts.other += color + other;
        }
        match streamer.filter(|_| show == Show::Cache) {
            Some(streamer) => {
                let target = (&self.gpu, self.settings.size);
                CacheView::draw(&mut self.cache, target, streamer, &self.table)?;
            }
            None => self.cache = None,
        }
        Ok(counts)
    }

    fn rehearse(&mut self) -> Result<(), Error> {
        let backend = self.textures.streamer().map(Streamer::backend);
        let mut canvases = [&mut self.canvas].into_iter().chain(&mut self.prefetch);
        canvases.try_for_each(|canvas| canvas.rehearse(backend))
    }

    fn finish(&mut self) -> Result<(), Error> {
        let mut canvases = [&mut self.canvas].into_iter().chain(&mut self.prefetch);
        canvases.try_for_each(|canvas| canvas.painter.finish())
    }

    fn read(&mut self) -> Result<Picture, Error> {
        match &mut self.cache {
            Some(cache) => cache.painter.read(),
            None => self.canvas.painter.read(),
        }
    }

    fn resize(&mut self, size: Extent) -> Result<(), Error> {
        self.canvas.painter.resize(size)?;
        if let Some(canvas) = &mut self.prefetch {
            canvas.painter.resize(prefetch_size(size))?;
        }
        if let Textures::Streamed(_, Some(estimator)) = &mut self.textures {
            estimator.resize(size);
        }
        (self.settings.size, self.cache) = (size, None);
        self.unsettle();
        Ok(())
    }

    fn set_limits(&mut self, config: &Config) {
        if let Textures::Streamed(streamer, _) = &mut self.textures {
            streamer.set_budget(config.budget);
            streamer.set_target_frame_time(config.target_frame_time);
        }
    }

    fn unsettle(&mut self) {
        if let Textures::Streamed(streamer, _) = &mut self.textures {
            streamer.unsettle();
        }
    }

    fn is_settled(&self) -> bool {
        match &self.textures {
            Textures::Streamed(streamer, _) => streamer.is_settled(),
            Textures::Resident(_) | Textures::Plain(..) => true,
        }
    }

    fn take_failures(&mut self) -> Vec<LoadFailure> {
        match &mut self.textures {
            Textures::Streamed(streamer, _) | Textures::Resident(streamer) => {
                streamer.take_failures()
            }
            Textures::Plain(_, failures) => std::mem::take(failures),
        }
    }

    fn enable_timestamps(&mut self) -> Result<(), Error> {
        self.canvas.painter.enable_timestamps()
    }

    fn gpu_time(&mut self) -> Result<Option<Duration>, Error> {
        self.canvas.painter.gpu_time()
    }

    fn progress(&mut self) -> Result<Option<(Progress, Option<BackgroundProgress>)>, Error> {
        Ok(match &mut self.textures {
            Textures::Streamed(streamer, _) | Textures::Resident(streamer) => {
                let backend = streamer.backend_mut();
                Some((backend.progress()?, backend.background_progress()?))
            }
            Textures::Plain(..) => None,
        })
    }

    fn memory(&self) -> Memory {
        match &self.textures {
            Textures::Streamed(streamer, _) | Textures::Resident(streamer) => Memory::Streamer {
                stats: streamer.stats(),
                bookkeeping: self.gpu.bookkeeping_bytes(streamer.backend()),
            },
            Textures::Plain(memory, _) => Memory::Plain(*memory),
        }
    }
}
