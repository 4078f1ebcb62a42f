//! The real streamer and backend, through a layer that has a GPU's queues, tails and delays.

use super::layer::{Layered, Log, Quirks, Tail};
use crate::{
    Api, Camera, Device, Renderer, Settings,
    gpu::{Alpha, Draw, Frame, Gpu, Painter, State, Texturing, Vertex, ViewBlock},
    vulkan::VulkanPainter,
};
use std::{rc::Rc, sync::Arc, thread, time::Duration};
use texloom::{
    BackendError, Config, Extent, FadeMode, Format, LoadError, Mip, MipLevel, Placement, Streamer,
    TextureDesc, TextureId,
    assets::{FormatChoice, Scene, SceneTextures},
    hal::{
        ArrayDesc, ArrayId, Backend, BackgroundProgress, Capabilities, Commands, FeedbackReport,
        Footprint, Progress, Request,
    },
    vulkan::VulkanBackend,
};

const SLOW: Duration = Duration::from_millis(200);
const BUDGET: u64 = 64 << 20;
const FRAME_TIME: Duration = Duration::from_millis(4);
/// The pixels along the side of each texture's square.
const SQUARE: u32 = 8;

/// The side, the format and the level on show of each texture. The small ones have their mips in
/// the array's levels, with the coarsest in its tail, and the large ones have tiles.
const TEXTURES: [(u32, Format, u8); 8] = [
    (256, Format::Rgba8, 0),
    (256, Format::Rgba8, 6),
    (64, Format::Rgba8, 5),
    (128, Format::Rgba8, 1),
    (256, Format::Bc1, 0),
    (128, Format::Bc1, 5),
    (512, Format::Rgba8, 1),
    (512, Format::Bc1, 2),
];

/// Each mip is of one colour, which is never black.
fn color(texture: TextureId, level: MipLevel) -> [u8; 4] {
    let bits = (texture.0 + u32::from(level.0)) % 7 + 1;
    [bits & 1, bits >> 1 & 1, bits >> 2, 1].map(|bit| 255 * bit as u8)
}

fn load(mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
    let [r, g, b, a] = color(mip.texture, mip.level);
    let end = (u16::from(r) >> 3 << 11 | u16::from(g) >> 2 << 5 | u16::from(b) >> 3).to_le_bytes();
    let block: &[u8] = match mip.format {
        Format::Bc1 => &[end[0], end[1], 0, 0, 0, 0, 0, 0],
        _ => &[r, g, b, a],
    };
    texels
        .chunks_mut(block.len())
        .for_each(|to| to.copy_from_slice(block));
    Ok(())
}

/// The backend, which may keep quiet about its background. The streamer then puts each bind, its
/// upload and its entry into one list, as release d3a9a4d did.
struct Ordering {
    backend: VulkanBackend,
    has_background: bool,
}

impl Backend for Ordering {
    fn capabilities(&self) -> Capabilities {
        self.backend.capabilities()
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.backend.measure_array(desc)
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.backend.create_array(slot, desc)
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.backend.destroy_array(slot)
    }

    fn resize_page_pool(&mut self, bytes: u64) -> Result<u64, BackendError> {
        self.backend.resize_page_pool(bytes)
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        self.backend.grow_table(entries)
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        self.backend.apply(commands)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.backend.progress()
    }

    fn background_progress(&mut self) -> Result<Option<BackgroundProgress>, BackendError> {
        Ok(self
            .backend
            .background_progress()?
            .filter(|_| self.has_background))
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.backend.read_feedback(requests)
    }
}

/// A row of squares, each of which shows one level of one texture.
struct Row {
    painter: VulkanPainter,
    streamer: Streamer<Ordering>,
}

