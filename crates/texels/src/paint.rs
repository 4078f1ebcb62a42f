//! Painting images into the cells of a page, for atlases, batched glTF and clustering.
//!
//! A sampler's address modes extend an image to an endless plane. A cell shows a rectangle of that
//! plane, so a gutter needs no code of its own: it is the part of the rectangle that lies outside
//! the image, and holds exactly what the sampler would have read there.

use crate::pixels::Pixels;
use crate::srgb::Tables;
use glam::Vec4;
use texloom_mip_align::{Extent, Rect};
use texloom_tam::{AddressMode, Filter};

/// The plane that a sampler makes of an image, from one of its texels on.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub image: &'a Pixels,
    /// Across and down.
    pub address: [AddressMode; 2],
    /// The texel of the plane that goes in a cell's top left corner. It may lie outside the image.
    pub corner: [i64; 2],
    /// Without one, texels are copied.
    pub enlargement: Option<Enlargement>,
}

/// How an image is brought to a larger size, such as that of its material's other maps.
#[derive(Clone, Copy)]
pub struct Enlargement {
    /// The size of the image on the plane.
    pub extent: Extent,
    pub filter: Filter,
    /// Whether colours are mixed in linear light.
    pub is_srgb: bool,
}

/// Two neighbouring columns or rows of an image, and the share of the second.
#[derive(Clone, Copy)]
struct Tap {
    first: usize,
    second: usize,
    share: f32,
}

impl<'a> Window<'a> {
    /// `image` with its edges repeated, from `corner` on.
    pub fn clamped(image: &'a Pixels, corner: [i64; 2]) -> Self {
        Self {
            image,
            address: [AddressMode::Clamp; 2],
            corner,
            enlargement: None,
        }
    }

    /// A new image of the window's first `extent` texels.
    pub fn to_pixels(self, extent: Extent) -> Pixels {
        let mut pixels = Pixels::filled(extent, [0; 4]);
        self.paint(&mut pixels, Rect::new(0, 0, extent));
        pixels
    }

    /// Fills `cell`, which lies within `page`.
    pub fn paint(self, page: &mut Pixels, cell: Rect) {
        let rows = page.rows_mut(cell);
        match self.enlargement {
            Some(how) if how.extent != self.image.extent => self.resample(how, cell.extent, rows),
            _ => self.copy(cell.extent.width, rows),
        }
    }

    fn copy<'p>(self, width: u32, rows: impl Iterator<Item = &'p mut [[u8; 4]]>) {
        let ([left, top], [across, down], size) = (self.corner, self.address, self.image.extent);
        // The cell's columns that lie within the image are one copy. The others are looked up.
        let column_of = |x: i64| (x - left).clamp(0, width.into()) as usize;
        let inside = column_of(0)..column_of(size.width.into());
        let first_inside = left.clamp(0, size.width.into()) as usize;
        let outside: Vec<_> = (0..inside.start)
            .chain(inside.end..width as usize)
            .map(|column| (column, address(across, left + column as i64, size.width)))
            .collect();
        for (row, y) in rows.zip(top..) {
            let source = self.image.row(address(down, y, size.height));
            row[inside.clone()].copy_from_slice(&source[first_inside..][..inside.len()]);
            for &(column, x) in &outside {
                row[column] = source[x];
            }
        }
    }

    fn resample<'p>(
        self,
        how: Enlargement,
        extent: Extent,
        rows: impl Iterator<Item = &'p mut [[u8; 4]]>,
    ) {
        let tables = Tables::get();
        let decode = |texel: [u8; 4]| match how.is_srgb {
            true => tables.decode(texel).with_w(texel[3].into()),
            false => Vec4::from_array(texel.map(f32::from)),
        };
        let encode = |mixed: Vec4| {
            let rounded = mixed.to_array().map(|code| (code + 0.5) as u8);
            match how.is_srgb {
                true => tables.encode(mixed, rounded[3]),
                false => rounded,
            }
        };
        let columns: Vec<Tap> = (0..extent.width).map(|x| self.tap(how, 0, x)).collect();
        for (row, y) in rows.zip(0..) {
            let down = self.tap(how, 1, y);
            let sources = [down.first, down.second].map(|y| self.image.row(y));
            for (texel, across) in row.iter_mut().zip(&columns) {
                // On a texel's centre there is nothing to mix.
                if across.share == 0.0 && down.share == 0.0 {
                    *texel = sources[0][across.first];
                    continue;
                }
                let [upper, lower] = sources.map(|source| {
                    decode(source[across.first]).lerp(decode(source[across.second]), across.share)
                });
                *texel = encode(upper.lerp(lower, down.share));
            }
        }
    }

    /// What a sampler reads for the cell's texel number `step` along `axis`.
    fn tap(self, how: Enlargement, axis: usize, step: u32) -> Tap {
        let side_of = |extent: Extent| [extent.width, extent.height][axis];
        let side = side_of(self.image.extent);
        let at = |texel: f64| address(self.address[axis], texel as i64, side);
        let scale = f64::from(side) / f64::from(side_of(how.extent));
        let centre = ((self.corner[axis] + i64::from(step)) as f64 + 0.5) * scale;
        let (first, share) = match how.filter {
            Filter::Nearest => (centre.floor(), 0.0),
            Filter::Linear => ((centre - 0.5).floor(), (centre - 0.5).rem_euclid(1.0)),
        };
        Tap {
            first: at(first),
            second: at(first + 1.0),
            share: share as f32,
        }
    }
}

