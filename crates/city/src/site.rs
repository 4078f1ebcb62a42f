//! The city under construction: its polygons, and where its textures come from.

use super::ground;
use fastrand::Rng;
use glam::{Vec2, Vec3};
use texloom_tam::{AddressMode, Sampler};
use texloom_texels::Image;
use texloom_texels::pixels::Pixels;

/// A whole texture on four corners that run counter-clockwise from its bottom left.
pub(super) const WHOLE: [Vec2; 4] = [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO];

/// The textures that are used all over the city.
#[derive(Clone, Copy)]
pub(super) enum Shared {
    Road,
    Junction,
    Paving,
    Grass,
    Foliage,
}

/// Flat polygons with one texture.
#[doc(hidden)]
pub struct Surface {
    pub image: Image,
    pub sampler: Sampler,
    /// The corners of each run counter-clockwise.
    pub polygons: Vec<Vec<Corner>>,
}

/// A corner of a polygon.
#[doc(hidden)]
pub struct Corner {
    pub position: Vec3,
    /// Of any length. If it is zero, the polygon's normal is used.
    pub normal: Vec3,
    pub uv: Vec2,
    /// A linear factor.
    pub color: Vec3,
}

pub(super) struct Site {
    pub random: Rng,
    /// Starts with a surface for each of [`Shared`], in order.
    pub surfaces: Vec<Surface>,
}

impl Site {
    pub fn new(seed: u64) -> Self {
        let mut site = Self {
            random: Rng::with_seed(seed),
            surfaces: Vec::new(),
        };
        site.add_surface("road", AddressMode::Repeat, ground::road);
        site.add_surface("junction", AddressMode::Clamp, ground::junction);
        site.add_surface("paving", AddressMode::Repeat, ground::paving);
        site.add_surface("grass", AddressMode::Mirror, ground::grass);
        site.add_surface("foliage", AddressMode::Mirror, ground::foliage);
        site
    }

    pub fn shared(&mut self, texture: Shared) -> &mut Surface {
        &mut self.surfaces[texture as usize]
    }

    /// Adds a face with a texture of its own, which is painted when it is needed.
    pub fn add_unique(
        &mut self,
        kind: &str,
        positions: &[Vec3],
        uvs: &[Vec2],
        paint: impl Fn(&mut Rng) -> Pixels + Send + Sync + 'static,
    ) {
        add_face(
            self.add_surface(kind, AddressMode::Clamp, paint),
            positions,
            uvs,
        );
    }

    /// A number from `low` up to `high`.
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.random.f32()
    }

    fn add_surface(
        &mut self,
        kind: &str,
        address: AddressMode,
        paint: impl Fn(&mut Rng) -> Pixels + Send + Sync + 'static,
    ) -> &mut Surface {
        let (index, seed) = (self.surfaces.len(), self.random.u64(..));
        let name = format!("city {kind} {index}");
        let image = Image::generated(name, move || paint(&mut Rng::with_seed(seed)));
        self.surfaces.push(Surface {
            image,
            sampler: Sampler::trilinear(address),
            polygons: Vec::new(),
        });
        &mut self.surfaces[index]
    }
}

/// Adds a flat polygon whose corners run counter-clockwise.
pub(super) fn add_face(surface: &mut Surface, positions: &[Vec3], uvs: &[Vec2]) {
    let corner = |(&position, &uv)| Corner {
        position,
        normal: Vec3::ZERO,
        uv,
        color: Vec3::ONE,
    };
    surface
        .polygons
        .push(positions.iter().zip(uvs).map(corner).collect());
}
