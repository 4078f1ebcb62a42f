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

    /// RGBA, in rows from the top.
    pub fn pixels(&self) -> Result<Vec<[u8; 4]>> {
        let mut reader =
            png::Decoder::new(BufReader::new(File::open(&self.picture)?)).read_info()?;
        let mut bytes = vec![
            0;
            reader
                .output_buffer_size()
                .context("the picture is too large")?
        ];
        reader.next_frame(&mut bytes)?;
        Ok(bytes.as_chunks().0.to_vec())
    }
}

pub fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}
