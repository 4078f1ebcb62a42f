//! The texture of one wall: a grid of bays and storeys.

use super::canvas::{Canvas, Color, pick};
use super::style::{Cladding, Style};
use fastrand::Rng;
use std::ops::Range;
use texloom_mip_align::{Extent, Format};
use texloom_texels::pixels::Pixels;

const SKY: Color = Color(0xb4d0e6);

/// What the lowest storey of a wall holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Base {
    Windows,
    Door,
    Shops,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Facade {
    pub style: Style,
    pub bays: u32,
    pub storeys: u32,
    pub base: Base,
    /// Whether the top storey is a gable, which the roof cuts to a triangle.
    pub gable: bool,
}

/// The texels of one bay of one storey.
#[derive(Clone, Copy)]
struct Cell {
    x: i32,
    y: i32,
    width: i32,
    height: i32,
}

impl Cell {
    /// The middle `share` of its width.
    fn across(self, share: f32) -> Range<i32> {
        let margin = (self.width as f32 * (1.0 - share) / 2.0).round() as i32;
        self.x + margin..self.x + self.width - margin
    }

    /// The rows between two shares of its height, from the top.
    fn down(self, from: f32, to: f32) -> Range<i32> {
        let row = |share: f32| self.y + (self.height as f32 * share).round() as i32;
        row(from)..row(to)
    }
}

impl Facade {
    pub fn paint(&self, random: &mut Rng) -> Pixels {
        let (width, height) = self.cell_size(random);
        let extent = Extent::new(self.bays * width as u32, self.storeys * height as u32);
        // Whole blocks, so that an engine with one texture for each wall can compress it too.
        let extent = Format::Bc1.pad(extent);
        let style = &self.style;
        let mut canvas = Canvas::new(extent, style.wall);
        match style.cladding {
            Cladding::Brick => canvas.courses((5, 2), style.wall, 0.13, random),
            Cladding::Stone => canvas.courses((10, 5), style.wall, 0.04, random),
            Cladding::Stucco | Cladding::Concrete | Cladding::Glass => {}
        }

        let door = random.u32(..self.bays);
        for storey in 0..self.storeys {
            let lowest = storey + 1 == self.storeys;
            for bay in 0..self.bays {
                let cell = Cell {
                    x: (bay * extent.width / self.bays) as i32,
                    y: extent.height as i32 - (self.storeys - storey) as i32 * height,
                    width,
                    height,
                };
                match self.base {
                    _ if self.gable && storey == 0 => {}
                    Base::Door | Base::Shops if lowest && bay == door => {
                        self.door(&mut canvas, cell)
                    }
                    Base::Shops if lowest => self.shop(&mut canvas, cell, random),
                    _ => self.window(&mut canvas, cell, bay, storey, random),
                }
            }
        }

        let (right, bottom) = canvas.size();
        let band = (height / 8).max(1);
        if self.gable {
            canvas.ellipse(
                (right / 2, height * 3 / 5),
                (band + 2, band + 2),
                style.trim,
            );
            canvas.ellipse(
                (right / 2, height * 3 / 5),
                (band + 1, band + 1),
                style.glass,
            );
        } else {
            canvas.fill(0..right, 0..band, style.trim);
            canvas.darken(0..right, band..band + 1, 0.7);
        }
        if self.base == Base::Shops {
            canvas.fill(
                0..right,
                bottom - height - 1..bottom - height + 1,
                style.trim,
            );
        }
        // The renderer casts no shadows, so the foot of the wall is shaded here.
        for (step, factor) in (1..).zip([0.72, 0.84, 0.93]) {
            canvas.darken(
                0..right,
                bottom - step * band..bottom - (step - 1) * band,
                factor,
            );
        }
        canvas.finish(random)
    }

    /// Texels in a bay and in a storey: fewer on larger walls.
    fn cell_size(&self, random: &mut Rng) -> (i32, i32) {
        let wanted = pick(&[22, 24, 25, 27, 32, 32], random);
        let tallest = if self.storeys > 20 { 512 } else { 256 };
        let width = wanted.min(256 / self.bays).max(32u32.div_ceil(self.bays));
        let height = wanted
            .min(tallest / self.storeys)
            .max(32u32.div_ceil(self.storeys));
        (width as i32, height as i32)
    }