impl Row {
    fn new(gpu: &Layered, placement: Placement, has_background: bool) -> Self {
        let (mut vertices, mut indices) = (Vec::new(), Vec::new());
        for (texture, (side, _, level)) in (0..).zip(TEXTURES) {
            let span = (SQUARE << level) as f32 / side as f32;
            indices.extend([0, 1, 2, 2, 1, 3].map(|corner| 4 * texture + corner));
            vertices.extend(
                [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|[x, y]| Vertex {
                    position: [
                        2.0 * (texture as f32 + x) / TEXTURES.len() as f32 - 1.0,
                        2.0 * y - 1.0,
                        0.5,
                    ],
                    uv: [span * x, span * y],
                    color: [u16::MAX; 4],
                    texture,
                    ..Vertex::default()
                }),
            );
        }
        let backend = gpu.backend().unwrap();
        let texturing = Texturing::Table {
            backend: &backend,
            feedback: true,
        };
        let size = Extent::new(SQUARE * TEXTURES.len() as u32, SQUARE);
        let painter = gpu.painter(size, (&vertices, &indices), texturing).unwrap();

        let mut config = Config::new(BUDGET);
        (config.placement, config.fade, config.anisotropy) = (placement, FadeMode::Off, 1);
        let mut streamer = Streamer::new(
            Ordering {
                backend,
                has_background,
            },
            load,
            config,
        )
        .unwrap();
        for (side, format, _) in TEXTURES {
            let mean = [255; 4];
            streamer
                .add(TextureDesc::new(Extent::square(side), format, mean))
                .unwrap();
        }
        Self { painter, streamer }
    }

    /// Draws until the streamer has settled, and returns the colour in the middle of each square.
    fn settle(&mut self) -> Vec<[u8; 4]> {
        self.streamer.unsettle();
        for _ in 0..20_000 {
            let colors = self.frame();
            // Memory that has had no upload is black here, and no mip or mean is.
            assert!(
                colors.iter().all(|color| color[..3] != [0; 3]),
                "{colors:?}"
            );
            if self.streamer.is_settled() {
                return colors;
            }
            thread::sleep(FRAME_TIME);
        }
        panic!("it did not settle: {:?}", self.streamer.stats());
    }

    fn frame(&mut self) -> Vec<[u8; 4]> {
        self.streamer.update(FRAME_TIME).unwrap();
        let state = State {
            alpha: Alpha::Opaque,
            double_sided: true,
        };
        let frame = Frame {
            view: ViewBlock {
                clip_from_eye: glam::Mat4::IDENTITY.to_cols_array(),
                ..ViewBlock::default()
            },
            background: [0.0; 4],
            draws: &[Draw {
                state,
                texture: None,
                indices: 0..6 * TEXTURES.len() as u32,
            }],
            depth_prepass: false,
        };
        self.painter
            .draw(&frame, Some(&self.streamer.backend().backend))
            .unwrap();
        let picture = self.painter.read().unwrap();
        let middle = (picture.size.width + 1) * SQUARE / 2;
        let squares = picture.pixels[middle as usize..]
            .iter()
            .step_by(SQUARE as usize);
        squares.take(TEXTURES.len()).copied().collect()
    }

    fn show_all(&mut self) {
        let wanted = (0..)
            .zip(TEXTURES)
            .map(|(id, (.., level))| color(TextureId(id), MipLevel(level)));
        assert_eq!(self.settle(), Vec::from_iter(wanted));
    }
}

/// Streams the row, and returns what that asked of the driver and the backend's report.
fn stream(quirks: Quirks, placement: Placement, has_background: bool) -> (Log, BackgroundProgress) {
    let gpu = Layered::open(quirks);
    let mut row = Row::new(&gpu, placement, has_background);
    row.show_all();
    let progress = row.streamer.backend_mut().backend.background_progress();
    drop(row);
    let log = gpu.take_log();
    gpu.close();
    (log, progress.unwrap().unwrap())
}

#[test]
fn no_frame_waits_for_binds_that_take_200_ms_and_their_time_is_measured() {
    for bind_blocks in [false, true] {
        let quirks = Quirks {
            bind_time: SLOW,
            bind_blocks,
            upload_time: bind_blocks.then_some(SLOW / 10),
            ..Quirks::default()
        };
        let (log, progress) = stream(quirks, Placement::Sparse, true);
        assert!(log.stalls == 0 && log.bind_calls > 1, "{log:?}");
        assert_eq!(progress.pages, u64::from(log.pages));
        assert!(
            progress.bind_time >= SLOW / 2 * log.bind_calls,
            "{progress:?}, {log:?}"
        );
    }
}

