//! Comparing pictures, and what a failure holds.

use std::fmt;
use texloom::Extent;
use texloom_render::Picture;

/// What filtering with eight bits of fraction, and rounding twice, can add up to.
const TOLERANCE: u8 = 4;

/// Why a case failed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure {
    /// What was wrong.
    pub message: String,
    /// The expected and the actual picture, if they differed.
    pub pictures: Option<Box<[Picture; 2]>>,
}

impl<T: fmt::Display> From<T> for Failure {
    fn from(message: T) -> Self {
        Self {
            message: message.to_string(),
            pictures: None,
        }
    }
}

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// Fails the case with a message, unless a condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+).into());
        }
    };
}
pub(crate) use require;

/// How alike two pictures must be.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Likeness {
    /// Every channel of every pixel, but for rounding.
    EveryPixel,
    /// This PSNR. Rasterisers may differ along the edges of triangles.
    Decibels(f64),
}

pub(crate) fn compare(
    what: &str,
    expected: &Picture,
    actual: &Picture,
    likeness: Likeness,
) -> Result {
    let differs = |(a, b): (&[u8; 4], &[u8; 4])| (0..4).any(|c| a[c].abs_diff(b[c]) > TOLERANCE);
    let fault = match likeness {
        _ if expected.size != actual.size => {
            Some(format!("it is {}, not {}", actual.size, expected.size))
        }
        Likeness::EveryPixel => {
            (expected.pixels.iter().zip(&actual.pixels).position(differs)).map(|i| {
                let (x, y) = (i as u32 % actual.size.width, i as u32 / actual.size.width);
                format!(
                    "pixel {x}, {y} is {:?}, not {:?}",
                    actual.pixels[i], expected.pixels[i]
                )
            })
        }
        Likeness::Decibels(least) => {
            let psnr = actual.psnr(expected).unwrap_or(0.0);
            (psnr < least).then(|| format!("{psnr:.1} dB is below {least}"))
        }
    };
    fault.map_or(Ok(()), |fault| {
        Err(Failure {
            message: format!("against {what}: {fault}"),
            pictures: Some(Box::new([expected.clone(), actual.clone()])),
        })
    })
}

pub(crate) fn against_reference(actual: &Picture, png: &[u8], likeness: Likeness) -> Result {
    let image = image::load_from_memory(png).map_err(|e| format!("the reference image: {e}"))?;
    let reference = Picture {
        size: Extent::new(image.width(), image.height()),
        pixels: image.into_rgba8().as_chunks().0.to_vec(),
    };
    compare("the reference image", &reference, actual, likeness)
}
