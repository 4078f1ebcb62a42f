//! Trees of a few opaque triangles.

use super::canvas::pick;
use super::site::{Corner, Shared, Site};
use super::streets::KERB;
use glam::{Vec2, Vec3};
use std::f32::consts::TAU;

/// Linear factors for the grey foliage texture.
const LEAVES: [Vec3; 4] = [
    Vec3::new(0.10, 0.26, 0.06),
    Vec3::new(0.17, 0.33, 0.07),
    Vec3::new(0.07, 0.20, 0.07),
    Vec3::new(0.28, 0.36, 0.07),
];
const BARK: Vec3 = Vec3::new(0.16, 0.10, 0.06);

pub(super) fn plant(site: &mut Site, place: Vec2) {
    let (radius, turn) = (site.between(2.8, 4.4), site.between(0.0, TAU));
    let leaves = pick(&LEAVES, &mut site.random);
    let foot = Vec3::new(place.x, KERB, place.y);
    let middle = foot + Vec3::Y * (1.8 + radius * 0.8);

    let foliage = site.shared(Shared::Foliage);
    // A negative `height` turns the cone upside down.
    let mut cone = |centre: Vec3, radius: f32, height: f32, sides: u32, color: Vec3| {
        let corner = |offset: Vec3| Corner {
            position: centre + offset,
            // Pointing away from the centre, normals shade the crown as if it were round.
            normal: offset,
            uv: Vec2::new(offset.x + offset.y * 0.5, offset.z + offset.y * 0.5) / 4.0,
            color,
        };
        let rim = |step: u32| {
            let angle = turn - height.signum() * TAU * (step % sides) as f32 / sides as f32;
            corner(Vec3::new(angle.cos(), 0.0, angle.sin()) * radius)
        };
        for step in 0..sides {
            let side = vec![rim(step), rim(step + 1), corner(Vec3::Y * height)];
            foliage.polygons.push(side);
        }
    };
    cone(foot, 0.4, middle.y + radius * 0.5, 3, BARK);
    cone(middle, radius, radius * 1.3, 5, leaves);
    cone(middle, radius, radius * -0.7, 5, leaves * 0.7);
}
