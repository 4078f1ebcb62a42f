//! The built-in city as a scene.

#[cfg(test)]
mod tests;

use crate::Scene;
use crate::assemble::assemble;
use crate::part::{Corner, Look, Part};
use glam::DVec3;
use texloom_city::Surface;

impl Scene {
    /// A generated city, 1.2 km across, with more than 10,000 different textures: one for every
    /// wall and roof. They are painted when they are needed, and one seed always gives one city.
    ///
    /// Units are metres and Y is up. The roads are at y = 0, and the two along x = 0 and z = 0
    /// cross among the towers. Everything is opaque and single-sided.
    pub fn city(seed: u64) -> Self {
        Self::city_with(seed, 14)
    }

    /// A city like [`Scene::city`], of another size. A block is 84 m across and has about 60
    /// textures. There is at least one.
    pub fn city_with(seed: u64, blocks_per_side: u32) -> Self {
        let parts = texloom_city::surfaces(seed, blocks_per_side)
            .into_iter()
            .map(part);
        assemble(parts.collect(), DVec3::ZERO).expect("a city has streets and only finite numbers")
    }
}

fn part(surface: Surface) -> Part {
    let mut part = Part::new(Look::textured(surface.image, surface.sampler));
    for polygon in surface.polygons {
        let corners = polygon.into_iter().map(|corner| Corner {
            position: corner.position.as_dvec3(),
            normal: corner.normal,
            uv: corner.uv,
            color: corner.color.extend(1.0),
        });
        part.add_polygon(&corners.collect::<Vec<_>>(), &[]);
    }
    part
}
