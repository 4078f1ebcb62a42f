//! One primitive's triangles.

use super::buffers::Buffers;
use super::material::Finish;
use super::schema::Primitive;
use crate::import::Context;
use crate::part::{Corner, Part};
use glam::{Vec2, Vec4, Vec4Swizzles};
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;

/// The primitive in its mesh's own space.
pub(super) fn read(
    primitive: &Primitive,
    finish: Finish,
    buffers: &Buffers<'_>,
    context: &mut Context,
) -> Result<Part, Cause> {
    let mut part = Part::new(finish.look);
    let Some(&positions) = primitive.attributes.get("POSITION") else {
        context.warn("primitives without positions are left out");
        return Ok(part);
    };
    let corner = |position: Vec4| Corner::new(position.xyz().as_dvec3(), Vec2::ZERO);
    part.corners = buffers
        .vectors(positions, 3..=3)?
        .into_iter()
        .map(corner)
        .collect();

    let count = part.corners.len();
    let attribute = |name: &str, widths| {
        let Some(&accessor) = primitive.attributes.get(name) else {
            return Ok(Vec::new());
        };
        let values = buffers.vectors(accessor, widths)?;
        if values.len() != count {
            fail!(
                Damaged,
                "{name} has {} elements for {count} positions",
                values.len()
            );
        }
        Ok(values)
    };
    for (corner, normal) in part.corners.iter_mut().zip(attribute("NORMAL", 3..=3)?) {
        corner.normal = normal.xyz();
    }
    for (corner, color) in part.corners.iter_mut().zip(attribute("COLOR_0", 3..=4)?) {
        corner.color = color;
    }
    part.set_uvs(&finish.coordinates, |&(set, transform)| {
        let name = format!("TEXCOORD_{set}");
        if !primitive.attributes.contains_key(&name) {
            context.warn(format_args!(
                "a textured primitive has no {name}, so it shows one texel"
            ));
            return Ok(vec![Vec2::ZERO; count]);
        }
        let uvs = attribute(&name, 2..=2)?.into_iter();
        Ok(uvs.map(|uv| transform.transform_point2(uv.xy())).collect())
    })?;
    // Only a normal map needs tangents, and glTF has them ignored where there are no normals.
    let [normal_map, ..] = &part.look.other_maps;
    if normal_map.is_some() && primitive.attributes.contains_key("NORMAL") {
        part.tangents = attribute("TANGENT", 4..=4)?;
    }

    let indices = match primitive.indices {
        Some(accessor) => buffers.indices(accessor)?,
        None => (0..count as u32).collect(),
    };
    if let Some(&largest) = indices.iter().max() {
        lookup(&part.corners, largest as usize, "vertex")?;
    }
    match triangles(primitive.mode, &indices)? {
        Some(triangles) => part.triangles = triangles,
        None => context.warn("points and lines are left out"),
    }
    // Some exporters give every primitive of a model the same, whole vertex buffer.
    part.drop_unused_corners();

    let is_sound = |tangent: &Vec4| tangent.is_finite() && tangent.xyz().try_normalize().is_some();
    if !part.tangents.iter().all(is_sound) {
        context.warn("a primitive's tangents are left out, since one is zero, NaN or infinite");
        part.tangents.clear();
    }
    for tangent in &mut part.tangents {
        tangent.w = tangent.w.signum();
    }
    Ok(part)
}

/// `None` for points and lines.
pub fn triangles(mode: Option<u32>, indices: &[u32]) -> Result<Option<Vec<[u32; 3]>>, Cause> {
    const LIST: u32 = 4;
    const STRIP: u32 = 5;
    const FAN: u32 = 6;
    let windows = indices.windows(3);
    Ok(Some(match mode.unwrap_or(LIST) {
        LIST => match indices.as_chunks() {
            (triangles, []) => triangles.to_vec(),
            _ => fail!(
                Damaged,
                "{} indices do not make whole triangles",
                indices.len()
            ),
        },
        STRIP => windows
            .enumerate()
            .map(|(i, w)| [w[0], w[1 + i % 2], w[2 - i % 2]])
            .collect(),
        FAN => windows.map(|w| [indices[0], w[1], w[2]]).collect(),
        ..LIST => return Ok(None),
        other => fail!(Damaged, "{other} is not a primitive mode"),
    }))
}
