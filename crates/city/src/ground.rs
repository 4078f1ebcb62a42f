//! The textures of everything underfoot.

use super::canvas::{Canvas, Color};
use super::plot::Plot;
use fastrand::Rng;
use glam::Vec2;
use texloom_mip_align::Extent;
use texloom_texels::pixels::Pixels;

const ASPHALT: Color = Color(0x48494d);
const MARKING: Color = Color(0xdcdcd4);
const GRASS: Color = Color(0x5e8a42);
const GRAVEL: Color = Color(0xc4b490);

/// Texels across a road.
const ROAD: i32 = 192;

fn asphalt(random: &mut Rng) -> Canvas {
    let mut canvas = Canvas::new(Extent::square(ROAD as u32), ASPHALT);
    canvas.spots(900, 2, ASPHALT, 0.08, random);
    canvas
}

/// Four lanes that run along v and repeat.
pub(super) fn road(random: &mut Rng) -> Pixels {
    let mut canvas = asphalt(random);
    for x in [ROAD / 2 - 3, ROAD / 2 + 1] {
        canvas.fill(x..x + 2, 0..ROAD, Color(0xd8b440));
    }
    for x in [ROAD / 4, ROAD * 3 / 4 - 2] {
        for y in [ROAD / 8, ROAD * 5 / 8] {
            canvas.fill(x..x + 2, y..y + ROAD / 4, MARKING);
        }
    }
    for x in [3, ROAD - 5] {
        canvas.fill(x..x + 2, 0..ROAD, MARKING.shade(0.8));
    }
    canvas.finish(random)
}

/// A junction with a zebra crossing on each side.
pub(super) fn junction(random: &mut Rng) -> Pixels {
    let mut canvas = asphalt(random);
    for along in (32..ROAD - 32).step_by(12) {
        for edge in [2..28, ROAD - 28..ROAD - 2] {
            canvas.fill(along..along + 7, edge.clone(), MARKING);
            canvas.fill(edge, along..along + 7, MARKING);
        }
    }
    canvas.finish(random)
}

pub(super) fn paving(random: &mut Rng) -> Pixels {
    let slab = Color(0xb2aea6);
    let mut canvas = Canvas::new(Extent::square(96), slab.shade(0.8));
    for y in (0..96).step_by(24) {
        for x in (0..96).step_by(24) {
            canvas.fill(x..x + 23, y..y + 23, slab.vary(0.05, random));
        }
    }
    canvas.finish(random)
}

/// Its edges do not match, so it is laid mirrored.
pub(super) fn grass(random: &mut Rng) -> Pixels {
    let mut canvas = Canvas::new(Extent::square(120), GRASS);
    canvas.spots(60, 14, GRASS, 0.06, random);
    canvas.spots(900, 2, GRASS, 0.14, random);
    canvas.finish(random)
}

/// Grey, to be tinted for each tree's crown and trunk.
pub(super) fn foliage(random: &mut Rng) -> Pixels {
    let grey = Color(0xc0c0c0);
    let mut canvas = Canvas::new(Extent::square(64), grey);
    canvas.spots(700, 3, grey, 0.3, random);
    canvas.finish(random)
}

/// The paved inside of a block, shaded around the buildings that stand on it.
pub(super) fn yard(plot: Plot, buildings: &[Plot], random: &mut Rng) -> Pixels {
    const SIDE: u32 = 160;
    let stone = Color(0x9c988e).vary(0.1, random);
    let mut canvas = Canvas::new(Extent::square(SIDE), stone);
    canvas.courses((4, 4), stone, 0.05, random);
    let texel = |point: Vec2| ((point - plot.min) / plot.size() * SIDE as f32).as_ivec2();
    for building in buildings {
        let (min, max) = (texel(building.min), texel(building.max));
        for reach in [2, 5] {
            canvas.darken(
                min.x - reach..max.x + reach,
                min.y - reach..max.y + reach,
                0.84,
            );
        }
    }
    canvas.finish(random)
}

/// A lawn with paths that cross at a pond, which takes the middle two fifths.
pub(super) fn park(random: &mut Rng) -> Pixels {
    let mut canvas = Canvas::new(Extent::square(256), GRASS);
    canvas.spots(120, 22, GRASS, 0.08, random);
    canvas.spots(1500, 2, GRASS, 0.14, random);
    canvas.fill(123..133, 0..256, GRAVEL);
    canvas.fill(0..256, 123..133, GRAVEL);
    let (across, down) = (random.i32(24..44), random.i32(24..44));
    for (rim, color) in [(9, GRAVEL), (1, Color(0x70705c)), (0, Color(0x4a82a4))] {
        canvas.ellipse((128, 128), (across + rim, down + rim), color);
    }
    canvas.finish(random)
}
