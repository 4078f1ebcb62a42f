//! The built-in city.

mod building;
mod canvas;
mod district;
mod facade;
mod ground;
mod plot;
mod roof;
mod site;
mod streets;
mod style;
#[cfg(test)]
mod tests;
mod tiled;
mod tree;

pub use tiled::TiledCity;

use crate::Scene;
use crate::assemble::assemble;
use glam::{DVec3, IVec2};
use site::Site;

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
        let side = blocks_per_side.max(1) as i32;
        let blocks = -(side / 2)..side - side / 2;
        let mut site = Site::new(seed);
        streets::lay(&mut site, blocks.clone());

        // Parks lie on a lattice, so that no seed has so many that it runs short of walls.
        let park_phase = site.random.i32(0..13);
        for z in blocks.clone() {
            for x in blocks.clone() {
                let block = IVec2::new(x, z);
                let offset = block.as_vec2() + 0.5;
                let is_park = offset.length() > 2.0 && (x + 5 * z).rem_euclid(13) == park_phase;
                let land = streets::surround(&mut site, block);
                district::develop(
                    &mut site,
                    land,
                    offset.length() / (side as f32 / 2.0),
                    is_park,
                );
            }
        }
        assemble(site.parts, DVec3::ZERO).expect("a city has streets and only finite numbers")
    }
}
