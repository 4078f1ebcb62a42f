//! A streamer with a scripted GPU and loader, checked after every frame.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};
use texloom_hal::{
    Extent, Features, Format, Lod, MipLevel, PixelPattern, Placement, Rect, Request, TextureDesc,
    TextureId, Tile,
};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{
    Config, Controller, Error, Job, LoadError, Loaded, Loader, Mip, Streamer, TextureSource,
};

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

/// What an id that stands for nothing shows.
fn blank() -> TextureDesc {
    TextureDesc::new(Extent::square(1), Format::Rgba8, [0; 4])
}

/// The blocks of `rect`, in bytes that differ between textures, editions, levels and positions.
fn pattern(mip: Mip, rect: Rect, edition: Edition) -> impl Iterator<Item = u8> {
    let seed = (edition.0 * 1000 + mip.texture.0) * 16 + u32::from(mip.level.0);
    let format = mip.format;
    let [first, end] = [
        Extent::new(rect.x, rect.y),
        Extent::new(rect.right(), rect.bottom()),
    ];
    let row = move |row: u32| {
        let start = row.wrapping_mul(format.row_bytes(mip.extent));
        (format.row_bytes(first)..format.row_bytes(end)).map(move |byte| start.wrapping_add(byte))
    };
    let places = (format.blocks(first).height..format.blocks(end).height).flat_map(row);
    places.map(move |i| (i.wrapping_add(seed * 7919).wrapping_mul(0x9e37_79b1) >> 24) as u8)
}

#[derive(Default)]
pub struct Disk {
    /// Frames that successive jobs take, over and over. `None` skips the job.
    pub delays: Vec<Option<u8>>,
    /// For each broken texture, the coarsest level that fails.
    pub broken: BTreeMap<u32, u8>,
    /// Every mip read, in order.
    pub reads: Vec<(TextureId, MipLevel)>,
    /// Whether it gives regions, and every one that was read.
    pub has_regions: bool,
    pub regions: Vec<(MipLevel, Rect)>,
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

impl ScriptedLoader {
    fn fill(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        let mut disk = self.0.lock().unwrap();
        if disk.broken.get(&mip.texture.0) >= Some(&mip.level.0) {
            return Err("bad sector".into());
        }
        assert_eq!(texels.len() as u64, mip.format.bytes(rect.extent));
        let bytes = pattern(mip, rect, *disk.edition(mip.texture.0));
        texels.iter_mut().zip(bytes).for_each(|(a, b)| *a = b);
        Ok(())
    }
}

impl TextureSource for ScriptedLoader {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self.0.lock().unwrap().reads.push((mip.texture, mip.level));
        self.fill(mip, Rect::new(0, 0, mip.extent), texels)
    }

    fn has_regions(&self, _: TextureId) -> bool {
        self.0.lock().unwrap().has_regions
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        assert!(self.has_regions(mip.texture) && rect.is_inside(mip.format.pad(mip.extent)));
        self.0.lock().unwrap().regions.push((mip.level, rect));
        self.fill(mip, rect, texels)
    }
}

