//! CityGML 1.0 to 3.0: each object's highest level of detail, with its appearance.
//!
//! The file is read once, as a stream. Appearances and links may point forwards or backwards, so
//! its rings and ids are kept until the end; its text and attributes are not.

mod appearance;
mod geometry;
mod reader;
mod role;
mod xml;

use super::{Palette, Surfaces};
use crate::import::{Context, Model};
use appearance::Appearance;
use geometry::{Geometry, Item};
use reader::Reader;
use texloom_files::cause::Cause;
use texloom_files::fail;

/// `start` is how the file at the context's path begins.
pub(in crate::import) fn import(start: &[u8], context: &mut Context) -> Result<Model, Cause> {
    let mut xml = xml::Xml::open(&context.path, start)?;
    let mut city = City::default();
    Reader::read(&mut xml, &mut city, context)
        .map_err(|cause| cause.at(format_args!("line {}", xml.line())))?;
    let surfaces = city.surfaces(context)?;
    surfaces.finish(city.system.as_deref(), &city.palette, context)
}

/// All that is kept of a file.
#[derive(Default)]
struct City {
    geometry: Geometry,
    appearance: Appearance,
    palette: Palette,
    /// The first `srsName`.
    system: Option<String>,
}

impl City {
    fn surfaces(&self, context: &mut Context) -> Result<Surfaces, Cause> {
        let (geometry, mut surfaces) = (&self.geometry, Surfaces::default());
        let painter = self.appearance.painter(geometry, context);
        let mut walk = geometry.walk();
        let shown = geometry.shown().flat_map(|items| walk.from(items));
        let shown: Vec<usize> = shown.collect();

        let mut instances = Vec::new();
        for index in shown {
            match &geometry.items[index] {
                Item::Polygon(polygon) if !polygon.in_template => {
                    surfaces.add(painter.polygon(index, polygon, context), None, context)?;
                }
                Item::Instance(instance) => instances.push(instance),
                Item::Polygon(_) | Item::Link(_) => {}
            }
        }
        let mut is_broken = walk.is_broken;
        for instance in instances {
            let Some(pivot) = instance.pivot else {
                fail!(Damaged, "an ImplicitGeometry has no referencePoint");
            };
            let mut walk = geometry.walk();
            for index in walk.from(instance.template.clone()) {
                if let Item::Polygon(polygon) = &geometry.items[index] {
                    let mut polygon = painter.polygon(index, polygon, context);
                    for corner in &mut polygon.corners {
                        corner.position = instance.transform.transform_point3(corner.position);
                    }
                    surfaces.add(polygon, Some(pivot), context)?;
                }
            }
            is_broken |= walk.is_broken;
        }
        if is_broken {
            context.warn("links to geometry that is not in the file are left out");
        }
        Ok(surfaces)
    }
}
