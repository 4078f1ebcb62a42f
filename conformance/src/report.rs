//! The results of a run, as text and as a web page.

use crate::Failure;
use base64::{Engine, prelude::BASE64_STANDARD};
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};
use std::{fmt, fs, io, path::Path};
use texloom_render::Picture;

/// How a case ended.
#[derive(Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// Everything was as expected.
    Passed,
    /// It tests something that the backend does not claim to have, for this reason.
    NotApplicable(String),
    /// Something was wrong.
    Failed(Failure),
}

/// One case's result.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The case.
    pub name: &'static str,
    /// How it ended.
    pub verdict: Verdict,
    /// Its picture, if that agreed with the values computed on the CPU.
    pub picture: Option<Picture>,
}

/// Every case's result. It prints as one line for each.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// The adapter and the placement.
    pub title: String,
    /// The cases, in the order that they ran.
    pub outcomes: Vec<Outcome>,
}

impl Report {
    /// Whether no case failed.
    pub fn passed(&self) -> bool {
        !(self.outcomes.iter()).any(|outcome| matches!(outcome.verdict, Verdict::Failed(_)))
    }

    /// Writes reference images into `folder`, for the cases that differed from theirs and from
    /// nothing else. Returns their names.
    pub fn bless(&mut self, folder: &Path) -> io::Result<Vec<&'static str>> {
        let mut blessed = Vec::new();
        for outcome in &mut self.outcomes {
            if let (Verdict::Failed(_), Some(picture)) = (&outcome.verdict, &outcome.picture) {
                fs::write(
                    folder.join(outcome.name).with_extension("png"),
                    png(picture),
                )?;
                outcome.verdict = Verdict::Passed;
                blessed.push(outcome.name);
            }
        }
        Ok(blessed)
    }

    /// A page that needs no other file. A failure shows expected, actual and difference.
    pub fn html(&self) -> String {
        let mut page = format!(
            "<!doctype html><meta charset=utf-8><title>Texloom conformance</title>\n\
             <style>body{{font-family:sans-serif}} figure{{display:inline-block;margin:0 1em 0 0}} \
             img{{width:384px;image-rendering:pixelated;background:#000}}</style>\n<h1>{}</h1>\n",
            escape(&self.title)
        );
        for outcome in &self.outcomes {
            page += &format!(
                "<h2>{}</h2>\n<pre>{}</pre>\n",
                outcome.name,
                escape(&outcome.verdict.to_string())
            );
            if let Verdict::Failed(Failure {
                pictures: Some(pictures),
                ..
            }) = &outcome.verdict
            {
                let [expected, actual] = &**pictures;
                page += &figure("expected", expected);
                page += &figure("actual", actual);
                if expected.size == actual.size {
                    page += &figure("difference, times 8", &difference(expected, actual));
                }
            }
        }
        page
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Passed => f.write_str("ok"),
            Self::NotApplicable(reason) => write!(f, "not applicable: {reason}"),
            Self::Failed(failure) => write!(f, "FAILED: {}", failure.message),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.title)?;
        (self.outcomes.iter())
            .try_for_each(|case| write!(f, "\n  {:<22}{}", case.name, case.verdict))
    }
}

fn difference(expected: &Picture, actual: &Picture) -> Picture {
    let pixel = |(a, b): (&[u8; 4], &[u8; 4])| {
        let [r, g, b, alpha] = [0, 1, 2, 3].map(|c| a[c].abs_diff(b[c]).saturating_mul(8));
        [r.max(alpha), g.max(alpha), b.max(alpha), 255]
    };
    Picture {
        size: actual.size,
        pixels: expected
            .pixels
            .iter()
            .zip(&actual.pixels)
            .map(pixel)
            .collect(),
    }
}

fn figure(caption: &str, picture: &Picture) -> String {
    let data = BASE64_STANDARD.encode(png(picture));
    format!(
        "<figure><img src=\"data:image/png;base64,{data}\"><figcaption>{caption}</figcaption></figure>\n"
    )
}

fn png(picture: &Picture) -> Vec<u8> {
    let (mut bytes, size) = (Vec::new(), picture.size);
    let color = ExtendedColorType::Rgba8;
    (PngEncoder::new(&mut bytes).write_image(
        picture.pixels.as_flattened(),
        size.width,
        size.height,
        color,
    ))
    .expect("a picture has as many pixels as its size says");
    bytes
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
