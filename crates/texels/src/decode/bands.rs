//! An image that is decoded a band of rows at a time, in little memory where its format allows.

use super::{header, jpeg, png, tiff_rows};
use crate::containers;
use crate::pixels::Pixels;
use crate::signature::Signature;
use image::ImageFormat;
use std::io::{BufRead, Seek};
use texloom_files::cause::{Cause, contain};
use texloom_files::limits::check_image_file;
use texloom_mip_align::Extent;

/// A file, or bytes in memory.
pub(crate) trait Input: BufRead + Seek + Send {}

impl<T: BufRead + Seek + Send> Input for T {}

/// Fills a row, given its number. It is called for each in turn, from the top.
type ReadRow<'a> = dyn FnMut(u32, &mut [[u8; 4]]) -> Result<(), Cause> + Send + 'a;

/// The texels that decoding the whole image gives, in bands from the top. Each band but the last
/// is whole blocks high. It ends after an error.
pub struct Bands<'a> {
    extent: Extent,
    top: u32,
    read_row: Box<ReadRow<'a>>,
}

impl<'a> Bands<'a> {
    const ROWS: u32 = 64;

    pub(crate) fn new(
        extent: Extent,
        read_row: impl FnMut(u32, &mut [[u8; 4]]) -> Result<(), Cause> + Send + 'a,
    ) -> Self {
        Self {
            extent,
            top: 0,
            read_row: Box::new(read_row),
        }
    }

    pub(crate) fn of_pixels(pixels: Pixels) -> Self {
        Self::new(pixels.extent, move |y, row| {
            row.copy_from_slice(pixels.row(y as usize));
            Ok(())
        })
    }

    /// `None` if the image, which is `length` bytes long, can only be decoded whole. That also
    /// finds what is wrong with a header.
    pub(crate) fn open(mut input: impl Input + 'a, length: u64) -> Result<Option<Self>, Cause> {
        let Some(start) = header::start(&mut input) else {
            return Ok(None);
        };
        contain(|| match Signature::of(&start) {
            Some(Signature::Container(_)) => containers::bands(&start, input, length),
            Some(Signature::Plain(ImageFormat::Png)) => png::bands(input, length),
            Some(Signature::Plain(ImageFormat::Tiff)) => tiff_rows::bands(input, length),
            Some(Signature::Plain(ImageFormat::Jpeg)) => {
                check_image_file(length)?;
                let mut bytes = Vec::with_capacity(length as usize);
                input.read_to_end(&mut bytes).map_err(Cause::io)?;
                jpeg::bands(&bytes).map(Some)
            }
            _ => Ok(None),
        })
    }

    /// The size of the whole image.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    fn read(&mut self, rows: u32) -> Result<Pixels, Cause> {
        let mut band = Pixels::filled(Extent::new(self.extent.width, rows), [0; 4]);
        let rows = band.texels.chunks_exact_mut(self.extent.width as usize);
        for (y, row) in (self.top..).zip(rows) {
            (self.read_row)(y, row)?;
        }
        Ok(band)
    }
}

impl Iterator for Bands<'_> {
    type Item = Result<Pixels, Cause>;

    fn next(&mut self) -> Option<Self::Item> {
        let rows = Self::ROWS.min(self.extent.height - self.top);
        if rows == 0 {
            return None;
        }
        let band = contain(|| self.read(rows));
        self.top = match band {
            Ok(_) => self.top + rows,
            Err(_) => self.extent.height,
        };
        Some(band)
    }
}

/// Fills `row` from one to four samples a texel: grey or RGB, and then any alpha.
pub(super) fn expand<S: Copy>(samples: &[S], row: &mut [[u8; 4]], byte: impl Fn(S) -> u8) {
    fn each<S: Copy, const N: usize>(
        samples: &[S],
        row: &mut [[u8; 4]],
        rgba: impl Fn([S; N]) -> [u8; 4],
    ) {
        for (texel, &samples) in row.iter_mut().zip(samples.as_chunks().0) {
            *texel = rgba(samples);
        }
    }
    match samples.len() / row.len() {
        1 => each(samples, row, |[l]| [byte(l), byte(l), byte(l), u8::MAX]),
        2 => each(samples, row, |[l, a]| [l, l, l, a].map(&byte)),
        3 => each(samples, row, |[r, g, b]| {
            [byte(r), byte(g), byte(b), u8::MAX]
        }),
        _ => each(samples, row, |rgba: [S; 4]| rgba.map(&byte)),
    }
}

/// The nearest 8-bit sample.
pub(super) fn narrow(sample: u16) -> u8 {
    ((u32::from(sample) + 128) / 257) as u8
}
