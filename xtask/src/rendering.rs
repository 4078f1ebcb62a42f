//! One run of `texloom render`, as a script would see it.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::{files, process};

/// A picture and its report.
pub struct Rendering {
    pub picture: PathBuf,
    /// What the command wrote to stderr.
    pub warnings: String,
    report: Value,
}

impl Rendering {
    /// Runs `command`, a `texloom render` with all but its outputs.
    pub fn run(command: &mut Command, picture: &Path) -> Result<Self> {
        let report = picture.with_extension("json");
        let output = process::output(command.arg("-o").arg(picture).arg("--report").arg(&report))?;
        ensure!(output.status.success(), "{}", process::transcript(&output));
        Ok(Self {
            picture: picture.to_owned(),
            warnings: String::from_utf8_lossy(&output.stderr).into_owned(),
            report: serde_json::from_str(&files::read(&report)?)?,
        })
    }

    pub fn count(&self, field: &str) -> Result<u64> {
        (self.report[field].as_u64()).with_context(|| format!("the report has no count of {field}"))
    }

    pub fn text(&self, field: &str) -> &str {
        self.report[field].as_str().unwrap_or_default()
    }

    pub fn settled(&self) -> bool {
        self.report["settled"] == true
    }

    pub fn pixels(&self) -> Result<Vec<[u8; 4]>> {
        Ok(Png::open(&self.picture)?.pixels)
    }
}

/// The pixels of a PNG file.
pub struct Png {
    pub width: usize,
    /// RGBA, in rows from the top.
    pub pixels: Vec<[u8; 4]>,
}

impl Png {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        let mut decoder = png::Decoder::new(BufReader::new(file));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size().context("it is too large")?];
        let frame = reader.next_frame(&mut bytes)?;
        let rgba = |texel: &[u8]| match *texel {
            [grey] => [grey, grey, grey, 255],
            [grey, alpha] => [grey, grey, grey, alpha],
            [r, g, b] => [r, g, b, 255],
            _ => [texel[0], texel[1], texel[2], texel[3]],
        };
        Ok(Self {
            width: frame.width as usize,
            pixels: bytes.chunks(frame.color_type.samples()).map(rgba).collect(),
        })
    }
}

/// Over the RGB of the pixels that either picture covers.
pub fn psnr(a: &[[u8; 4]], b: &[[u8; 4]]) -> f64 {
    let covered = a.iter().zip(b).filter(|(a, b)| a[3] > 0 || b[3] > 0);
    let errors: Vec<f64> = covered
        .flat_map(|(a, b)| [0, 1, 2].map(|channel| f64::from(a[channel].abs_diff(b[channel]))))
        .collect();
    let mean_square = errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64;
    20.0 * 255f64.log10() - 10.0 * mean_square.log10()
}

pub fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}
