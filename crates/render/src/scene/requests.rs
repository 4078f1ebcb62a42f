//! Requests worked out on the CPU, for a backend with no feedback.
//!
//! They know nothing of occlusion, so they ask for more than a shader would. The cost follows the
//! number of triangles in view, and is paid when the camera moves.

use crate::{
    Settings,
    gpu::{MAPS, ViewBlock},
    scene::{
        frustum::{Frustum, RUN_TRIANGLES},
        geometry::Geometry,
        table::Table,
    },
};
use glam::{DMat2, DMat3, DVec2, DVec3, Mat4, Vec2, Vec3};
use std::ops::{Add, Mul};
use texloom::{
    Extent, Lod, TextureDesc, TextureId,
    assets::Bounds,
    hal::{Request, Tile},
};

/// A triangle is split until each part spans this many tiles of its level at most,
const TILES_IN_A_PART: f64 = 2.0;
/// or this many pixels.
const SMALLEST_PART: f64 = 2.0;

/// A request for the rectangle from `min` to `max` of a texture, in UV.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RegionRequest {
    pub request: Request,
    pub min: [f32; 2],
    pub max: [f32; 2],
}

struct Triangle {
    positions: [Vec3; 3],
    uvs: [Vec2; 3],
    texture: TextureId,
}

pub(crate) struct Estimator {
    triangles: Vec<Triangle>,
    /// A box around each run of them.
    bounds: Vec<Bounds>,
    table: Table,
    size: Extent,
    anisotropy: f64,
    /// The view that `requests` are for.
    view: Option<ViewBlock>,
    requests: Vec<RegionRequest>,
}

impl Estimator {
    pub fn resize(&mut self, size: Extent) {
        (self.size, self.view) = (size, None);
    }

    pub fn new(geometry: &Geometry, table: Table, settings: &Settings) -> Self {
        // A triangle counts once for each request that its fragments would make.
        let triangle = |indices: [usize; 3], map| {
            let [a, b, c] =
                indices.map(|n| geometry.surfaces.request(n, &geometry.vertices[n], map));
            let requests = [a?, b?, c?];
            Some(Triangle {
                positions: indices.map(|n| geometry.vertices[n].position.into()),
                uvs: requests.map(|(_, uv)| uv.into()),
                texture: requests[0].0,
            })
        };
        let triangles: Vec<_> = (geometry.indices.as_chunks().0.iter())
            .map(|indices| indices.map(|index| index as usize))
            .flat_map(|indices| (0..MAPS).filter_map(move |map| triangle(indices, map)))
            .collect();
        let bounds =
            |run: &[Triangle]| Bounds::around(run.iter().flat_map(|t| t.positions.map(Into::into)));
        Self {
            bounds: triangles.chunks(RUN_TRIANGLES).filter_map(bounds).collect(),
            triangles,
            table,
            size: settings.size,
            anisotropy: settings.streaming.anisotropy.max(1).into(),
            view: None,
            requests: Vec::new(),
        }
    }

    /// One request for each small texture in the frustum, and for each few tiles of a large one.
    pub fn requests(&mut self, view: &ViewBlock) -> &[RegionRequest] {
        if self.view.replace(*view).as_ref() != Some(view) {
            let (frustum, mut requests) = (Frustum::of(view), Vec::new());
            let runs = self.triangles.chunks(RUN_TRIANGLES).zip(&self.bounds);
            let seen = runs.filter(|(_, bounds)| frustum.may_see(bounds));
            for triangle in seen.flat_map(|(run, _)| run) {
                if let Some((surface, corners)) = self.project(triangle, view) {
                    surface.request(corners, &mut requests);
                }
            }
            let place = |r: &RegionRequest| {
                (
                    r.request.texture,
                    [r.min, r.max].map(|uv| uv.map(f32::to_bits)),
                )
            };
            requests.sort_unstable_by_key(|r| (place(r), r.request.lod));
            requests.dedup_by(|next, first| {
                let same = place(next) == place(first);
                let weight = next.request.weight * u32::from(same);
                first.request.weight = first.request.weight.saturating_add(weight);
                same
            });
            self.requests = requests;
        }
        &self.requests
    }

    /// How the screen maps to the triangle's texture, and the corners of its visible part.
    fn project(&self, triangle: &Triangle, view: &ViewBlock) -> Option<(Surface, Vec<DVec2>)> {
        let (matrix, eye) = (
            Mat4::from_cols_array(&view.clip_from_eye),
            Vec3::from_slice(&view.eye),
        );
        // Homogeneous screen positions: x, y and w.
        let [a, b, c] = triangle.positions.map(|position| {
            let clip = (matrix * (position - eye).extend(1.0)).as_dvec4();
            DVec3::new(clip.x, clip.y, clip.w)
        });
        let mut polygon = vec![a, b, c];
        for side in [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y] {
            polygon = clip(polygon, |p| p.z - p.dot(side));
        }
        let corners: Vec<DVec2> = polygon.iter().map(|p| p.truncate() / p.z).collect();
        let weights_from_screen = DMat3::from_cols(a, b, c).try_inverse()?;

        let desc = self.table.desc(triangle.texture);
        let [p, q, r] = triangle
            .uvs
            .map(|uv| (uv.as_dvec2() * vector(desc.extent)).extend(1.0));
        let surface = Surface {
            texture: triangle.texture,
            desc,
            texel_from_screen: DMat3::from_cols(p, q, r) * weights_from_screen,
            half_screen: vector(self.size) / 2.0,
            anisotropy: if desc.sampler.is_trilinear() {
                self.anisotropy
            } else {
                1.0
            },
        };
        Some((surface, corners))
    }
}

