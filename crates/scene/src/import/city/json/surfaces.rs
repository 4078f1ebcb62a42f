//! A geometry's nested arrays, walked down to polygons.

use super::Appearance;
use super::schema::{Geometry, Kind, Themes};
use crate::import::Context;
use crate::import::city::{Paint, Polygon};
use crate::part::Corner;
use glam::{DAffine3, DVec3, Vec2};
use serde_json::Value;
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;

/// A geometry with the vertices that it indexes and their way into the world.
pub(super) struct Placed<'a> {
    pub geometry: &'a Geometry,
    pub vertices: &'a [[f64; 3]],
    pub appearance: &'a Appearance,
    pub transform: DAffine3,
    /// Where an instance stands.
    pub pivot: Option<DVec3>,
}

/// The same place in each of a geometry's parallel arrays.
#[derive(Clone, Copy)]
pub(super) struct Surface<'a> {
    boundary: &'a Value,
    semantic: &'a Value,
    material: &'a Value,
    texture: &'a Value,
}

impl Placed<'_> {
    /// How many arrays lie around each surface, or `None` for points and lines.
    pub fn depth(&self) -> Option<usize> {
        match self.geometry.r#type {
            Kind::MultiSurface | Kind::CompositeSurface => Some(1),
            Kind::Solid => Some(2),
            Kind::MultiSolid | Kind::CompositeSolid => Some(3),
            Kind::MultiPoint | Kind::MultiLineString | Kind::GeometryInstance => None,
        }
    }

    /// The level of detail, such as 2.2.
    pub fn lod(&self) -> f64 {
        let lod = &self.geometry.lod;
        lod.as_f64()
            .or_else(|| lod.as_str()?.trim().parse().ok())
            .filter(|lod| lod.is_finite())
            .unwrap_or(0.0)
    }

    pub fn surfaces(&self) -> Result<Vec<Surface<'_>>, Cause> {
        let (geometry, appearance) = (self.geometry, self.appearance);
        let material = theme(&geometry.material, &appearance.material_theme);
        let mut level = vec![Surface {
            boundary: &geometry.boundaries,
            semantic: &geometry.semantics["values"],
            material: material.get("value").unwrap_or(&material["values"]),
            texture: &theme(&geometry.texture, &appearance.texture_theme)["values"],
        }];
        for _ in 0..self.depth().unwrap_or(0) {
            let mut inner = Vec::new();
            for outer in level {
                inner.extend(
                    array(outer.boundary)?
                        .iter()
                        .enumerate()
                        .map(|(i, boundary)| Surface {
                            boundary,
                            semantic: &outer.semantic[i],
                            // A single material covers everything inside.
                            material: if outer.material.is_number() {
                                outer.material
                            } else {
                                &outer.material[i]
                            },
                            texture: &outer.texture[i],
                        }),
                );
            }
            level = inner;
        }
        Ok(level)
    }

    pub fn polygon(
        &self,
        surface: Surface<'_>,
        object_type: &str,
        context: &mut Context,
    ) -> Result<Polygon, Cause> {
        let appearance = self.appearance;
        let texture = optional_index(&surface.texture[0][0])?;
        let (mut corners, mut hole_starts, mut lost_texture) = (Vec::new(), Vec::new(), false);
        for (ring_index, ring) in array(surface.boundary)?.iter().enumerate() {
            if ring_index > 0 {
                hole_starts.push(corners.len() as u32);
            }
            for (i, vertex) in array(ring)?.iter().enumerate() {
                let position = *lookup(self.vertices, index(vertex)?, "vertex")?;
                // A ring's first texture value is the texture, and its coordinates follow.
                let uv = match optional_index(&surface.texture[ring_index][i + 1])? {
                    Some(uv) => *lookup(&appearance.uvs, uv, "texture vertex")?,
                    None => {
                        lost_texture = texture.is_some();
                        [0.0; 2]
                    }
                };
                let position = self.transform.transform_point3(position.into());
                corners.push(Corner::new(position, Vec2::new(uv[0], 1.0 - uv[1])));
            }
            // The triangulator cannot take a hole with no vertices.
            hole_starts.pop_if(|start| *start as usize == corners.len());
        }

        if lost_texture {
            context.warn("surfaces with too few texture coordinates are left untextured");
        }
        let paint = match (texture, optional_index(surface.material)?) {
            (Some(texture), _) if !lost_texture => {
                *lookup(&appearance.textures, texture, "texture")?
            }
            (_, Some(material)) => *lookup(&appearance.materials, material, "material")?,
            (_, None) => {
                let semantic = optional_index(surface.semantic)?;
                let types = &self.geometry.semantics["surfaces"];
                let name = semantic.and_then(|i| types[i]["type"].as_str());
                (name.and_then(Paint::of_type))
                    .or(Paint::of_type(object_type))
                    .unwrap_or(Paint::UNKNOWN)
            }
        };
        Ok(Polygon {
            paint,
            corners,
            hole_starts,
        })
    }
}

/// The file's default theme if the geometry has it, or else its first by name.
fn theme<'a>(themes: &'a Option<Themes>, default: &Option<String>) -> &'a Value {
    let chosen = themes.as_ref().and_then(|themes| {
        default
            .as_ref()
            .and_then(|name| themes.get(name))
            .or(themes.values().next())
    });
    chosen.unwrap_or(&Value::Null)
}

fn array(value: &Value) -> Result<&[Value], Cause> {
    match value {
        Value::Array(items) => Ok(items),
        _ => fail!(
            Damaged,
            "its boundaries are not nested as deeply as its type needs"
        ),
    }
}

pub(super) fn index(value: &Value) -> Result<usize, Cause> {
    // Writers that keep every number as a float put `3.0` for 3.
    match value
        .as_f64()
        .filter(|number| *number >= 0.0 && number.fract() == 0.0)
    {
        Some(index) => Ok(index as usize),
        None if value.is_array() => fail!(
            Damaged,
            "its arrays are nested more deeply than its type allows"
        ),
        None => fail!(Damaged, "{value} is not an index"),
    }
}

fn optional_index(value: &Value) -> Result<Option<usize>, Cause> {
    (!value.is_null()).then(|| index(value)).transpose()
}
