//! A streamer with sprites, whose texels, limits and budget are checked after every frame.

use super::meter::Meter;
use std::{collections::BTreeMap, time::Duration};
use texloom_hal::{BackendError, Extent, Format, MipLevel, Rect, TextureId};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{
    AtlasConfig, AtlasStats, Config, Error, Job, Loaded, Loader, Mip, PageMips, Plan, Planning,
    SourceId, SourcePage, SpriteDesc, Streamer,
};

pub const FRAME_TIME: Duration = Duration::from_millis(5);

/// Atlases with `budget`, beside streamed textures with a megabyte.
pub fn config(budget: u64, change: impl FnOnce(&mut AtlasConfig)) -> Config {
    let mut atlases = AtlasConfig::new(budget);
    (atlases.planning, atlases.interval) = (Planning::Engine, 20);
    change(&mut atlases);
    let mut config = Config::new(budget + (1 << 20));
    (config.atlases, config.gpu_feedback) = (Some(atlases), false);
    config
}

pub fn hash(words: impl IntoIterator<Item = u32>) -> u32 {
    let stir = |bits: u32| (bits ^ bits >> 15).wrapping_mul(0x9e37_79b1);
    let mix = |state: u32, word: u32| stir(stir(state ^ word));
    words.into_iter().fold(1, mix) >> 8
}

/// A source whose every block is known.
#[derive(Clone, Copy, Debug)]
pub struct Sheet {
    pub seed: u32,
    pub extent: Extent,
    pub format: Format,
    pub levels: u8,
}

impl Sheet {
    /// The blocks of `frame`, which is given in the first level.
    fn bytes(self, frame: Rect, level: u8) -> Vec<u8> {
        let blocks = self.format.blocks(frame.extent.mip(MipLevel(level)));
        let [x, y] = [frame.x, frame.y].map(|at| (at >> level) / self.format.block_side());
        let size = self.format.block_bytes();
        let row = |y| {
            let bytes = x * size..(x + blocks.width) * size;
            bytes.map(move |x| hash([self.seed, level.into(), x, y]) as u8)
        };
        (y..y + blocks.height).flat_map(row).collect()
    }

