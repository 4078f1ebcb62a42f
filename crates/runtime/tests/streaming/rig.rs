//! A streamer with a scripted GPU and loader, checked after every frame.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};
use texloom_hal::{
    Extent, Format, Lod, MipLevel, PixelPattern, Placement, Request, TextureDesc, TextureId,
};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{Config, Controller, Job, LoadError, Loaded, Loader, Mip, Streamer};

/// The cell of a 64² BC1 texture. Its sparse pages take about as much.
pub const CELL: u64 = 64 * 96 / 2;

/// What a camera sees: for each texture, the level of detail and the weight.
pub type View = BTreeMap<u32, (Lod, u32)>;

pub fn view(ids: impl IntoIterator<Item = u32>, level: u8) -> View {
    let wish = (MipLevel(level).into(), 100);
    ids.into_iter().map(|id| (id, wish)).collect()
}

pub fn squares(count: usize, side: u32) -> Vec<TextureDesc> {
    vec![TextureDesc::new(Extent::square(side), Format::Bc1, [9; 4]); count]
}

/// Bytes that differ between textures, editions, levels and positions.
fn pattern(mip: Mip, edition: Edition) -> impl Iterator<Item = u8> {
    let seed = (edition.0 * 1000 + mip.texture.0) * 16 + u32::from(mip.level.0);
    (0..mip.bytes() as u32).map(move |i| ((i + seed * 7919).wrapping_mul(0x9e37_79b1) >> 24) as u8)
}

#[derive(Default)]
pub struct Disk {
    /// Frames that successive jobs take, over and over. `None` skips the job.
    pub delays: Vec<Option<u8>>,
    /// For each broken texture, the coarsest level that fails.
    pub broken: BTreeMap<u32, u8>,
    /// Every mip read, in order.
    pub reads: Vec<(TextureId, MipLevel)>,
    editions: BTreeMap<u32, Edition>,
    jobs: Vec<(u8, Loaded)>,
    started: usize,
}

/// How often an id has been given other texels.
#[derive(Clone, Copy, Default)]
struct Edition(u32);

impl Disk {
    fn edition(&mut self, id: u32) -> &mut Edition {
        self.editions.entry(id).or_default()
    }
}

struct ScriptedLoader(Arc<Mutex<Disk>>);

impl Loader for ScriptedLoader {
    fn start(&mut self, jobs: &mut Vec<Job>, _: Duration) {
        for (index, job) in jobs.drain(..).enumerate() {
            let mut disk = self.0.lock().unwrap();
            disk.started += 1;
            let delay = disk.delays.iter().cycle().nth(disk.started % 64);
            let delay = delay.copied().unwrap_or(Some(0));
            drop(disk);
            let source = |mip: Mip, texels: &mut [u8]| -> Result<(), LoadError> {
                let mut disk = self.0.lock().unwrap();
                disk.reads.push((mip.texture, mip.level));
                if disk.broken.get(&mip.texture.0) >= Some(&mip.level.0) {
                    return Err("bad sector".into());
                }
                texels
                    .iter_mut()
                    .zip(pattern(mip, *disk.edition(mip.texture.0)))
                    .for_each(|(a, b)| *a = b);
                Ok(())
            };
            let result = match delay {
                None if index > 0 => job.skip(),
                _ => job.run(&source),
            };
            self.0
                .lock()
                .unwrap()
                .jobs
                .push((delay.unwrap_or(0), result));
        }
    }

    fn waiting_jobs(&self) -> usize {
        0
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        let jobs = &mut self.0.lock().unwrap().jobs;
        results.extend(jobs.extract_if(.., |job| job.0 == 0).map(|job| job.1));
        jobs.iter_mut().for_each(|job| job.0 -= 1);
    }
}

pub struct Rig {
    pub streamer: Streamer<MemoryBackend>,
    pub descs: Vec<TextureDesc>,
    pub controller: Controller,
    /// Lists that the GPU stays behind.
    pub lag: u64,
    pub frame_time: Duration,
    disk: Arc<Mutex<Disk>>,
    /// The most that the device may hold: the largest budget that there has been.
    ceiling: u64,
}

impl Rig {
    pub fn new(descs: Vec<TextureDesc>, config: Config, device: Device) -> Self {
        let disk = Arc::<Mutex<Disk>>::default();
        let loader = ScriptedLoader(disk.clone());
        let streamer = Streamer::with_loader(MemoryBackend::new(device), loader, config);
        let mut rig = Self {
            streamer: streamer.unwrap(),
            descs: Vec::new(),
            controller: config.controller,
            lag: 2,
            frame_time: Duration::from_millis(5),
            disk,
            ceiling: config.budget,
        };
        descs.into_iter().for_each(|desc| rig.add(desc));
        rig
    }

