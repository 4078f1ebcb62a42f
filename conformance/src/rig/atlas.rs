//! Drawing sheets from an atlas that the builder made.

use super::{Context, Easel};
use crate::{
    check::{Result, require},
    sheet::{Sheet, TILE},
};
use texloom::{
    Sampler, TextureDesc, TextureId,
    assets::atlas::{Builder, Frame, Page},
};
use texloom_render::{
    Picture,
    compare::{Route, load_page},
    gpu::{Gpu, Painter, Texturing},
};

/// An atlas of one page. A tile's texture is a frame, counted in order of name.
pub(crate) struct Packed {
    pub page: Page,
    anisotropy: u8,
}

impl Packed {
    pub fn new(builder: &Builder) -> Result<Self> {
        let mut pages = builder.build()?.pages;
        require!(pages.len() == 1, "the atlas has {} pages", pages.len());
        Ok(Self {
            page: pages.remove(0),
            anisotropy: builder.options.anisotropy,
        })
    }

    /// The sheet. With a hardware sampler, it is [clipped](Self::clip).
    pub fn draw<G: Gpu>(
        &self,
        context: &Context<G>,
        sheet: &Sheet,
        route: Route,
        sampler: Sampler,
    ) -> Result<Picture> {
        let (gpu, texture, anisotropy) = (&*context.gpu, &self.page.texture, self.anisotropy);
        let (mut vertices, indices) = sheet.mesh(|id| self.frame(id).trim.extent);
        let tiles = 0..sheet.tiles.len();
        if route == Route::Table {
            let mut backend = gpu.backend()?;
            let frames: Vec<_> = self
                .page
                .frames
                .iter()
                .map(|frame| (frame.rect, sampler))
                .collect();
            load_page(&mut backend, texture, &frames, anisotropy)?;
            let texturing = Texturing::Table {
                backend: &backend,
                feedback: false,
            };
            let mut easel = Easel::of_mesh(gpu, sheet.clone(), (&vertices, &indices), texturing)?;
            easel.draw(&backend, tiles)?;
            return easel.read();
        }

        for vertex in &mut vertices {
            vertex.uv = self
                .frame(TextureId(vertex.texture))
                .uv(texture.extent, vertex.uv);
        }
        let texturing = Texturing::Plain { anisotropy };
        let mut easel = Easel::of_mesh(gpu, sheet.clone(), (&vertices, &indices), texturing)?;
        let desc = TextureDesc::new(texture.extent, texture.format, [0; 4]).with_sampler(sampler);
        easel.painter.add_texture(&desc, &texture.levels)?;
        easel.submit(None, tiles)?;
        Ok(self.clip(sheet, easel.read()?))
    }

    /// Clears the pixels whose centres are outside their frames, as an engine's quads leave them.
    pub fn clip(&self, sheet: &Sheet, mut picture: Picture) -> Picture {
        for tile in &sheet.tiles {
            let (image, mapping) = (self.frame(tile.texture).trim.extent, tile.mapping);
            let inside = |axis: usize, pixel: u32, side: u32| {
                let texel = mapping.start[axis] + mapping.step[axis] * (f64::from(pixel) + 0.5);
                (-1e-6..f64::from(side) + 1e-6).contains(&texel)
            };
            for (x, y) in (0..TILE).flat_map(|y| (0..TILE).map(move |x| (x, y))) {
                if !(inside(0, x, image.width) && inside(1, y, image.height)) {
                    let index = (tile.rect.y + y) * picture.size.width + tile.rect.x + x;
                    picture.pixels[index as usize] = [0; 4];
                }
            }
        }
        picture
    }

    fn frame(&self, id: TextureId) -> &Frame {
        &self.page.frames[id.index()]
    }
}