impl Loader for ScriptedLoader {
    fn start(&mut self, jobs: &mut Vec<Job>, _: Duration) {
        for (index, job) in jobs.drain(..).enumerate() {
            let mut disk = self.0.lock().unwrap();
            disk.started += 1;
            let delay = disk.delays.iter().cycle().nth(disk.started % 64);
            let delay = delay.copied().unwrap_or(Some(0));
            drop(disk);
            let result = match delay {
                None if index > 0 => job.skip(),
                _ => job.run(self),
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
    /// The number of maps in each material. They are in `descs`, after it.
    pub materials: BTreeMap<u32, u32>,
    /// What the source calls each map.
    sources: BTreeMap<TextureId, TextureId>,
    pub controller: Controller,
    /// Lists that the GPU stays behind.
    pub lag: u64,
    pub frame_time: Duration,
    /// The rectangle of each texture that a view shows, in UV, if not all of it.
    pub window: Option<[[f32; 2]; 2]>,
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
            materials: BTreeMap::new(),
            sources: BTreeMap::new(),
            controller: config.controller,
            lag: 2,
            frame_time: Duration::from_millis(5),
            window: None,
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
        Self::variants_on(Device::default(), descs, budget)
    }

    /// The same, with the features of `device`.
    pub fn variants_on(
        device: Device,
        descs: &[TextureDesc],
        budget: u64,
    ) -> impl Iterator<Item = Self> {
        let placements = [Placement::Dense, Placement::Sparse].into_iter();
        let controllers = |p| [Controller::Predictive, Controller::Zhang].map(|c| (p, c));
        placements.flat_map(controllers).map(move |variant| {
            println!("{variant:?}");
            let (mut config, mut device) = (Config::new(budget), device);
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
            let maps = self.materials.remove(&id).unwrap_or(0);
            self.descs[id as usize..][..=maps as usize].fill(blank());
            self.disk().edition(id).0 += 1;
        }
    }

    pub fn add(&mut self, desc: TextureDesc) {
        let id = self.streamer.add(desc).unwrap();
        self.descs
            .resize(self.descs.len().max(id.index() + 1), desc);
        self.descs[id.index()] = desc;
    }

    /// Adds a material whose maps are `first_source` and on to the source, if the streamer takes it.
    pub fn add_material(&mut self, maps: &[TextureDesc], first_source: u32) -> Result<u32, Error> {
        let maps = Vec::from_iter((first_source..).map(TextureId).zip(maps.iter().copied()));
        let id = self.streamer.add_material(&maps)?;
        self.descs
            .resize(self.descs.len().max(id.index() + 5), blank());
        let mut whole = maps[0].1;
        for (own, &(source, desc)) in (id.0 + 1..).map(TextureId).zip(&maps) {
            self.sources.insert(own, source);
            self.descs[own.index()] = desc;
            whole.extent.width = whole.extent.width.max(desc.extent.width);
            whole.extent.height = whole.extent.height.max(desc.extent.height);
        }
        self.descs[id.index()] = whole;
        self.materials.insert(id.0, maps.len() as u32);
        Ok(id.0)
    }

    /// One level of a texture or a map, as the source is asked for it.
    fn mip(&self, id: TextureId, level: MipLevel) -> (Mip, Edition) {
        let (desc, source) = (
            self.descs[id.index()],
            *self.sources.get(&id).unwrap_or(&id),
        );
        let edition = *self.disk().edition(source.0);
        (Mip::new(source, desc.extent, desc.format, level), edition)
    }

    /// What the source gives for one level of `id`, if that is a texture like `desc`.
    pub fn texels(&self, id: TextureId, desc: TextureDesc, level: MipLevel) -> Vec<u8> {
        let mip = Mip::new(id, desc.extent, desc.format, level);
        pattern(mip, Rect::new(0, 0, mip.extent), *self.disk().edition(id.0)).collect()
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

    /// The same as a shader finds it, which also serves for a map.
    pub fn shown_level(&self, id: u32) -> u8 {
        let entry = self.streamer.backend().entry(TextureId(id)).unwrap();
        entry
            .residence
            .map_or(entry.extent.top_level(), |at| at.finest)
            .0
    }

    pub fn frame(&mut self, view: &View) {
        self.streamer.update(self.frame_time).unwrap();
        let pattern = self.streamer.backend().params().pattern;
        for (&id, &(lod, weight)) in view {
            let texture = TextureId(id);
            // A texture of little weight is one pixel, which feedback hits in one phase only.
            let sampled = weight > 17 || pattern == PixelPattern::phase(id.into());
            let request = Request {
                texture,
                lod,
                weight,
            };
            match self.window {
                None if pattern == PixelPattern::NONE => {
                    self.streamer.request(texture, lod, weight)
                }
                Some([min, max]) if pattern == PixelPattern::NONE => {
                    self.streamer.request_region(texture, min, max, lod, weight);
                }
                None if sampled => self.streamer.backend_mut().request(request),
                Some(window) if sampled => self.draw(request, window),
                _ => {}
            }
        }
        self.streamer.backend_mut().run(self.lag);
        assert!(self.streamer.backend().peak_bytes() <= self.ceiling);
    }

    /// Makes requests as fragments would, across `window`. They are a quadrant of a tile apart.
    fn draw(&mut self, request: Request, [min, max]: [[f32; 2]; 2]) {
        let Some(desc) = self.descs.get(request.texture.index()) else {
            return self.streamer.backend_mut().request(request);
        };
        let step = (Tile::SIDE as usize / 2) << request.lod.level().0.min(16);
        let texels = |axis: usize, side: u32| {
            let [first, last] = [min[axis], max[axis]].map(|uv| (uv * side as f32) as u32);
            (first..last).step_by(step).chain([last])
        };
        for y in texels(1, desc.extent.height) {
            for x in texels(0, desc.extent.width) {
                self.streamer.backend_mut().request_at(request, [x, y]);
            }
        }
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
        for (id, desc) in (0..).map(TextureId).zip(self.descs.clone()) {
            let entry = self.streamer.backend().entry(id).unwrap();
            assert_eq!((entry.extent, entry.mean), (desc.extent, desc.mean));
            // The backend holds a material's own rows to those of its maps.
            if self.materials.contains_key(&id.0) {
                continue;
            }
            let (finest, reported) = (
                entry.residence.map(|r| r.finest),
                self.streamer.resident_level(id),
            );
            // The entry counts a level in tiles only if it has them all.
            let in_tiles = self
                .streamer
                .resident_tiles()
                .any(|tile| tile.texture == id);
            let is_map = self.sources.contains_key(&id);
            assert!(
                finest == reported || in_tiles || is_map,
                "{finest:?}, {reported:?}"
            );
            let Some(at) = entry.residence else { continue };
            for level in (at.finest.0..=at.last.0).map(MipLevel) {
                let texels = self.streamer.backend_mut().read(id, level).unwrap();
                let (mip, edition) = self.mip(id, level);
                let expected = pattern(mip, Rect::new(0, 0, mip.extent), edition);
                assert!(texels.into_iter().eq(expected), "{id}, {level:?}");
            }
            if in_tiles {
                self.check_tiles(id, Tile::root(desc.extent));
            }
        }
    }

    /// Checks the tiles that a shader finds below `parent`, and returns them.
    pub fn check_tiles(&mut self, id: TextureId, parent: Tile) -> Vec<Tile> {
        let desc = self.descs[id.index()];
        let mut found = Vec::new();
        for tile in (0..4).filter_map(|quadrant| parent.child(desc.extent, quadrant)) {
            if let Some(texels) = self.streamer.backend_mut().read_tile(id, tile) {
                let (mip, edition) = self.mip(id, tile.level);
                let expected = pattern(mip, tile.rect(desc.extent, desc.format), edition);
                assert!(texels.into_iter().eq(expected), "{id}, {tile:?}");
                found.push(tile);
                found.extend(self.check_tiles(id, tile));
            }
        }
        found
    }
}

/// A port from before there were tiles.
pub fn without_tiles() -> Device {
    let mut device = Device::default();
    device.capabilities.features -= Features::TILES;
    device
}
