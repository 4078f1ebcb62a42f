//! The picture for a person: each image's original, its frame and their difference.

use super::Finding;
use super::measure::{DETAIL, distance};
use crate::Picture;
use texloom::Extent;

/// More would make a file that viewers are slow to open.
const MOST_FINDINGS: usize = 300;
const BORDER: u32 = 4;
const PANEL: u32 = DETAIL + BORDER;
const STRIP: Extent = Extent::new(3 * PANEL + 3 * BORDER, PANEL + 3 * BORDER);
/// How much brighter a difference is drawn than it is.
const GAIN: u8 = 4;

const PAPER: [u8; 4] = [24, 24, 24, 255];
const PASSED: [u8; 4] = [64, 64, 64, 255];
const FAILED: [u8; 4] = [230, 40, 40, 255];

/// A strip of three panels for each finding that was drawn, in rows.
pub(super) fn draw(findings: &[Finding]) -> Picture {
    let drawn = findings
        .iter()
        .filter_map(|finding| Some((finding.passed(), finding.details.as_ref()?)));
    let drawn: Vec<_> = drawn.take(MOST_FINDINGS).collect();
    let count = drawn.len().max(1) as u32;
    let columns = (count / 3).isqrt().max(1);
    let size = Extent::new(
        columns * STRIP.width,
        count.div_ceil(columns) * STRIP.height,
    );
    let mut figure = Picture {
        size,
        pixels: vec![PAPER; size.area() as usize],
    };

    for (index, (passed, [original, frame])) in (0..).zip(drawn) {
        let (left, top) = (
            index % columns * STRIP.width + BORDER,
            index / columns * STRIP.height + BORDER,
        );
        let mount = Extent::new(3 * PANEL + BORDER, PANEL + BORDER);
        fill(&mut figure, [left, top], mount, |_, _| {
            if passed { PASSED } else { FAILED }
        });
        let corner = |panel: u32| [left + BORDER + panel * PANEL, top + BORDER];
        let difference = |at: usize| {
            let grey = distance(original.pixels[at], frame.pixels[at]).saturating_mul(GAIN);
            [grey, grey, grey, 255]
        };
        panel(&mut figure, corner(0), original.size, |at| {
            original.pixels[at]
        });
        panel(&mut figure, corner(1), original.size, |at| frame.pixels[at]);
        panel(&mut figure, corner(2), original.size, difference);
    }
    figure
}

/// Shows premultiplied pixels over a checker, magnified by as much as fits.
fn panel(figure: &mut Picture, corner: [u32; 2], size: Extent, pixel: impl Fn(usize) -> [u8; 4]) {
    let zoom = DETAIL / size.longest_side();
    fill(figure, corner, Extent::square(DETAIL), |x, y| {
        if x / zoom >= size.width || y / zoom >= size.height {
            return PAPER;
        }
        let [r, g, b, alpha] = pixel((y / zoom * size.width + x / zoom) as usize);
        let checker = if (x / 8 + y / 8) % 2 == 0 { 110 } else { 140 };
        let behind = (checker * u32::from(255 - alpha) / 255) as u8;
        let [r, g, b] = [r, g, b].map(|channel| channel.saturating_add(behind));
        [r, g, b, 255]
    });
}

fn fill(
    figure: &mut Picture,
    [left, top]: [u32; 2],
    size: Extent,
    color: impl Fn(u32, u32) -> [u8; 4],
) {
    for y in 0..size.height {
        for x in 0..size.width {
            figure.pixels[((top + y) * figure.size.width + left + x) as usize] = color(x, y);
        }
    }
}
