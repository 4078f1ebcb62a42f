//! How far two drawings of a shot are apart.

use super::sheets::Shot;
use crate::Picture;
use texloom::Extent;

/// The longest side of the detail that is kept of a shot.
pub(super) const DETAIL: u32 = 128;

/// The largest difference in any channel.
pub(super) fn distance(a: [u8; 4], b: [u8; 4]) -> u8 {
    (0..4)
        .map(|channel| a[channel].abs_diff(b[channel]))
        .fold(0, u8::max)
}

/// The pixel of a shot at which two sheets differ most.
#[derive(Clone, Copy, Default)]
pub(super) struct Peak {
    pub difference: u8,
    x: u32,
    y: u32,
}

impl Peak {
    pub fn find(shot: &Shot, a: &Picture, b: &Picture) -> Self {
        let Extent { width, height } = shot.part.extent;
        let mut peak = Self {
            difference: 0,
            x: width / 2,
            y: height / 2,
        };
        for y in 0..height {
            for (x, (&a, &b)) in (0..).zip(row(shot, a, y).iter().zip(row(shot, b, y))) {
                let difference = distance(a, b);
                if difference > peak.difference && is_covered(shot, x, y) {
                    peak = Self { difference, x, y };
                }
            }
        }
        peak
    }

    /// The part of the shot around this pixel.
    pub fn detail(self, shot: &Shot, sheet: &Picture) -> Picture {
        let span = |at: u32, side: u32| {
            let start = at
                .saturating_sub(DETAIL / 2)
                .min(side.saturating_sub(DETAIL));
            start..side.min(start + DETAIL)
        };
        let columns = span(self.x, shot.part.extent.width);
        let rows = span(self.y, shot.part.extent.height);
        let pixel = |x, y| match is_covered(shot, x, y) {
            true => row(shot, sheet, y)[x as usize],
            false => [0; 4],
        };
        Picture {
            size: Extent::new(columns.len() as u32, rows.len() as u32),
            pixels: rows
                .flat_map(|y| columns.clone().map(move |x| pixel(x, y)))
                .collect(),
        }
    }
}

fn is_covered(shot: &Shot, x: u32, y: u32) -> bool {
    shot.canvas.covers(shot.part.x + x, shot.part.y + y)
}

fn row<'a>(shot: &Shot, sheet: &'a Picture, y: u32) -> &'a [[u8; 4]] {
    let start = (shot.at[1] + y) * sheet.size.width + shot.at[0];
    &sheet.pixels[start as usize..][..shot.part.extent.width as usize]
}