    pub fn with_budget(descs: Vec<TextureDesc>, budget: u64) -> Self {
        Self::new(descs, Config::new(budget), Device::default())
    }

    /// Both placements under the default controller and the paper's, with pages of 64² BC1 texels.
    pub fn variants(descs: &[TextureDesc], budget: u64) -> impl Iterator<Item = Self> {
        let placements = [Placement::Dense, Placement::Sparse].into_iter();
        let controllers = |p| [Controller::Predictive, Controller::Zhang].map(|c| (p, c));
        placements.flat_map(controllers).map(move |variant| {
            println!("{variant:?}");
            let (mut config, mut device) = (Config::new(budget), Device::default());
            (config.placement, config.controller) = variant;
            (device.tile_blocks, device.shared_tail) = (16, None);
            device.capabilities.page_pool_step = 2048;
            Self::new(descs.to_vec(), config, device)
        })
    }

    pub fn replace(&mut self, id: u32, desc: TextureDesc) {
        if self.streamer.replace(TextureId(id), desc).is_ok() {
            self.descs[id as usize] = desc;
            self.disk().edition(id).0 += 1;
        }
    }

    pub fn remove(&mut self, id: u32) {
        if self.streamer.remove(TextureId(id)).is_ok() {
            self.descs[id as usize] = TextureDesc::new(Extent::square(1), Format::Rgba8, [0; 4]);
            self.disk().edition(id).0 += 1;
        }
    }

    pub fn add(&mut self, desc: TextureDesc) {
        let id = self.streamer.add(desc).unwrap();
        self.descs
            .resize(self.descs.len().max(id.index() + 1), desc);
        self.descs[id.index()] = desc;
    }

    pub fn set_budget(&mut self, budget: u64) {
        self.streamer.set_budget(budget);
        self.ceiling = self.ceiling.max(budget);
    }

    pub fn disk(&self) -> MutexGuard<'_, Disk> {
        self.disk.lock().unwrap()
    }

    /// The resident level, with the mean colour as the 1×1 mip.
    pub fn level(&self, id: u32) -> u8 {
        let top = self.descs[id as usize].extent.top_level();
        self.streamer.resident_level(TextureId(id)).unwrap_or(top).0
    }

    pub fn frame(&mut self, view: &View) {
        self.streamer.update(self.frame_time).unwrap();
        let pattern = self.streamer.backend().params().pattern;
        for (&id, &(lod, weight)) in view {
            let texture = TextureId(id);
            // A texture of little weight is one pixel, which feedback hits in one phase only.
            let sampled = weight > 17 || pattern == PixelPattern::phase(id.into());
            if pattern == PixelPattern::NONE {
                self.streamer.request(texture, lod, weight);
            } else if sampled {
                let request = Request {
                    texture,
                    lod,
                    weight,
                };
                self.streamer.backend_mut().request(request);
            }
        }
        self.streamer.backend_mut().run(self.lag);
        assert!(self.streamer.backend().peak_bytes() <= self.ceiling);
    }

    /// Holds the camera still until the streamer settles, then checks every resident texel.
    pub fn settle(&mut self, view: &View) {
        self.streamer.unsettle();
        let settled = (0..20_000).any(|_| {
            self.frame(view);
            self.streamer.is_settled()
        });
        assert!(settled, "never settled: {:?}", self.streamer.stats());
        let stats = self.streamer.stats();
        assert_eq!(
            stats.allocated_bytes,
            self.streamer.backend().allocated_bytes()
        );
        assert_eq!(stats.peak_bytes, self.streamer.backend().peak_bytes());
        assert!(stats.allocated_bytes <= stats.budget_bytes);
        self.check_texels();
    }

    pub fn check_texels(&mut self) {
        for (id, desc) in (0..).map(TextureId).zip(&self.descs) {
            let entry = self.streamer.backend().entry(id).unwrap();
            assert_eq!((entry.extent, entry.mean), (desc.extent, desc.mean));
            assert_eq!(
                entry.residence.map(|r| r.finest),
                self.streamer.resident_level(id)
            );
            let Some(at) = entry.residence else { continue };
            for level in (at.finest.0..=at.last.0).map(MipLevel) {
                let texels = self.streamer.backend_mut().read(id, level).unwrap();
                let expected = pattern(
                    Mip::new(id, desc.extent, desc.format, level),
                    *self.disk().edition(id.0),
                );
                assert!(texels.into_iter().eq(expected), "{id}, {level:?}");
            }
        }
    }
}
