//! Requests worked out on the CPU, for a backend with no feedback.
//!
//! They know nothing of occlusion, so they ask for more than a shader would. The cost follows the
//! number of triangles in view, and is paid when the camera moves.

use crate::{
    Settings,
    gpu::ViewBlock,
    scene::{
        frustum::{Frustum, RUN_TRIANGLES},
        geometry::Geometry,
        supply::Supply,
    },
};
use glam::{DMat2, DMat3, DVec2, DVec3, Mat4, Vec2, Vec3};
use texloom::{Extent, Lod, TextureId, assets::Bounds, hal::Request};

struct Triangle {
    positions: [Vec3; 3],
    uvs: [Vec2; 3],
    texture: TextureId,
}

pub(crate) struct Estimator {
    triangles: Vec<Triangle>,
    /// A box around each run of them.
    bounds: Vec<Bounds>,
    supply: Supply,
    size: Extent,
    anisotropy: f64,
    /// The view that `requests` are for.
    view: Option<ViewBlock>,
    requests: Vec<Request>,
}

impl Estimator {
    pub fn resize(&mut self, size: Extent) {
        (self.size, self.view) = (size, None);
    }

    pub fn new(geometry: &Geometry, supply: Supply, settings: &Settings) -> Self {
        let triangle = |indices: &[u32; 3]| {
            let corners = indices.map(|index| &geometry.vertices[index as usize]);
            Triangle {
                positions: corners.map(|vertex| vertex.position.into()),
                uvs: corners.map(|vertex| vertex.uv.into()),
                texture: TextureId(corners[0].texture),
            }
        };
        let triangles: Vec<_> = geometry
            .indices
            .as_chunks()
            .0
            .iter()
            .map(triangle)
            .collect();
        let bounds =
            |run: &[Triangle]| Bounds::around(run.iter().flat_map(|t| t.positions.map(Into::into)));
        Self {
            bounds: triangles.chunks(RUN_TRIANGLES).filter_map(bounds).collect(),
            triangles,
            supply,
            size: settings.size,
            anisotropy: settings.streaming.anisotropy.max(1).into(),
            view: None,
            requests: Vec::new(),
        }
    }

    /// One request for each texture in the frustum.
    pub fn requests(&mut self, view: &ViewBlock) -> &[Request] {
        if self.view.replace(*view).as_ref() != Some(view) {
            let frustum = Frustum::of(view);
            let mut requests: Vec<Request> =
                (self.triangles.chunks(RUN_TRIANGLES).zip(&self.bounds))
                    .filter(|(_, bounds)| frustum.may_see(bounds))
                    .flat_map(|(run, _)| run)
                    .filter_map(|t| self.request(t, view))
                    .collect();
            requests.sort_unstable_by_key(|request| (request.texture, request.lod));
            requests.dedup_by(|next, first| {
                let same = next.texture == first.texture;
                first.weight = first.weight.saturating_add(next.weight * u32::from(same));
                same
            });
            self.requests = requests;
        }
        &self.requests
    }

    /// The finest level of detail at any corner of the triangle's visible part.
    fn request(&self, triangle: &Triangle, view: &ViewBlock) -> Option<Request> {
        let (matrix, eye) = (
            Mat4::from_cols_array(&view.clip_from_eye),
            Vec3::from_slice(&view.eye),
        );
        // Homogeneous screen positions: x, y and w.
        let [a, b, c] = triangle.positions.map(|position| {
            let clip = (matrix * (position - eye).extend(1.0)).as_dvec4();
            DVec3::new(clip.x, clip.y, clip.w)
        });
        let corners: Vec<DVec2> = clip(vec![a, b, c])
            .iter()
            .map(|p| p.truncate() / p.z)
            .collect();
        let half_screen = DVec2::new(self.size.width.into(), self.size.height.into()) / 2.0;
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let area = edges.map(|(p, q)| p.perp_dot(*q)).sum::<f64>().abs() / 2.0;
        let weights_from_screen = DMat3::from_cols(a, b, c).try_inverse()?;

        let desc = self.supply.desc(triangle.texture);
        let extent = DVec2::new(desc.extent.width.into(), desc.extent.height.into());
        let [p, q, r] = triangle.uvs.map(|uv| (uv.as_dvec2() * extent).extend(1.0));
        let texel_from_screen = DMat3::from_cols(p, q, r) * weights_from_screen;
        let limit = if desc.sampler.is_trilinear() {
            self.anisotropy
        } else {
            1.0
        };
        let tap_width = |corner: &DVec2| {
            // The derivatives of a quotient.
            let at = texel_from_screen * corner.extend(1.0);
            let along = |axis: DVec3| (axis.truncate() - at.truncate() * axis.z / at.z) / at.z;
            let steps = DMat2::from_cols(
                along(texel_from_screen.x_axis),
                along(texel_from_screen.y_axis),
            );
            let lengths = DVec2::new(steps.x_axis.length(), steps.y_axis.length()) / half_screen;
            lengths.min_element().max(lengths.max_element() / limit)
        };
        let lod = corners.iter().map(tap_width).reduce(f64::min)?.log2();
        let lod = if desc.sampler.mip.is_some() {
            lod
        } else {
            lod.min(0.0)
        };
        Some(Request {
            texture: triangle.texture,
            // A quarter of a level finer, since the least may lie between the corners.
            lod: Lod(((lod - 0.25).clamp(-4.0, 16.0) * f64::from(Lod::STEPS)).floor() as i16),
            weight: (area * half_screen.element_product()).ceil() as u32,
        })
    }
}

/// The part of a polygon within the four sides of the frustum.
fn clip(mut polygon: Vec<DVec3>) -> Vec<DVec3> {
    for side in [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y] {
        let inside = |p: DVec3| p.z - p.dot(side);
        if polygon.iter().all(|&p| inside(p) > 0.0) {
            continue;
        }
        let mut kept = Vec::new();
        for (&p, &q) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            if inside(p) > 0.0 {
                kept.push(p);
            }
            if (inside(p) > 0.0) != (inside(q) > 0.0) {
                kept.push(p.lerp(q, inside(p) / (inside(p) - inside(q))));
            }
        }
        polygon = kept;
    }
    polygon
}