#[test]
fn with_the_released_ordering_frames_do_wait_for_them() {
    let quirks = Quirks {
        bind_time: SLOW,
        ..Quirks::default()
    };
    let (log, _) = stream(quirks, Placement::Sparse, false);
    assert!(log.stalls > 1, "{log:?}");
}

#[test]
fn no_frame_waits_for_the_transfer_queue() {
    let quirks = Quirks {
        upload_time: Some(SLOW / 4),
        ..Quirks::default()
    };
    let (log, _) = stream(quirks, Placement::Dense, true);
    assert!(log.stalls == 0 && log.uploads > 1, "{log:?}");
}

#[test]
fn both_kinds_of_mip_tail_are_bound_shown_and_released() {
    for tail in [Tail::PerLayer, Tail::Single] {
        let gpu = Layered::open(Quirks {
            tail,
            ..Quirks::default()
        });
        let mut row = Row::new(&gpu, Placement::Sparse, true);
        row.show_all();
        let bound = gpu.take_log();
        assert!(
            bound.tail_pages > 0 && bound.binds < bound.pages,
            "{bound:?}"
        );

        row.streamer.set_budget(0);
        assert_eq!(row.settle(), [[255; 4]; TEXTURES.len()]);
        let released = gpu.take_log();
        assert_eq!(
            (released.unbound_pages, released.tail_pages),
            (bound.pages, bound.tail_pages)
        );
        assert_eq!(row.streamer.stats().allocated_bytes, 0);

        row.streamer.set_budget(BUDGET);
        row.show_all();
        drop(row);
        gpu.close();
    }
}

/// With `TEXLOOM_ROTTERDAM` set to that city's file, it prints the benchmarks' counts.
#[test]
fn a_cut_holds_up_no_frame_and_takes_few_calls_and_barriers() {
    let mut settings = Settings::default();
    settings.streaming.placement = Placement::Sparse;
    let (scene, format, cameras) = match std::env::var_os("TEXLOOM_ROTTERDAM") {
        Some(path) => {
            let air = Camera {
                eye: [90700.0, 435500.0, 150.0],
                look_at: [90900.0, 435750.0, 0.0],
            };
            let street = Camera {
                eye: [91005.0, 435764.0, 2.0],
                look_at: [90707.0, 435832.0, 20.0],
            };
            (Scene::open(path).unwrap(), FormatChoice::Bc1, [street, air])
        }
        None => {
            settings.size = Extent::new(192, 120);
            let scene = Scene::city_with(5, 2);
            let city = Camera::framing(&scene, settings.size);
            let look_at = [0, 1, 2].map(|i| 2.0 * city.eye[i] - city.look_at[i]);
            (
                scene,
                FormatChoice::Rgba8,
                [Camera { look_at, ..city }, city],
            )
        }
    };
    let gpu = Rc::new(Layered::open(Quirks::default()));
    let textures = Arc::new(SceneTextures::new(&scene, format, || {}));
    let device = Device::new(Api::Vulkan, gpu.clone()).unwrap();
    let mut renderer = Renderer::new(device, &scene, textures, settings).unwrap();
    assert!(renderer.settle(&cameras[0], 5000, |_| {}).unwrap());
    gpu.take_log();
    let mut frames = Vec::new();
    assert!(
        renderer
            .settle(&cameras[1], 5000, |_| frames.push(gpu.take_log()))
            .unwrap()
    );

    let count = |of: fn(&Log) -> u32| {
        (
            frames.iter().map(of).sum::<u32>(),
            frames.iter().map(of).max().unwrap(),
        )
    };
    let counts = [
        count(|log| log.bind_calls),
        count(|log| log.binds),
        count(|log| log.pages),
        count(|log| log.barriers),
    ];
    println!("in all and at most in a frame; calls, binds, pages and barriers: {counts:?}");
    let [calls, binds, pages, barriers] = counts;
    assert!(
        calls.0 > 0 && calls.0 as usize <= frames.len() && binds.0 <= pages.0 && barriers.1 <= 4,
        "{counts:?}"
    );
    assert_eq!(count(|log| log.stalls).0, 0);
    drop(renderer);
    Rc::into_inner(gpu).unwrap().close();
}
