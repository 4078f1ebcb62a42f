//! City models. CityGML and CityJSON are two ways of writing down the same things.

mod crs;
pub(super) mod gml;
pub(super) mod json;
mod paint;

use super::{Context, Model};
use crate::part::{Corner, Part};
use crs::Crs;
use glam::DVec3;
use paint::{Paint, Palette};
use std::collections::BTreeMap;
use std::ops::Range;
use texloom_files::cause::Cause;
use texloom_files::fail;

/// A polygon in the file's coordinates.
struct Polygon {
    paint: Paint,
    /// The outline, and then the holes.
    corners: Vec<Corner>,
    hole_starts: Vec<u32>,
}

/// Polygons that wait until all are known, since their numbers may be what shows their units.
#[derive(Default)]
struct Surfaces {
    corners: Vec<Corner>,
    polygons: Vec<Waiting>,
}

struct Waiting {
    paint: Paint,
    corners: Range<usize>,
    hole_starts: Vec<u32>,
    /// For part of an instance, the point that its corners are metres away from.
    pivot: Option<DVec3>,
}

impl Surfaces {
    fn add(
        &mut self,
        polygon: Polygon,
        pivot: Option<DVec3>,
        context: &mut Context,
    ) -> Result<(), Cause> {
        // One with no area still takes memory.
        context.count_triangles(polygon.corners.len().max(3) - 2)?;
        let start = self.corners.len();
        self.corners.extend(polygon.corners);
        self.polygons.push(Waiting {
            paint: polygon.paint,
            corners: start..self.corners.len(),
            hole_starts: polygon.hole_starts,
            pivot,
        });
        Ok(())
    }

    /// A part for each paint, in metres. `system` is the file's name for its coordinates.
    fn finish(
        mut self,
        system: Option<&str>,
        palette: &Palette,
        context: &mut Context,
    ) -> Result<Model, Cause> {
        let (mut min, mut max) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        for polygon in &self.polygons {
            for corner in &self.corners[polygon.corners.clone()] {
                let point = polygon.pivot.unwrap_or(corner.position);
                if !point.is_finite() {
                    fail!(Damaged, "a vertex position is NaN, infinite or too large");
                }
                (min, max) = (min.min(point), max.max(point));
            }
        }
        let crs = Crs::of(system, min, max, context);

        let mut parts = BTreeMap::new();
        for polygon in self.polygons {
            let corners = &mut self.corners[polygon.corners];
            for Corner { position, .. } in &mut *corners {
                *position = match polygon.pivot {
                    Some(pivot) => crs.frame(pivot).transform_point3(*position),
                    None => crs.frame(*position).translation,
                };
            }
            let look = || Part::new(palette.look(polygon.paint, context));
            let part = parts.entry(polygon.paint).or_insert_with(look);
            part.add_polygon(corners, &polygon.hole_starts);
        }
        Ok(Model::z_up(parts.into_values().collect(), crs != Crs::Flat))
    }
}
