//! CityJSON 1.0 to 2.0 and CityJSONSeq: each object's highest level of detail.

mod appearance;
mod schema;
mod surfaces;

use super::{Palette, Surfaces};
use crate::import::{Context, Model, json_error};
use appearance::Appearance;
use glam::{DAffine3, DMat4, DQuat};
use schema::{CityObject, Document, Geometry, Kind, Templates};
use surfaces::Placed;
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;

/// A file is one document. A sequence is a document, and then features that it is the header of.
pub(in crate::import) fn import(json: &str, context: &mut Context) -> Result<Model, Cause> {
    let unseparated = json.contains('\x1e').then(|| json.replace('\x1e', " "));
    let documents = serde_json::Deserializer::from_str(unseparated.as_deref().unwrap_or(json));
    let (mut palette, mut surfaces) = (Palette::default(), Surfaces::default());
    let (mut header, mut system) = (None, None);
    for document in documents.into_iter::<Document>() {
        let mut document = document.map_err(json_error)?;
        let own = Appearance::new(document.appearance.take().unwrap_or_default(), &mut palette);
        let mut feature = Some(own);
        if document.r#type != "CityJSONFeature" {
            header = Some(Header::new(
                &mut document,
                feature.take().unwrap_or_default(),
            )?);
            let name = document.metadata["referenceSystem"].as_str();
            system = system.or(name.map(str::to_owned));
        }
        let Some(header) = &header else {
            fail!(
                Damaged,
                "a sequence must begin with a line of type \"CityJSON\""
            );
        };
        let own = feature.map(|own| own.over(&header.appearance));
        let objects = Objects {
            header,
            vertices: &document.vertices,
            appearance: own.as_ref().unwrap_or(&header.appearance),
        };
        for (id, object) in &document.objects {
            (objects.add(object, &mut surfaces, context))
                .map_err(|cause| cause.at(format_args!("object `{id}`")))?;
        }
    }
    surfaces.finish(system.as_deref(), &palette, context)
}

/// What holds for a document, and for the features after it.
struct Header {
    transform: DAffine3,
    templates: Templates,
    appearance: Appearance,
}

impl Header {
    fn new(document: &mut Document, appearance: Appearance) -> Result<Self, Cause> {
        let version = document.version.as_deref().unwrap_or("(none)");
        if !matches!(version.split('.').next(), Some("1" | "2")) {
            fail!(
                Unsupported,
                "CityJSON version {version} is not supported, only 1.0 to 2.0"
            );
        }
        let transform = document.transform.as_ref().map(|transform| {
            let (scale, translation) = (transform.scale.into(), transform.translate.into());
            DAffine3::from_scale_rotation_translation(scale, DQuat::IDENTITY, translation)
        });
        Ok(Self {
            transform: transform.unwrap_or_default(),
            templates: document.templates.take().unwrap_or_default(),
            appearance,
        })
    }
}

/// What the objects of one document or feature index.
struct Objects<'a> {
    header: &'a Header,
    vertices: &'a [[f64; 3]],
    appearance: &'a Appearance,
}

impl Objects<'_> {
    fn add(
        &self,
        object: &CityObject,
        surfaces: &mut Surfaces,
        context: &mut Context,
    ) -> Result<(), Cause> {
        let geometries = object.geometry.iter().flatten().map(|g| self.place(g));
        let mut geometries = geometries.collect::<Result<Vec<_>, _>>()?;
        let had_geometry = !geometries.is_empty();
        geometries.retain(|placed| placed.depth().is_some());
        if had_geometry && geometries.is_empty() {
            context.warn("objects with only points and lines are left out");
        }

        let highest = geometries.iter().map(Placed::lod).fold(f64::MIN, f64::max);
        for placed in geometries.iter().filter(|placed| placed.lod() == highest) {
            for surface in placed.surfaces()? {
                let polygon = placed.polygon(surface, &object.r#type, context)?;
                surfaces.add(polygon, placed.pivot, context)?;
            }
        }
        Ok(())
    }

    /// The geometry itself, or the template that it is an instance of.
    fn place<'a>(&'a self, geometry: &'a Geometry) -> Result<Placed<'a>, Cause> {
        let (transform, templates) = (self.header.transform, &self.header.templates);
        if geometry.r#type != Kind::GeometryInstance {
            return Ok(Placed {
                geometry,
                vertices: self.vertices,
                appearance: self.appearance,
                transform,
                pivot: None,
            });
        }

        let Some(template) = geometry.template else {
            fail!(Damaged, "it is an instance of no template");
        };
        let pivot = surfaces::index(&geometry.boundaries[0])?;
        let pivot = *lookup(self.vertices, pivot, "vertex")?;
        // The matrix is stored by rows. Templates' vertices are never quantised.
        let matrix = geometry.transformation_matrix.as_ref();
        let matrix = matrix.map_or(DMat4::IDENTITY, DMat4::from_cols_array);
        Ok(Placed {
            geometry: lookup(&templates.templates, template, "template")?,
            vertices: &templates.vertices,
            appearance: &self.header.appearance,
            transform: DAffine3::from_mat4(matrix.transpose()),
            pivot: Some(transform.transform_point3(pivot.into())),
        })
    }
}
