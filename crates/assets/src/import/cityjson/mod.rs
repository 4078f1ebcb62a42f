//! CityJSON 1.0 to 2.0: each object's highest level of detail, in a part for each paint.

mod paint;
mod schema;
mod surfaces;

use super::{Context, parse_json};
use crate::assemble::check_triangle_count;
use crate::error::{Cause, fail, lookup};
use crate::part::Part;
use glam::{DAffine3, DMat4, DQuat};
use paint::Paint;
use schema::{Appearance, CityObject, Document, Geometry, Kind};
use std::collections::btree_map::{BTreeMap, Entry};
use surfaces::Placed;

pub(super) fn import(json: &str, context: &mut Context<'_>) -> Result<Vec<Part>, Cause> {
    let mut document: Document = parse_json(json)?;
    if !matches!(document.version.split('.').next(), Some("1" | "2")) {
        fail!(
            "CityJSON version {} is not supported, only 1.0 to 2.0",
            document.version
        );
    }
    let mut city = City {
        appearance: document.appearance.take().unwrap_or_default(),
        document: &document,
        parts: BTreeMap::new(),
        triangles: 0,
    };
    for (id, object) in &document.objects {
        city.add(object, context)
            .map_err(|cause| cause.at(format_args!("object `{id}`")))?;
    }
    Ok(city.parts.into_values().collect())
}

struct City<'a> {
    document: &'a Document,
    appearance: Appearance,
    parts: BTreeMap<Paint, Part>,
    triangles: usize,
}

impl City<'_> {
    fn add(&mut self, object: &CityObject, context: &mut Context<'_>) -> Result<(), Cause> {
        let geometries = object
            .geometry
            .iter()
            .flatten()
            .map(|g| place(self.document, g));
        let mut geometries = geometries.collect::<Result<Vec<_>, _>>()?;
        let had_geometry = !geometries.is_empty();
        geometries.retain(|placed| placed.depth().is_some());
        if had_geometry && geometries.is_empty() {
            context.warn("objects with only points and lines are left out");
        }

        let highest = geometries.iter().map(Placed::lod).fold(f64::MIN, f64::max);
        for placed in geometries.iter().filter(|placed| placed.lod() == highest) {
            for surface in placed.surfaces(&self.appearance)? {
                let polygon = placed.polygon(surface, &object.r#type, &self.appearance)?;
                if polygon.lost_texture {
                    context.warn("surfaces with too few texture coordinates are left untextured");
                }
                let part = match self.parts.entry(polygon.paint) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => {
                        place.insert(Part::new(polygon.paint.look(&self.appearance, context)?))
                    }
                };
                let before = part.triangles.len();
                part.add_polygon(&polygon.corners, &polygon.hole_starts);
                self.triangles += part.triangles.len() - before;
            }
            check_triangle_count(self.triangles)?;
        }
        Ok(())
    }
}

/// The geometry itself, or the template that it is an instance of.
fn place<'a>(document: &'a Document, geometry: &'a Geometry) -> Result<Placed<'a>, Cause> {
    let transform = document
        .transform
        .as_ref()
        .map_or(DAffine3::IDENTITY, |transform| {
            let (scale, translation) = (transform.scale.into(), transform.translate.into());
            DAffine3::from_scale_rotation_translation(scale, DQuat::IDENTITY, translation)
        });
    if geometry.r#type != Kind::GeometryInstance {
        return Ok(Placed {
            geometry,
            vertices: &document.vertices,
            transform,
        });
    }

    let (Some(templates), Some(template)) = (&document.templates, geometry.template) else {
        fail!("it is an instance of no template");
    };
    let anchor = lookup(
        &document.vertices,
        surfaces::index(&geometry.boundaries[0])?,
        "vertex",
    )?;
    let anchor = transform.transform_point3((*anchor).into());
    // The matrix is stored by rows. Templates' vertices are never quantised.
    let matrix = geometry
        .transformation_matrix
        .as_ref()
        .map(DMat4::from_cols_array);
    let matrix = DAffine3::from_mat4(matrix.unwrap_or(DMat4::IDENTITY).transpose());
    Ok(Placed {
        geometry: lookup(&templates.templates, template, "template")?,
        vertices: &templates.vertices,
        transform: DAffine3::from_translation(anchor) * matrix,
    })
}
