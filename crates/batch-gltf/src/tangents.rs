//! The one repair that is made to a document.
//!
//! A viewer derives missing tangents from the base normal map's coordinates, so an extension's
//! normal map with neither is invalid. Such files are common, and include a Khronos sample. A flat
//! base normal map on the same coordinates makes one valid, and changes no pixel.

use super::json::{index, label, put, select, take};
use super::materials::texture_of;
use super::output::Output;
use super::picture::encode;
use super::slots::{NORMAL, SLOTS};
use std::collections::BTreeSet;
use texloom_files::cause::Cause;
use texloom_mip_align::Extent;
use texloom_tam::Sampler;
use texloom_texels::pixels::Pixels;

pub(super) fn define_missing(output: &mut Output<'_>) -> Result<(), Cause> {
    let primitives = select(&output.json, "meshes/*/primitives/*").into_iter();
    let materials: BTreeSet<usize> = primitives
        .filter(|primitive| primitive["attributes"].get("TANGENT").is_none())
        .filter_map(|primitive| index(&primitive["material"]))
        .collect();
    let mut flat = None;
    for at in materials {
        let material = &output.json["materials"][at];
        let directional = SLOTS.iter().filter(|slot| slot.is_directional());
        let first = directional
            .flat_map(|slot| select(material, slot.path))
            .next();
        let (Some(mut map), None) = (first.cloned(), material.get("normalTexture")) else {
            continue;
        };
        output.notes.push(format!(
            "{} of the output needs tangents, and gets a flat normal map to derive them from",
            label("material", at, material)
        ));
        if flat.is_none() {
            let (file, mime_type) = encode(
                Pixels::from_fn(Extent::square(1), |_, _| NORMAL.neutral()),
                None,
            )?;
            let image = output.image("flat normal", file, mime_type);
            flat = Some(texture_of(output, image, Sampler::default()));
        }
        put(&mut map, "index", flat);
        take(&mut map, "scale");
        put(&mut output.json["materials"][at], "normalTexture", map);
    }
    Ok(())
}
