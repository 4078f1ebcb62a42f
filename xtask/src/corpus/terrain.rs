//! The terrain example with photographed materials, on every backend.

use std::path::Path;

use anyhow::{Result, ensure};

use super::ACROSS_BACKENDS;
use crate::process;
use crate::texloom::Texloom;

pub fn landscape(texloom: &Texloom, materials: &Path, out: &Path) -> Result<String> {
    let mut command = texloom.example("terrain");
    command
        .arg(materials)
        .args(["--width", "320", "-o"])
        .arg(out);
    let said = process::stdout(&mut command)?;

    let decibels: Vec<f64> = (said.lines())
        .filter_map(|line| line.split_once(" dB")?.0.rsplit(' ').next()?.parse().ok())
        .collect();
    let least = decibels.iter().copied().fold(f64::INFINITY, f64::min);
    let one_draw = said.matches(": 1 colour draw").count();
    ensure!(said.contains(" faults: 0, seams: 0,"), "{said}");
    ensure!(
        (one_draw, decibels.len()) == (3, 2) && least >= ACROSS_BACKENDS,
        "{said}"
    );
    Ok(format!("1 colour draw, {least:.1} dB between backends"))
}
