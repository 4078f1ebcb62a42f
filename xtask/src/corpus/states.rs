//! The most draw calls that a scene may take, worked out from its file alone.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

/// One for each pipeline state. If one-sided and two-sided surfaces both blend, their order can
/// force one for each of them. The corpus's other formats have a single state.
pub fn draw_call_limit(scene: &Path) -> Result<u64> {
    let bytes = fs::read(scene)?;
    let json = match scene.extension().and_then(|extension| extension.to_str()) {
        Some("gltf") => &bytes[..],
        // A header of 12 bytes, then the JSON chunk's own of 8.
        Some("glb") => bytes.get(20..).context("a truncated GLB")?,
        _ => return Ok(1),
    };
    let mut documents = serde_json::Deserializer::from_slice(json).into_iter::<Value>();
    let gltf = documents.next().context("no JSON")??;

    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let at = |name: &str, index: &Value| match index.as_u64() {
        Some(index) => &gltf[name][index as usize],
        None => &Value::Null,
    };
    let states: Vec<(&str, bool)> = (list(&gltf["nodes"]).iter())
        .flat_map(|node| list(&at("meshes", &node["mesh"])["primitives"]))
        .map(|primitive| at("materials", &primitive["material"]))
        .map(|m| {
            (
                m["alphaMode"].as_str().unwrap_or("OPAQUE"),
                m["doubleSided"] == true,
            )
        })
        .collect();
    let distinct: BTreeSet<_> = states.iter().copied().collect();
    let mixed = distinct.contains(&("BLEND", false)) && distinct.contains(&("BLEND", true));
    let blended = states.iter().filter(|state| state.0 == "BLEND").count();
    Ok((distinct.len() + if mixed { blended - 2 } else { 0 }) as u64)
}
