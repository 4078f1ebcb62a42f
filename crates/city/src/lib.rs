//! Generated cities, in which every wall and roof has a texture of its own.
//!
//! ```
//! use texloom_city::TiledCity;
//! use texloom_mesh::BatchedScene;
//!
//! // Nothing is painted until a streamer asks for a mip.
//! let berlin = TiledCity::new(5_712_309, 1);
//! assert_eq!(berlin.texture_count(), 5_712_309);
//! ```
//!
//! The smaller and more detailed built-in city is made here too, for `Scene::city`.
#![forbid(unsafe_code)]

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
mod tiled;
mod tree;

pub use site::{Corner, Surface};
pub use tiled::TiledCity;

use glam::IVec2;
use site::Site;

/// The built-in city. It is for `Scene::city_with`, and no part of the interface.
#[doc(hidden)]
pub fn surfaces(seed: u64, blocks_per_side: u32) -> Vec<Surface> {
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
    site.surfaces
}