    fn window(&self, canvas: &mut Canvas, cell: Cell, bay: u32, storey: u32, random: &mut Rng) {
        let style = &self.style;
        // Higher panes mirror more sky.
        let altitude = 1.0 - storey as f32 / self.storeys as f32;
        let glass = style.glass.mix(SKY, 0.28 * altitude + 0.14 * random.f32());
        let mullioned = cell.x + 1..cell.x + cell.width;
        match style.cladding {
            Cladding::Glass => {
                canvas.fill(mullioned.clone(), cell.down(0.0, 1.0), glass.shade(0.72));
                canvas.fill(mullioned, cell.down(0.0, 0.72), glass);
                let middle = cell.x + cell.width / 2;
                canvas.darken(middle..middle + 1, cell.down(0.0, 1.0), 0.85);
            }
            Cladding::Concrete => {
                canvas.fill(mullioned.clone(), cell.down(0.25, 0.72), glass);
                canvas.darken(mullioned, cell.down(0.25, 0.33), 0.7);
            }
            Cladding::Stone => {
                let xs = cell.across(style.glazing + 0.08);
                canvas.darken(xs.clone(), cell.down(0.0, 1.0), 0.8);
                canvas.fill(xs.clone(), cell.down(0.2, 0.8), glass);
                canvas.darken(xs, cell.down(0.2, 0.28), 0.7);
            }
            Cladding::Brick | Cladding::Stucco => {
                self.framed_window(canvas, cell, glass, random);
                if style.balconies && bay % 2 == 1 && storey + 1 < self.storeys {
                    self.balcony(canvas, cell);
                }
            }
        }
    }

    fn framed_window(&self, canvas: &mut Canvas, cell: Cell, glass: Color, random: &mut Rng) {
        let style = &self.style;
        let (xs, ys) = (cell.across(style.glazing), cell.down(0.26, 0.76));
        if style.shutters {
            canvas.fill(cell.across(style.glazing + 0.32), ys.clone(), style.accent);
        }
        canvas.fill(
            xs.start - 1..xs.end + 1,
            ys.start - 1..ys.end + 2,
            style.trim,
        );
        canvas.darken(xs.start - 1..xs.end + 1, ys.end + 2..ys.end + 3, 0.7);
        canvas.fill(xs.clone(), ys.clone(), glass);
        if random.u8(..3) == 0 {
            let blind = Color(pick(&[0xd8d0bc, 0xc8b48c, 0xb8c0c4], random));
            canvas.fill(
                xs.clone(),
                cell.down(0.26, 0.34 + 0.3 * random.f32()),
                blind,
            );
        }
        canvas.darken(xs.clone(), ys.start..ys.start + 1, 0.55);
        let middle = xs.start.midpoint(xs.end);
        canvas.fill(middle..middle + 1, ys, style.trim);
    }

    fn balcony(&self, canvas: &mut Canvas, cell: Cell) {
        let (xs, ys) = (cell.across(0.9), cell.down(0.62, 0.9));
        for x in xs.clone().step_by(2) {
            canvas.fill(x..x + 1, ys.clone(), self.style.accent);
        }
        canvas.fill(xs.clone(), ys.start..ys.start + 1, self.style.accent);
        canvas.fill(xs.clone(), cell.down(0.88, 0.94), self.style.trim);
        canvas.darken(xs, cell.down(0.94, 1.0), 0.6);
    }

    fn door(&self, canvas: &mut Canvas, cell: Cell) {
        canvas.fill(cell.across(0.56), cell.down(0.2, 1.0), self.style.trim);
        canvas.fill(cell.across(0.42), cell.down(0.27, 1.0), self.style.accent);
        canvas.fill(
            cell.across(0.26),
            cell.down(0.34, 0.56),
            self.style.glass.mix(SKY, 0.3),
        );
    }

    fn shop(&self, canvas: &mut Canvas, cell: Cell, random: &mut Rng) {
        const SIGNS: [u32; 6] = [0xb5382e, 0x2c6a4a, 0x28508c, 0xd9a02c, 0x2a2a2e, 0x7c3a62];
        let sign = Color(pick(&SIGNS, random));
        let xs = cell.across(0.88);
        canvas.fill(cell.across(0.96), cell.down(0.3, 0.94), Color(0x2a2c30));
        canvas.fill(
            xs.clone(),
            cell.down(0.36, 0.88),
            Color(0x5a7078).vary(0.25, random),
        );
        for x in xs.clone().step_by(4).skip(1) {
            let goods = Color(pick(&SIGNS, random)).mix(Color::WHITE, 0.3);
            canvas.fill(x - 2..x, cell.down(0.64 + 0.2 * random.f32(), 0.88), goods);
        }
        canvas.fill(cell.across(0.96), cell.down(0.1, 0.32), sign);
        let awning = random.bool();
        for x in cell
            .across(if awning { 0.96 } else { 0.64 })
            .step_by(if awning { 4 } else { 3 })
        {
            let top = if awning {
                0.1
            } else {
                pick(&[0.15, 0.19], random)
            };
            canvas.fill(
                x..x + 2,
                cell.down(top, if awning { 0.32 } else { 0.27 }),
                Color(0xf0ead8),
            );
        }
        canvas.darken(xs, cell.down(0.32, 0.44), 0.6);
    }
}
