//! The street grid and the pavements. No two surfaces overlap, so none can flicker.

use super::plot::Plot;
use super::site::{Shared, Site, WHOLE, add_face};
use glam::{IVec2, Vec2, Vec3, Vec3Swizzles};
use std::ops::Range;

/// Metres from the middle of one street to the next.
const PITCH: f32 = 84.0;
const ROAD_WIDTH: f32 = 14.0;
const PAVEMENT_WIDTH: f32 = 3.5;
/// How far blocks stand above the road.
pub(super) const KERB: f32 = 0.15;

/// Lays the streets around every block whose coordinates are both in `blocks`.
pub(super) fn lay(site: &mut Site, blocks: Range<i32>) {
    let length = PITCH - ROAD_WIDTH;
    let along_z = WHOLE.map(|uv| uv * Vec2::new(1.0, length / ROAD_WIDTH));
    let mut along_x = along_z;
    along_x.rotate_left(1);

    for z in blocks.start..=blocks.end {
        for x in blocks.start..=blocks.end {
            let corner = IVec2::new(x, z).as_vec2() * PITCH - ROAD_WIDTH / 2.0;
            let mut pave = |texture, offset: Vec2, size: Vec2, uvs: &[Vec2; 4]| {
                add_face(
                    site.shared(texture),
                    &Plot::new(corner + offset, size).corners(0.0),
                    uvs,
                );
            };
            pave(
                Shared::Junction,
                Vec2::ZERO,
                Vec2::splat(ROAD_WIDTH),
                &WHOLE,
            );
            if z < blocks.end {
                pave(
                    Shared::Road,
                    Vec2::Y * ROAD_WIDTH,
                    Vec2::new(ROAD_WIDTH, length),
                    &along_z,
                );
            }
            if x < blocks.end {
                pave(
                    Shared::Road,
                    Vec2::X * ROAD_WIDTH,
                    Vec2::new(length, ROAD_WIDTH),
                    &along_x,
                );
            }
        }
    }
}

/// Lays the kerb and pavement of a block, and returns the land inside them.
pub(super) fn surround(site: &mut Site, block: IVec2) -> Plot {
    let outer = Plot::new(block.as_vec2() * PITCH, Vec2::splat(PITCH)).inset(ROAD_WIDTH / 2.0);
    let inner = outer.inset(PAVEMENT_WIDTH);
    let (gutter, kerb, back) = (outer.corners(0.0), outer.corners(KERB), inner.corners(KERB));
    let uv = |point: Vec3| (point.xz() - outer.min + point.y) / PAVEMENT_WIDTH;
    for a in 0..4 {
        let b = (a + 1) % 4;
        for face in [
            [gutter[a], gutter[b], kerb[b], kerb[a]],
            [kerb[a], kerb[b], back[b], back[a]],
        ] {
            add_face(site.shared(Shared::Paving), &face, &face.map(uv));
        }
    }
    inner
}