    pub fn page(self) -> SourcePage {
        let mips = (0..self.levels).map(|level| self.bytes(Rect::new(0, 0, self.extent), level));
        SourcePage::new(self.extent, self.format, mips)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sprite {
    pub source: SourceId,
    pub frame: Rect,
    pub loaded: bool,
    /// Whether it has had texels since it was loaded.
    pub shown: bool,
}

/// Loads streamed textures at once, with their id in every byte.
#[derive(Default)]
pub struct Immediate(Vec<Loaded>);

impl Loader for Immediate {
    fn start(&mut self, jobs: &mut Vec<Job>, _: Duration) {
        let source = |mip: Mip, texels: &mut [u8]| {
            texels.fill(mip.texture.0 as u8);
            Ok(())
        };
        self.0.extend(jobs.drain(..).map(|job| job.run(&source)));
    }

    fn waiting_jobs(&self) -> usize {
        0
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        results.append(&mut self.0);
    }
}

pub struct Rig {
    pub streamer: Streamer<Meter>,
    pub sheets: BTreeMap<SourceId, Sheet>,
    pub sprites: BTreeMap<TextureId, Sprite>,
    /// What each frame draws.
    pub draws: Vec<TextureId>,
    /// Lists that the GPU stays behind, and frames that a plan takes.
    pub lag: u64,
    pub plan_frames: u32,
    plan: Option<(u32, Plan)>,
    config: Config,
}

impl Rig {
    pub fn new(config: Config) -> Self {
        Self::on(Device::default(), config)
    }

    pub fn on(device: Device, config: Config) -> Self {
        let backend = Meter::new(MemoryBackend::new(device));
        Self {
            streamer: Streamer::with_loader(backend, Immediate::default(), config).unwrap(),
            sheets: BTreeMap::new(),
            sprites: BTreeMap::new(),
            draws: Vec::new(),
            lag: 2,
            plan_frames: 1,
            plan: None,
            config,
        }
    }

    pub fn stats(&self) -> AtlasStats {
        self.streamer.atlas_stats()
    }

    pub fn source(&mut self, extent: Extent, format: Format, levels: u8) -> SourceId {
        let sheet = Sheet {
            seed: self.sheets.len() as u32 + 31 * self.sprites.len() as u32,
            extent,
            format,
            levels,
        };
        let id = self.streamer.add_source(sheet.page()).unwrap();
        self.sheets.insert(id, sheet);
        id
    }

    pub fn sprite(&mut self, source: SourceId, frame: Rect) -> Result<TextureId, Error> {
        let id = (self.streamer).add_sprite(source, SpriteDesc::new(frame, [7; 4]))?;
        let sprite = Sprite {
            source,
            frame,
            loaded: false,
            shown: false,
        };
        assert!(self.sprites.insert(id, sprite).is_none(), "{id} is in use");
        Ok(id)
    }

    /// A source of `n` by `n` sprites that are `side` texels square.
    pub fn grid(&mut self, n: u32, side: u32, format: Format, levels: u8) -> Vec<TextureId> {
        let source = self.source(Extent::square(n * side), format, levels);
        let frame = |i| Rect::new(i % n * side, i / n * side, Extent::square(side));
        let frames = (0..n * n).map(frame);
        frames.map(|at| self.sprite(source, at).unwrap()).collect()
    }

    pub fn load(&mut self, ids: &[TextureId]) {
        for id in ids {
            self.streamer.load_sprite(*id).unwrap();
            self.sprites.get_mut(id).unwrap().loaded = true;
        }
    }

    pub fn unload(&mut self, ids: &[TextureId]) {
        for id in ids {
            self.streamer.unload_sprite(*id).unwrap();
            let sprite = self.sprites.get_mut(id).unwrap();
            (sprite.loaded, sprite.shown) = (false, false);
        }
    }

    /// For each of `ids`, whether its page is transient, if it has one.
    pub fn transient(&self, ids: &[TextureId]) -> Vec<Option<bool>> {
        let place = |&id| self.streamer.sprite_place(id);
        ids.iter().map(|id| Some(place(id)?.transient)).collect()
    }

    pub fn frames(&mut self, count: u32) {
        (0..count).for_each(|_| self.frame());
    }

    pub fn frame(&mut self) {
        // A list that failed is offered again as it was, so what came since is in the next.
        let mut late = false;
        loop {
            match self.streamer.update(FRAME_TIME) {
                Ok(()) => {
                    self.check_limits();
                    if !std::mem::take(&mut late) {
                        break;
                    }
                }
                Err(Error::Backend(BackendError::DeviceLost)) => late = true,
                Err(error) => panic!("{error}"),
            }
        }
        for &id in &self.draws {
            self.streamer.report_draw(&[id], 0);
        }
        if let Some(job) = self.streamer.take_plan_job() {
            assert!(self.plan.replace((self.plan_frames, job.run())).is_none());
        }
        match self.plan.take() {
            Some((0, plan)) => self.streamer.finish_plan(plan),
            plan => self.plan = plan.map(|(frames, plan)| (frames - 1, plan)),
        }
        self.streamer.backend_mut().memory.run(self.lag);
        self.check_texels();
    }

    pub fn settle(&mut self) -> AtlasStats {
        let settled = (0..20_000).any(|_| {
            self.frame();
            self.streamer.is_settled()
        });
        assert!(settled, "never settled: {:?}", self.stats());
        let (stats, memory) = (self.streamer.stats(), &self.streamer.backend().memory);
        assert_eq!(stats.allocated_bytes, memory.allocated_bytes());
        assert!(stats.peak_bytes >= memory.peak_bytes());
        self.stats()
    }

    fn check_limits(&self) {
        let (meter, limits) = (self.streamer.backend(), self.config.atlases.unwrap());
        let slots = texloom_hal::Backend::capabilities(meter).array_slots;
        let writes = (meter.writes.iter()).filter(|w| w.0.array.0 >= slots - limits.array_slots);
        let (mut bytes, mut rows) = (0, 0);
        for (to, format) in writes.clone() {
            bytes += format.bytes(to.rect.extent);
            rows += format.blocks(to.rect.extent).height;
        }
        assert!(
            bytes <= limits.bytes_per_frame || rows == 1,
            "{bytes} bytes"
        );
        assert!(writes.count() as u32 <= limits.copies_per_frame.max(1));
        assert!(meter.memory.peak_bytes() <= self.config.budget);
        assert!(self.stats().peak_bytes <= limits.budget);
    }

    fn check_texels(&mut self) {
        let beside = self.config.atlases.unwrap().mips == PageMips::Beside;
        let mut waiting = 0;
        for (&id, sprite) in &mut self.sprites {
            let (sheet, place) = (self.sheets[&sprite.source], self.streamer.sprite_place(id));
            let Meter { memory, arrays, .. } = self.streamer.backend_mut();
            let entry = memory.entry(id).unwrap();
            assert_eq!((entry.extent, entry.mean), (sprite.frame.extent, [7; 4]));
            assert_eq!(entry.sampler.mip.is_none(), sheet.levels == 1);
            let (Some(at), Some(place)) = (entry.residence, place) else {
                assert_eq!((entry.residence, place), (None, None));
                assert!(!sprite.shown, "{id} vanished while it was loaded");
                waiting += u32::from(sprite.loaded);
                continue;
            };
            sprite.shown = sprite.loaded;
            assert_eq!((place.page.array, place.page.layer), (at.array, at.layer));
            assert_eq!(place.frame, Rect::new(at.x, at.y, entry.extent));
            assert_eq!(place.page_extent, arrays[at.array.index()].unwrap().extent);

            // Beside a sprite, the mean colour is its 1×1 mip.
            let top = entry.extent.top_level().0.saturating_sub(beside.into());
            assert_eq!((at.finest.0, at.last.0), (0, top.min(sheet.levels - 1)));
            for level in 0..=at.last.0 {
                let texels = memory.read(id, MipLevel(level)).unwrap();
                assert!(texels == sheet.bytes(sprite.frame, level), "{id}, {level}");
            }
        }
        assert_eq!(self.stats().waiting_sprites, waiting);
    }
}
