//! Textures and materials, and which polygons they are for.
//!
//! Where several themes cover a surface, the first in the file wins. What is said of a back face
//! counts only if nothing is said of the front.

use super::geometry::{self, Geometry, Id, Item};
use crate::import::Context;
use crate::import::city::{Paint, Palette, Polygon};
use crate::part::Corner;
use glam::{DVec4, Vec2};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// A `ParameterizedTexture` or an `X3DMaterial`, as far as it has been read.
#[derive(Default)]
pub(super) struct SurfaceData {
    pub image: Option<String>,
    pub wrap_mode: Option<String>,
    pub diffuse: Option<[f32; 3]>,
    pub transparency: Option<f32>,
    pub is_back: bool,
    /// The surfaces that it is for.
    pub targets: Vec<Target>,
    /// Texture coordinates, and the ring that they are for.
    pub rings: Vec<(Option<Id>, Vec<Vec2>)>,
}

pub(super) struct Target {
    pub id: Id,
    /// The rows of a `TexCoordGen`, which takes a point to (s, t, q).
    pub projection: Option<Box<[DVec4; 3]>>,
}

impl Target {
    pub fn new(id: Id) -> Self {
        let projection = None;
        Self { id, projection }
    }
}

#[derive(Default)]
pub(super) struct Appearance {
    uvs: Vec<Vec2>,
    rings: HashMap<Id, Mapped>,
    /// Materials and projected textures, and whether each is for the back.
    coats: Vec<(Target, Paint, bool)>,
}

struct Mapped {
    paint: Paint,
    uvs: Range<usize>,
    is_back: bool,
}

impl Appearance {
    pub fn add_material(&mut self, data: SurfaceData, palette: &mut Palette) {
        let paint = palette.material(data.diffuse, data.transparency);
        let coat = |target| (target, paint, data.is_back);
        self.coats.extend(data.targets.into_iter().map(coat));
    }

    pub fn add_texture(&mut self, data: SurfaceData, palette: &mut Palette, context: &mut Context) {
        let Some(image) = data.image else {
            return context.warn("textures with no imageURI are left out");
        };
        let paint = palette.texture(image, data.wrap_mode);
        let is_back = data.is_back;
        let projected = data.targets.into_iter().filter(|t| t.projection.is_some());
        (self.coats).extend(projected.map(|target| (target, paint, is_back)));
        for (ring, uvs) in data.rings {
            let Some(ring) = ring else {
                context.warn("texture coordinates that name no ring are left out");
                continue;
            };
            if (self.rings.get(&ring)).is_none_or(|known| known.is_back && !is_back) {
                let start = self.uvs.len();
                self.uvs.extend(uvs);
                let uvs = start..self.uvs.len();
                let mapped = Mapped {
                    paint,
                    uvs,
                    is_back,
                };
                self.rings.insert(ring, mapped);
            }
        }
    }

    pub fn painter<'a>(&'a self, geometry: &'a Geometry, context: &mut Context) -> Painter<'a> {
        let defined: HashSet<Id> = geometry.rings.iter().filter_map(|ring| ring.id).collect();
        if self.rings.keys().any(|ring| !defined.contains(ring)) {
            context.warn("texture coordinates for rings that are not in the file are left out");
        }
        let spans = (self.coats.iter()).filter_map(|coat| Some((geometry.span(coat.0.id)?, coat)));
        let mut spans: Vec<_> = spans.collect();
        // Textures come first, and what is said of a wall wins over what is said of its building.
        spans.sort_by_key(|(span, (target, _, is_back))| {
            (target.projection.is_none(), *is_back, span.len())
        });
        let (mut coats, mut walk, mut seen) = (HashMap::new(), geometry.walk(), HashSet::new());
        for (span, (target, paint, _)) in spans {
            if seen.insert(target.id) {
                let items = walk.from(span).into_iter();
                let polygons = items.filter(|&at| matches!(geometry.items[at], Item::Polygon(_)));
                coats.extend(polygons.map(|index| (index, (target, *paint))));
            }
        }
        Painter {
            appearance: self,
            geometry,
            coats,
        }
    }
}

/// Puts the appearance on polygons.
pub(super) struct Painter<'a> {
    appearance: &'a Appearance,
    geometry: &'a Geometry,
    /// By item.
    coats: HashMap<usize, (&'a Target, Paint)>,
}

impl Painter<'_> {
    /// `source` is the item at `index`.
    pub fn polygon(
        &self,
        index: usize,
        source: &geometry::Polygon,
        context: &mut Context,
    ) -> Polygon {
        let rings = &self.geometry.rings[source.rings.clone()];
        let mut polygon = Polygon {
            paint: source.plain,
            corners: Vec::new(),
            hole_starts: Vec::new(),
        };
        for ring in rings {
            if !polygon.corners.is_empty() {
                polygon.hole_starts.push(polygon.corners.len() as u32);
            }
            let points = self.geometry.points[ring.points.clone()].iter();
            (polygon.corners).extend(points.map(|&point| Corner::new(point, Vec2::ZERO)));
        }

        if let Some(paint) = self.map(rings, &mut polygon.corners, context) {
            polygon.paint = paint;
        } else if let Some(&(target, paint)) = self.coats.get(&index) {
            polygon.paint = paint;
            if let Some(rows) = &target.projection {
                for corner in &mut polygon.corners {
                    let [s, t, q] = rows.map(|row| row.dot(corner.position.extend(1.0)));
                    corner.uv = Vec2::new((s / q) as f32, 1.0 - (t / q) as f32);
                }
            }
        }
        polygon
    }

    /// Sets the coordinates of `corners`, and returns their texture, if the outline has one.
    fn map(
        &self,
        rings: &[geometry::Ring],
        corners: &mut [Corner],
        context: &mut Context,
    ) -> Option<Paint> {
        let mapped = |ring: &geometry::Ring| self.appearance.rings.get(&ring.id?);
        let paint = mapped(rings.first()?)?.paint;
        let mut uvs = Vec::with_capacity(corners.len());
        for ring in rings {
            let count = ring.points.len();
            let listed = mapped(ring).map(|mapped| &self.appearance.uvs[mapped.uvs.clone()]);
            // The first point's may be given again at the end.
            match listed.filter(|listed| (count..=count + 1).contains(&listed.len())) {
                Some(listed) => uvs.extend(&listed[..count]),
                None => {
                    context.warn(
                        "surfaces without a texture coordinate for each point are left untextured",
                    );
                    return None;
                }
            }
        }
        for (corner, Vec2 { x, y }) in corners.iter_mut().zip(uvs) {
            corner.uv = Vec2::new(x, 1.0 - y);
        }
        Some(paint)
    }
}
