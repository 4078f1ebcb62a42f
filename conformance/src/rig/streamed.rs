//! A sheet whose textures come from a real streamer.

use super::{Context, Easel, loader::Instant, spy::Spy};
use crate::{
    check::{Likeness, Result, compare, require},
    model::{self, Showing},
    sheet::Sheet,
    swatch::Swatch,
};
use std::{ops::Range, rc::Rc, time::Duration};
use texloom::{
    Config, Controller, Extent, FadeMode, MipLevel, Placement, Streamer, TextureId,
    hal::{Backend, Features, MipLayout, Rect, Region, Residence},
};
use texloom_render::{Picture, gpu::Gpu};

const FRAME_TIME: Duration = Duration::from_millis(50);
const MAX_FRAMES: u32 = 2000;

pub(crate) struct Streamed<G: Gpu> {
    easel: Easel<G>,
    pub streamer: Streamer<Spy<G::Backend>>,
    swatches: Vec<Swatch>,
    config: Config,
    gpu: Rc<G>,
}

impl<G: Gpu> Streamed<G> {
    pub fn new(
        context: &Context<G>,
        swatches: Vec<Swatch>,
        sheet: Sheet,
        mut config: Config,
    ) -> Result<Self> {
        (config.placement, config.controller) = (context.placement, Controller::Unthrottled);
        let spy = Spy {
            inner: context.gpu.backend()?,
            hidden: context.hidden,
            fault: context.fault,
            table: Default::default(),
        };
        let easel = Easel::new(&*context.gpu, &spy.inner, sheet, &swatches)?;
        let loader = Instant::new(swatches.clone());
        let mut streamer = Streamer::with_loader(spy, loader, config)?;
        for swatch in &swatches {
            streamer.add(swatch.desc)?;
        }
        Ok(Self {
            easel,
            streamer,
            swatches,
            config,
            gpu: context.gpu.clone(),
        })
    }

    /// Streams the whole sheet with room to spare, and returns the checked picture.
    pub fn show(
        context: &Context<G>,
        swatches: Vec<Swatch>,
        sheet: Sheet,
        anisotropy: u8,
    ) -> Result<Picture> {
        let (mut config, tiles) = (Config::new(64 << 20), 0..sheet.tiles.len());
        // A fade would hide a mip in its first frame, and with it an upload that came late.
        (config.anisotropy, config.fade) = (anisotropy, FadeMode::Off);
        Self::new(context, swatches, sheet, config)?.settle(tiles)
    }

    /// Draws `tiles` until they have settled. Every frame on the way must show just what the table
    /// promises, and the last must show every texture in full.
    pub fn settle(&mut self, tiles: Range<usize>) -> Result<Picture> {
        self.streamer.unsettle();
        let mut checked = None;
        for frame in 0..MAX_FRAMES {
            self.draw(tiles.clone())?;
            let table = &self.streamer.backend().table;
            if checked.as_ref() != Some(table) {
                checked = Some(table.clone());
                let actual = self.easel.read()?;
                let expected = self.expected(tiles.clone(), |id, texel, level| {
                    self.promised(id, texel, level)
                });
                compare(
                    &format!("the table in frame {frame}"),
                    &expected,
                    &actual,
                    Likeness::EveryPixel,
                )?;
                self.check_residency()?;
            }
            self.easel.finish()?;
            if self.streamer.is_settled() {
                let (expected, actual) = (
                    self.expected(tiles, |_, _, _| Showing::default()),
                    self.easel.read()?,
                );
                compare("computed values", &expected, &actual, Likeness::EveryPixel)?;
                return Ok(actual);
            }
        }
        Err(format!("it did not settle in {MAX_FRAMES} frames").into())
    }

