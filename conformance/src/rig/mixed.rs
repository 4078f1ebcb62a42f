//! A sheet whose textures are of any kinds, all in one streamer: materials' maps among them.

use super::{Context, Easel, loader::Instant, spy::Spy};
use crate::{
    check::{Likeness, Result, compare},
    model::{self, Showing},
    sheet::{Mapping, Sheet, Tile},
    swatch::Swatch,
};
use std::time::Duration;
use texloom::{
    BackendError, Config, Controller, Extent, Streamer, TextureId,
    hal::{Backend, Features},
};
use texloom_render::{
    Error, Picture,
    gpu::{Alpha, Gpu, Shading, Texturing, Vertex, ViewBlock},
};

const ARRAY_SLOTS: u8 = 8;
const MAX_FRAMES: u32 = 2000;
/// In [`Shading::OneMap`], the bits of a vertex's id above these choose the map.
const ID_BITS: u32 = 30;

/// Whether the device has the shaders and the array slots for these cases. A port need not.
pub(crate) fn has_materials<G: Gpu>(gpu: &G) -> bool {
    let painter = gpu.backend_with_slots(ARRAY_SLOTS).and_then(|backend| {
        let texturing = Texturing::Table {
            backend: &backend,
            feedback: false,
        };
        let mesh = (&[Vertex::default(); 3][..], &[0, 1, 2][..]);
        gpu.shaded_painter(Extent::square(1), mesh, texturing, Shading::OneMap)
            .map(drop)
    });
    // Any other failure is left for the cases to report.
    !matches!(painter, Err(Error::Device(BackendError::Unsupported(_))))
}

/// Where a shader finds a swatch.
#[derive(Clone, Copy, Debug)]
struct Route {
    id: TextureId,
    map: u32,
    /// The size that requests for the id count their levels from.
    extent: Extent,
}

pub(crate) struct Mixed<'a, G: Gpu> {
    pub streamer: Streamer<Spy<G::Backend>>,
    context: &'a Context<G>,
    swatches: Vec<Swatch>,
    routes: Vec<Route>,
    anisotropy: u8,
}

impl<'a, G: Gpu> Mixed<'a, G> {
    /// Every swatch must then be added, in order. The source knows each by its index.
    pub fn new(context: &'a Context<G>, swatches: &[Swatch], mut config: Config) -> Result<Self> {
        (config.placement, config.controller) = (context.placement, Controller::Unthrottled);
        let spy = Spy {
            inner: context.gpu.backend_with_slots(ARRAY_SLOTS)?,
            hidden: context.hidden,
            fault: context.fault,
            table: Default::default(),
        };
        Ok(Self {
            streamer: Streamer::with_loader(spy, Instant::new(swatches.to_vec()), config)?,
            context,
            swatches: swatches.to_vec(),
            routes: Vec::new(),
            anisotropy: config.anisotropy,
        })
    }

    /// Notes that the next swatch has been added as `id`.
    pub fn added(&mut self, id: TextureId) {
        let extent = self.swatches[self.routes.len()].desc.extent;
        self.routes.push(Route { id, map: 0, extent });
    }

    /// Adds the next `count` swatches as one material.
    pub fn add_material(&mut self, count: usize) -> Result {
        let next = self.routes.len()..self.routes.len() + count;
        let maps = Vec::from_iter(next.map(|n| (TextureId(n as u32), self.swatches[n].desc)));
        let id = self.streamer.add_material(&maps)?;
        let extents = maps.iter().map(|(_, desc)| desc.extent);
        let extent = extents.fold(Extent::default(), |a, b| {
            Extent::new(a.width.max(b.width), a.height.max(b.height))
        });
        self.routes
            .extend((0..count as u32).map(|map| Route { id, map, extent }));
        Ok(())
    }

    /// Draws all of `sheet` in one call until it has settled, and checks that every texture then
    /// shows in full. [`Shading::Basic`] can show only a material's first map.
    pub fn settle(&mut self, sheet: &Sheet, shading: Shading<'_>) -> Result<Picture> {
        let (mut vertices, indices) = sheet.mesh(|id| self.swatches[id.index()].desc.extent);
        for vertex in &mut vertices {
            let Route { id, map, .. } = self.routes[vertex.texture as usize];
            vertex.texture = id.0 | map << ID_BITS;
        }
        let backend = &self.streamer.backend().inner;
        let feedback = backend.capabilities().features.contains(Features::FEEDBACK);
        let (gpu, texturing) = (&self.context.gpu, Texturing::Table { backend, feedback });
        let mut easel = Easel::<G> {
            painter: gpu.shaded_painter(sheet.size(), (&vertices, &indices), texturing, shading)?,
            view: ViewBlock::pixels(sheet.size()),
            sheet: sheet.clone(),
            alpha: Alpha::Blend,
        };

        self.streamer.unsettle();
        for _ in 0..MAX_FRAMES {
            if !feedback {
                sheet.tiles.iter().for_each(|tile| self.request(tile));
            }
            self.streamer.update(Duration::from_millis(50))?;
            if let Some(job) = self.streamer.take_plan_job() {
                self.streamer.finish_plan(job.run());
            }
            easel.draw(&self.streamer.backend().inner, 0..sheet.tiles.len())?;
            easel.finish()?;
            if self.streamer.is_settled() {
                let (size, whole) = (sheet.size(), |_| Showing::default());
                let expected =
                    model::picture(size, &sheet.tiles, &self.swatches, self.anisotropy, whole);
                let actual = easel.read()?;
                compare("computed values", &expected, &actual, Likeness::EveryPixel)?;
                return Ok(actual);
            }
        }
        Err(format!("it did not settle in {MAX_FRAMES} frames").into())
    }

    /// Asks from the CPU for what `tile` shows.
    fn request(&mut self, tile: &Tile) {
        let own = self.swatches[tile.texture.index()].desc.extent;
        let Route { id, extent, .. } = self.routes[tile.texture.index()];
        let scale = [(extent.width, own.width), (extent.height, own.height)];
        let step =
            [0, 1].map(|i| tile.mapping.step[i] * f64::from(scale[i].0) / f64::from(scale[i].1));
        let mapping = Mapping {
            step,
            ..tile.mapping
        };
        let lod = model::lod(&Tile { mapping, ..*tile }, self.anisotropy);
        let [min, max] = tile.uv_bounds(own);
        self.streamer.request_region(id, min, max, lod, 1);
    }
}
