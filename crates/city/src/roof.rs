//! The textures of roofs.

use super::canvas::{Canvas, Color, pick};
use fastrand::Rng;
use glam::Vec2;
use texloom_mip_align::Extent;
use texloom_texels::pixels::Pixels;

/// Texels for a roof of `size` metres. One in three is rounded to powers of two.
fn extent(size: Vec2, random: &mut Rng) -> Extent {
    let rounded = random.u8(..3) == 0;
    let side = |metres: f32| {
        let texels = ((metres * 7.0) as u32).clamp(32, 256);
        if rounded {
            1 << (texels * 3 / 2).ilog2()
        } else {
            texels.next_multiple_of(4)
        }
    };
    Extent::new(side(size.x), side(size.y))
}

/// A flat roof with a parapet, vents, and perhaps solar panels or a garden.
pub(super) fn flat(size: Vec2, parapet: Color, random: &mut Rng) -> Pixels {
    let decks = [0x8a8884, 0x6a6a6c, 0xa8a49a, 0x55565a, 0xc4c4c0, 0x8c7a6c];
    let deck = Color(pick(&decks, random)).vary(0.08, random);
    let mut canvas = Canvas::new(extent(size, random), deck);
    let (width, height) = canvas.size();
    canvas.courses((40, 9), deck, 0.04, random);

    let (xs, ys) = (width / 6..width * 5 / 6, height / 6..height / 2);
    match random.u8(..8) {
        0 => canvas.fill(
            xs,
            ys.start..height * 5 / 6,
            Color(0x64844a).vary(0.15, random),
        ),
        1 | 2 => {
            for y in ys.step_by(10) {
                for x in xs.clone().step_by(7) {
                    canvas.fill(x..x + 6, y..y + 7, Color(0x2c3f66).vary(0.1, random));
                }
            }
        }
        _ => {}
    }
    for _ in 0..random.u8(2..7) {
        let (across, down) = (random.i32(4..width / 5), random.i32(4..height / 5));
        let (x, y) = (
            random.i32(5..width - across - 5),
            random.i32(5..height - down - 5),
        );
        canvas.darken(x - 1..x + across + 2, y - 1..y + down + 2, 0.65);
        canvas.fill(
            x..x + across,
            y..y + down,
            Color(0xbcc0c2).vary(0.15, random),
        );
        let fan = across.min(down) / 3;
        canvas.ellipse((x + across / 2, y + down / 2), (fan, fan), Color(0x606468));
    }

    let edges = |n: i32| {
        [
            (0..width, 0..n),
            (0..width, height - n..height),
            (0..n, 0..height),
            (width - n..width, 0..height),
        ]
    };
    edges(5)
        .into_iter()
        .for_each(|(xs, ys)| canvas.darken(xs, ys, 0.72));
    edges(3)
        .into_iter()
        .for_each(|(xs, ys)| canvas.fill(xs, ys, parapet));
    canvas.finish(random)
}

/// One tiled slope, with its ridge at the top.
pub(super) fn pitched(size: Vec2, tiles: Color, random: &mut Rng) -> Pixels {
    let mut canvas = Canvas::new(extent(size * 1.4, random), tiles);
    let (width, height) = canvas.size();
    canvas.courses((4, 4), tiles, 0.12, random);
    for y in (3..height).step_by(4) {
        canvas.darken(0..width, y..y + 1, 0.8);
    }
    for _ in 0..random.u8(..3) {
        let (x, y) = (random.i32(4..width - 12), height * 2 / 5);
        canvas.fill(x..x + 8, y..y + 11, Color(0x4a4a4c));
        canvas.fill(x + 1..x + 7, y + 1..y + 10, Color(0x88a8c0));
    }
    canvas.fill(0..width, 0..2, tiles.shade(1.18));
    canvas.fill(0..width, height - 2..height, Color(0x58585a));
    canvas.finish(random)
}
