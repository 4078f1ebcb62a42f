//! Laying many small pictures out on a few render targets, so that readbacks are few.

use super::view::{Canvas, View};
use std::cmp::Reverse;
use std::ops::Range;
use texloom::{Extent, hal::Rect};

/// The size of the render target.
pub(super) const SHEET: Extent = Extent::square(1024);

/// The longest side of a shot.
const PART: u32 = 192;

/// One image in one view, or a part of that if it is large.
pub(super) struct Shot {
    /// The index of the image.
    pub subject: usize,
    pub view: View,
    pub canvas: Canvas,
    /// The part of the canvas.
    pub part: Rect,
    /// Where that part starts on its sheet.
    pub at: [u32; 2],
}

/// Every view of every image.
pub(super) struct Sheets {
    pub shots: Vec<Shot>,
    /// The shots on each sheet.
    pub ranges: Vec<Range<usize>>,
    /// The views of images that the shots make up.
    pub views: usize,
}

impl Sheets {
    pub fn new(images: impl Iterator<Item = Extent>, views: &[View]) -> Self {
        let (mut shots, mut count) = (Vec::new(), 0);
        for (subject, image) in images.enumerate() {
            for &view in views.iter().filter(|view| view.suits(image)) {
                let canvas = view.canvas(image);
                let wanted = |part: &Rect| view.shows_inside() || canvas.nears_edge(*part);
                count += 1;
                shots.extend(parts(canvas.size).filter(wanted).map(|part| Shot {
                    subject,
                    view,
                    canvas,
                    part,
                    at: [0; 2],
                }));
            }
        }

        shots.sort_by_key(|shot| Reverse(shot.part.extent.height));
        let (mut ranges, mut first) = (Vec::new(), 0);
        let (mut x, mut top, mut bottom) = (0, 0, 0);
        for (index, shot) in shots.iter_mut().enumerate() {
            let Extent { width, height } = shot.part.extent;
            if x + width > SHEET.width {
                (x, top) = (0, bottom);
            }
            if top + height > SHEET.height {
                ranges.push(first..index);
                (first, x, top, bottom) = (index, 0, 0, 0);
            }
            shot.at = [x, top];
            (x, bottom) = (x + width, bottom.max(top + height));
        }
        ranges.push(first..shots.len());
        Self {
            shots,
            ranges,
            views: count,
        }
    }
}

fn parts(size: Extent) -> impl Iterator<Item = Rect> {
    let cuts = |side: u32| {
        (0..side)
            .step_by(PART as usize)
            .map(move |at| (at, PART.min(side - at)))
    };
    cuts(size.height).flat_map(move |(y, height)| {
        cuts(size.width).map(move |(x, width)| Rect::new(x, y, Extent::new(width, height)))
    })
}
