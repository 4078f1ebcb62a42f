//! Which boxes a view can see.

use crate::gpu::ViewBlock;
use glam::{Mat4, Vec3A};
use texloom::assets::Bounds;

/// Triangles are culled in runs of this many.
pub(crate) const RUN_TRIANGLES: usize = 256;

/// The four sides of a view. They meet at the eye, and there is no far plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frustum {
    eye: Vec3A,
    /// Each points inwards.
    normals: [Vec3A; 4],
}

impl Frustum {
    pub fn of(view: &ViewBlock) -> Self {
        let matrix = Mat4::from_cols_array(&view.clip_from_eye);
        let [x, y, w] = [0, 1, 3].map(|row| Vec3A::from_vec4(matrix.row(row)));
        Self {
            eye: Vec3A::from_slice(&view.eye),
            normals: [w + x, w - x, w + y, w - y],
        }
    }

    /// False only if all of the box is outside one side.
    pub fn may_see(&self, bounds: &Bounds) -> bool {
        let [min, max] = [bounds.min, bounds.max].map(|corner| Vec3A::from(corner) - self.eye);
        let reach = |normal: Vec3A| (normal * min).max(normal * max).element_sum();
        self.normals.iter().all(|&normal| reach(normal) >= 0.0)
    }
}