/// A triangle's texture as the screen sees it. The screen runs from -1 to 1.
struct Surface {
    texture: TextureId,
    desc: TextureDesc,
    texel_from_screen: DMat3,
    half_screen: DVec2,
    anisotropy: f64,
}

impl Surface {
    /// The texel at `point`, and how it moves along the screen's x and y.
    fn at(&self, point: DVec2) -> (DVec2, DMat2) {
        // The derivatives of a quotient.
        let (matrix, at) = (
            self.texel_from_screen,
            self.texel_from_screen * point.extend(1.0),
        );
        let along = |axis: DVec3| (axis.truncate() - at.truncate() * axis.z / at.z) / at.z;
        let steps = DMat2::from_cols(along(matrix.x_axis), along(matrix.y_axis));
        (at.truncate() / at.z, steps)
    }

    /// The finest level of detail at any of `corners`.
    fn lod(&self, corners: &[DVec2]) -> Option<Lod> {
        let tap_width = |&corner: &DVec2| {
            let steps = self.at(corner).1;
            let lengths =
                DVec2::new(steps.x_axis.length(), steps.y_axis.length()) / self.half_screen;
            lengths
                .min_element()
                .max(lengths.max_element() / self.anisotropy)
        };
        let lod = corners.iter().map(tap_width).reduce(f64::min)?.log2();
        let lod = if self.desc.sampler.mip.is_some() {
            lod
        } else {
            lod.min(0.0)
        };
        // A quarter of a level finer, since the least may lie between the corners.
        Some(Lod(
            ((lod - 0.25).clamp(-4.0, 16.0) * f64::from(Lod::STEPS)).floor() as i16,
        ))
    }

    /// Asks for what the convex polygon with `corners` shows.
    fn request(&self, corners: Vec<DVec2>, requests: &mut Vec<RegionRequest>) {
        let Some(lod) = self.lod(&corners) else {
            return;
        };
        let (extent, mut region) = (self.desc.extent, [DVec2::ZERO, DVec2::ONE]);
        if Tile::suits(extent) && lod.level() < Tile::root(extent).level {
            let tile = f64::from(Tile::SIDE << lod.level().0);
            let [first, last] = bounds(corners.iter().map(|&corner| self.at(corner).0 / tile));

            // Halve it across the axis of the screen along which it crosses the most texels.
            let [low, high] = bounds(corners.iter().copied());
            let (size, steps) = (high - low, self.at(corners[0]).1);
            let divisible = (size * self.half_screen).cmpgt(DVec2::splat(SMALLEST_PART));
            if (last - first).max_element() > TILES_IN_A_PART && divisible.any() {
                let crossed = DVec2::new(steps.x_axis.length(), steps.y_axis.length()) * size;
                let axis = usize::from(!divisible.x || (divisible.y && crossed.y > crossed.x));
                let middle = low[axis].midpoint(high[axis]);
                self.request(clip(corners.clone(), |p| p[axis] - middle), requests);
                return self.request(clip(corners, |p| middle - p[axis]), requests);
            }
            // Within the image, whole tiles, so that neighbours ask for the same rectangles.
            let texels = [
                first.floor() * tile + 0.5,
                (last.floor() + 1.0) * tile - 0.5,
            ];
            let exact = [first, last].map(|tiles| tiles * tile);
            let within = exact[0].cmpge(DVec2::ZERO) & exact[1].cmple(vector(extent));
            let end = texels[1].min(vector(extent) - 0.5);
            region = [
                DVec2::select(within, texels[0], exact[0]),
                DVec2::select(within, end, exact[1]),
            ]
            .map(|texel| texel / vector(extent));
        }
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let area = edges.map(|(p, q)| p.perp_dot(*q)).sum::<f64>().abs() / 2.0;
        let request = Request {
            texture: self.texture,
            lod,
            weight: (area * self.half_screen.element_product()).ceil() as u32,
        };
        let [min, max] = region.map(|uv| uv.as_vec2().into());
        requests.push(RegionRequest { request, min, max });
    }
}

fn vector(extent: Extent) -> DVec2 {
    DVec2::new(extent.width.into(), extent.height.into())
}

/// The least and the greatest corner of a box around `points`.
fn bounds(points: impl Iterator<Item = DVec2>) -> [DVec2; 2] {
    points.fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[min, max], p| {
        [min.min(p), max.max(p)]
    })
}

/// The part of a convex polygon where the linear function `inside` is positive.
fn clip<P>(polygon: Vec<P>, inside: impl Fn(P) -> f64) -> Vec<P>
where
    P: Copy + Add<Output = P> + Mul<f64, Output = P>,
{
    if polygon.iter().all(|&p| inside(p) > 0.0) {
        return polygon;
    }
    let mut kept = Vec::new();
    for (&p, &q) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        if inside(p) > 0.0 {
            kept.push(p);
        }
        if (inside(p) > 0.0) != (inside(q) > 0.0) {
            let share = inside(p) / (inside(p) - inside(q));
            kept.push(p * (1.0 - share) + q * share);
        }
    }
    kept
}