/// The texel of an image's `side` that `texel` of the plane shows.
fn address(mode: AddressMode, texel: i64, side: u32) -> usize {
    let side = i64::from(side);
    let inside = match mode {
        AddressMode::Clamp => texel.clamp(0, side - 1),
        AddressMode::Repeat => texel.rem_euclid(side),
        AddressMode::Mirror => {
            let phase = texel.rem_euclid(2 * side);
            phase.min(2 * side - 1 - phase)
        }
    };
    inside as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use AddressMode::{Clamp, Mirror, Repeat};
    use proptest::prelude::*;

    fn numbered(extent: Extent) -> Pixels {
        Pixels::from_fn(extent, |x, y| [x as u8, y as u8, 0, 255])
    }

    fn reds(pixels: &Pixels) -> Vec<u8> {
        pixels.texels.iter().map(|texel| texel[0]).collect()
    }

    #[test]
    fn a_gutter_holds_what_the_sampler_would_read() {
        let image = numbered(Extent::new(3, 1));
        for (mode, expected) in [
            (Clamp, [0, 0, 0, 0, 0, 1, 2, 2, 2, 2, 2]),
            (Repeat, [2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0]),
            (Mirror, [2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0]),
        ] {
            let mut window = Window::clamped(&image, [-4, 0]);
            window.address[0] = mode;
            assert_eq!(reds(&window.to_pixels(Extent::new(11, 1))), expected);
        }
    }

    #[test]
    fn an_enlargement_mixes_data_as_it_is_and_colour_in_linear_light() {
        let image = Pixels::from_fn(Extent::new(2, 1), |x, _| [x as u8 * 255; 4]);
        let extent = Extent::new(4, 1);
        for (filter, is_srgb, expected) in [
            (Filter::Nearest, true, [0, 0, 255, 255]),
            (Filter::Linear, false, [0, 64, 191, 255]),
            (Filter::Linear, true, [0, 137, 225, 255]),
        ] {
            let mut window = Window::clamped(&image, [0, 0]);
            window.enlargement = Some(Enlargement {
                extent,
                filter,
                is_srgb,
            });
            assert_eq!(reds(&window.to_pixels(extent)), expected);
        }
    }

    proptest! {
        #[test]
        fn a_cell_is_filled_from_anywhere_on_the_plane_and_nothing_else_is_touched(
            size in [1..9u32, 1..9u32],
            cell in [0..5u32, 0..5u32, 1..20u32, 1..20u32],
            corner in [-30..30i64, -30..30i64],
            modes in [0..3usize, 0..3usize],
        ) {
            let image = numbered(Extent::new(size[0], size[1]));
            let modes = modes.map(|mode| [Clamp, Repeat, Mirror][mode]);
            let cell = Rect::new(cell[0], cell[1], Extent::new(cell[2], cell[3]));
            let mut page = Pixels::filled(Extent::square(24), [9; 4]);
            Window { address: modes, ..Window::clamped(&image, corner) }.paint(&mut page, cell);

            let expected = Pixels::from_fn(page.extent, |x, y| {
                if !(cell.x..cell.right()).contains(&x) || !(cell.y..cell.bottom()).contains(&y) {
                    return [9; 4];
                }
                let x = address(modes[0], corner[0] + i64::from(x - cell.x), size[0]);
                let y = address(modes[1], corner[1] + i64::from(y - cell.y), size[1]);
                image.row(y)[x]
            });
            prop_assert_eq!(page, expected);
        }
    }
}
