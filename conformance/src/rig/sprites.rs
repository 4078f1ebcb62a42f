//! A sheet of sprites that move between pages, beside streamed textures.

use super::{Context, Easel};
use crate::{
    check::{Likeness, Result, compare, require},
    model::{self, Showing},
    sheet::Sheet,
    swatch::Swatch,
};
use std::time::Duration;
use texloom::{
    AtlasConfig, Config, Extent, FadeMode, Mip, MipLevel, Planning, SourcePage, SpriteDesc,
    Streamer, TextureId, hal::Rect,
};
use texloom_render::{Picture, gpu::Gpu};

const MAX_FRAMES: u32 = 2000;

pub(crate) struct Sprites<G: Gpu> {
    easel: Easel<G>,
    pub streamer: Streamer<G::Backend>,
    swatches: Vec<Swatch>,
    /// How many of the first swatches are streamed. The others are sprites.
    streamed: usize,
    /// The frames that were checked with sprites both in sources and on transient pages.
    pub mixed_frames: u32,
}

impl<G: Gpu> Sprites<G> {
    /// Streams the first `streamed` swatches in. The others must then be added, in order.
    pub fn new(
        context: &Context<G>,
        (swatches, streamed): (Vec<Swatch>, usize),
        sheet: Sheet,
        mut atlases: AtlasConfig,
    ) -> Result<Self> {
        atlases.planning = Planning::Engine;
        let mut config = Config::new(atlases.budget + (16 << 20));
        (config.atlases, config.placement) = (Some(atlases), context.placement);
        (config.anisotropy, config.fade) = (1, FadeMode::Off);
        let backend = context.gpu.backend()?;
        let easel = Easel::new(&*context.gpu, &backend, sheet, &swatches)?;
        let textures = swatches[..streamed].to_vec();
        let source = move |mip: Mip, texels: &mut [u8]| {
            texels.copy_from_slice(&textures[mip.texture.index()].bytes(mip.level));
            Ok(())
        };
        let mut streamer = Streamer::new(backend, source, config)?;
        for swatch in &swatches[..streamed] {
            let id = streamer.add(swatch.desc)?;
            streamer.set_pinned(id, true);
            while streamer.resident_level(id) != Some(MipLevel::FULL) {
                require!(!streamer.is_settled(), "{id} did not load");
                streamer.update(Duration::from_millis(1))?;
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        Ok(Self {
            easel,
            streamer,
            swatches,
            streamed,
            mixed_frames: 0,
        })
    }

    /// Adds a source of `extent` with the next swatches at `corners`, and loads them.
    pub fn add(&mut self, extent: Extent, levels: u8, corners: &[[u32; 2]]) -> Result {
        let first = self.streamed + self.streamer.atlas_stats().sprites as usize;
        let sprites = || self.swatches[first..].iter().zip(corners);
        let format = self.swatches[first].desc.format;
        let mip = |level: u8| {
            let size = extent.mip(MipLevel(level));
            let mut page = vec![0; format.bytes(size) as usize];
            for (swatch, [x, y]) in sprites() {
                let corner = Extent::new(x >> level, y >> level);
                let rows = page.chunks_mut(format.row_bytes(size) as usize);
                let rows = rows.skip(format.blocks(corner).height as usize);
                let width = format.row_bytes(swatch.desc.extent.mip(MipLevel(level))) as usize;
                for (row, texels) in rows.zip(swatch.bytes(MipLevel(level)).chunks(width)) {
                    row[format.row_bytes(corner) as usize..][..width].copy_from_slice(texels);
                }
            }
            page
        };
        let page = SourcePage::new(extent, format, (0..levels).map(mip));
        let source = self.streamer.add_source(page)?;
        for (Swatch { desc, .. }, &[x, y]) in sprites() {
            let sprite = SpriteDesc::new(Rect::new(x, y, desc.extent), desc.mean);
            let id = (self.streamer).add_sprite(source, sprite.with_sampler(desc.sampler))?;
            self.streamer.load_sprite(id)?;
        }
        Ok(())
    }

    /// Draws the whole sheet in one call until it has settled, with every loaded sprite on a
    /// transient page. One frame in `stride` is checked, and the others stay in flight.
    pub fn settle(&mut self, stride: u32) -> Result<Picture> {
        for frame in 0..MAX_FRAMES {
            self.streamer.update(Duration::from_millis(1))?;
            if let Some(job) = self.streamer.take_plan_job() {
                self.streamer.finish_plan(job.run());
            }
            let tiles = 0..self.easel.sheet.tiles.len();
            self.easel.draw(self.streamer.backend(), tiles)?;
            if frame % stride > 0 {
                continue;
            }
            let actual = self.check(frame)?;
            if self.streamer.is_settled() {
                let stats = self.streamer.atlas_stats();
                let done = stats.waiting_sprites == 0 && stats.source_bytes == 0;
                require!(done, "it settled with {stats:?}");
                return Ok(actual);
            }
        }
        Err(format!("it did not settle in {MAX_FRAMES} frames").into())
    }

    /// A sprite that has a place shows all its texels, and any other its mean colour.
    fn check(&mut self, frame: u32) -> Result<Picture> {
        let place = |id| self.streamer.sprite_place(id);
        let showing = |id: TextureId| Showing {
            min_lod: match id.index() < self.streamed || place(id).is_some() {
                true => 0.0,
                false => f64::INFINITY,
            },
            wash: 0.0,
        };
        let sheet = &self.easel.sheet;
        let expected = model::picture(sheet.size(), &sheet.tiles, &self.swatches, 1, showing);
        let places = sheet.tiles.iter().filter_map(|tile| place(tile.texture));
        let any = |transient| places.clone().any(|place| place.transient == transient);
        self.mixed_frames += u32::from(any(true) && any(false));

        let (what, actual) = (format!("frame {frame}"), self.easel.read()?);
        compare(&what, &expected, &actual, Likeness::EveryPixel)?;
        Ok(actual)
    }
}