    /// Updates the streamer and submits a frame, without waiting for it.
    pub fn draw(&mut self, tiles: Range<usize>) -> Result {
        if !self
            .streamer
            .backend()
            .capabilities()
            .features
            .contains(Features::FEEDBACK)
        {
            for tile in &self.easel.sheet.tiles[tiles.clone()] {
                let extent = self.swatches[tile.texture.index()].desc.extent;
                let ([min, max], lod) = (
                    tile.uv_bounds(extent),
                    model::lod(tile, self.config.anisotropy),
                );
                self.streamer.request_region(tile.texture, min, max, lod, 1);
            }
        }
        self.streamer.update(FRAME_TIME)?;
        let peak = self.streamer.stats().peak_bytes;
        require!(
            peak <= self.config.budget,
            "{peak} bytes are over the budget"
        );
        self.easel.draw(&self.streamer.backend().inner, tiles)
    }

    pub fn finish(&mut self) -> Result {
        self.easel.finish()
    }

    pub fn residence(&self, id: TextureId) -> Option<Residence> {
        self.streamer.backend().residence(id)
    }

    /// Asks a shader which of `levels` have memory, for a sparse texture at `at`.
    pub fn probe(&self, at: Residence, levels: Range<u8>) -> Result<Vec<bool>> {
        let region = |level: u8| Region {
            level: MipLevel(level),
            ..Region::new(
                at.array,
                at.layer,
                Rect::new(at.x >> level, at.y >> level, Extent::square(1)),
            )
        };
        let regions: Vec<Region> = levels.map(region).collect();
        Ok(self
            .gpu
            .probe_residency(&self.streamer.backend().inner, &regions)?)
    }

    fn check_residency(&self) -> Result {
        if self.config.placement != Placement::Sparse {
            return Ok(());
        }
        // Tiles and chains lie in level 0, so their corners are probed.
        let mut flat: Vec<_> = self.streamer.resident_tiles().collect();
        for cell in self.streamer.residents() {
            let (id, at) = (cell.texture, self.residence(cell.texture));
            let Some(at) = at.filter(|at| at.layout == MipLayout::ArrayLevels) else {
                flat.push(cell);
                continue;
            };
            let resident = self.probe(at, at.finest.0..at.last.0 + 1)?;
            require!(
                !resident.contains(&false),
                "{id} is in the table without memory: {resident:?}"
            );
        }
        let corners = flat.iter().flat_map(|place| {
            let Extent { width, height } = place.region.rect.extent;
            [(0, 0), (width - 1, height - 1)]
                .map(|(x, y)| place.region.part(Rect::new(x, y, Extent::square(1))))
        });
        let corners: Vec<Region> = corners.collect();
        if !corners.is_empty() {
            let resident = self
                .gpu
                .probe_residency(&self.streamer.backend().inner, &corners)?;
            require!(
                !resident.contains(&false),
                "a tile is in the table without memory"
            );
        }
        Ok(())
    }

    fn promised(&self, id: TextureId, texel: [u32; 2], level: u32) -> Showing {
        if let Some(min_lod) = self.streamer.backend().sharpest_tile(id, texel, level) {
            return Showing { min_lod, wash: 0.0 };
        }
        let shown = |at: Residence| f64::from(at.finest.0) + f64::from(at.fade) / 16.0;
        let at = self.residence(id);
        // A cell without its 2×2 mip reaches the mean colour one level early.
        let reaches_mean = |at: Residence| (shown(at) - f64::from(at.last.0)).clamp(0.0, 1.0);
        let short =
            at.filter(|at| at.last.coarser() < self.swatches[id.index()].desc.extent.top_level());
        Showing {
            min_lod: short.map_or(at.map_or(f64::INFINITY, shown), |at| {
                shown(at).min(at.last.0.into())
            }),
            wash: short.map_or(0.0, reaches_mean),
        }
    }

    fn expected(
        &self,
        tiles: Range<usize>,
        showing: impl Fn(TextureId, [u32; 2], u32) -> Showing,
    ) -> Picture {
        let sheet = &self.easel.sheet;
        model::picture_by_texel(
            sheet.size(),
            &sheet.tiles[tiles],
            &self.swatches,
            self.config.anisotropy,
            showing,
        )
    }
}
