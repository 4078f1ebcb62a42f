//! `texloom devices`.

use crate::output::{Pending, say};
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use texloom::hal::Features;
use texloom_render::{Api, Device};

const FEATURES: [(Features, &str); 8] = [
    (Features::FEEDBACK, "feedback"),
    (Features::COPY, "copies"),
    (Features::SPARSE, "sparse"),
    (Features::BC1_BC3, "bc1-bc3"),
    (Features::BC4_BC5, "bc4-bc5"),
    (Features::BC7, "bc7"),
    (Features::TILES, "tiles"),
    (Features::ANISOTROPY, "anisotropy"),
];

pub fn run(report: Option<Pending>) -> Result<()> {
    let devices: Vec<Value> = Api::ALL
        .iter()
        .copied()
        .map(describe)
        .collect::<Result<_>>()?;
    if let Some(report) = report {
        report.write_json(&json!({ "version": 1, "devices": devices }))?;
    }
    let any = devices.iter().any(|device| device["usable"] == true);
    ensure!(any, "there is no usable device");
    Ok(())
}

fn describe(api: Api) -> Result<Value> {
    let device = match Device::open(Some(api)) {
        Ok(device) => device,
        Err(error) => {
            say(format_args!("{api}: not usable: {error}"))?;
            let reason = error.to_string();
            return Ok(json!({ "backend": api.to_string(), "usable": false, "reason": reason }));
        }
    };
    let limits = device.capabilities();
    let has = FEATURES
        .iter()
        .filter(|(flag, _)| limits.features.contains(*flag));
    let features: Vec<&str> = has.map(|&(_, name)| name).collect();
    say(format_args!(
        "{api}: {}\n  features: {}\n  limits:   {} textures in {} arrays of {} layers of {side}x{side}",
        device.adapter(),
        features.join(", "),
        limits.max_textures,
        limits.array_slots,
        limits.max_layers,
        side = limits.max_side,
    ))?;
    Ok(json!({
        "backend": api.to_string(),
        "usable": true,
        "adapter": device.adapter(),
        "features": features,
        "max_textures": limits.max_textures,
        "array_slots": limits.array_slots,
        "max_layers": limits.max_layers,
        "max_side": limits.max_side,
    }))
}
