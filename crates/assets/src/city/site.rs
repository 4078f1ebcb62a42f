//! The city under construction: its triangles, and where its textures come from.

use super::ground;
use crate::Image;
use crate::images::Pixels;
use crate::part::{Corner, Look, Part};
use fastrand::Rng;
use glam::{Vec2, Vec3};
use texloom_tam::{AddressMode, Sampler};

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

pub(super) struct Site {
    pub random: Rng,
    /// Starts with a part for each of [`Shared`], in order.
    pub parts: Vec<Part>,
}

impl Site {
    pub fn new(seed: u64) -> Self {
        let mut site = Self {
            random: Rng::with_seed(seed),
            parts: Vec::new(),
        };
        site.add_part("road", AddressMode::Repeat, ground::road);
        site.add_part("junction", AddressMode::Clamp, ground::junction);
        site.add_part("paving", AddressMode::Repeat, ground::paving);
        site.add_part("grass", AddressMode::Mirror, ground::grass);
        site.add_part("foliage", AddressMode::Mirror, ground::foliage);
        site
    }

    pub fn shared(&mut self, texture: Shared) -> &mut Part {
        &mut self.parts[texture as usize]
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
            self.add_part(kind, AddressMode::Clamp, paint),
            positions,
            uvs,
        );
    }

    /// A number from `low` up to `high`.
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.random.f32()
    }

    fn add_part(
        &mut self,
        kind: &str,
        address: AddressMode,
        paint: impl Fn(&mut Rng) -> Pixels + Send + Sync + 'static,
    ) -> &mut Part {
        let (index, seed) = (self.parts.len(), self.random.u64(..));
        let name = format!("city {kind} {index}");
        let image = Image::generated(name, move || paint(&mut Rng::with_seed(seed)));
        self.parts.push(Part::new(Look::textured(
            image,
            Sampler::trilinear(address),
        )));
        &mut self.parts[index]
    }
}

/// Adds a flat polygon whose corners run counter-clockwise.
pub(super) fn add_face(part: &mut Part, positions: &[Vec3], uvs: &[Vec2]) {
    let corner = |(position, &uv): (&Vec3, &Vec2)| Corner::new(position.as_dvec3(), uv);
    part.add_polygon(
        &positions.iter().zip(uvs).map(corner).collect::<Vec<_>>(),
        &[],
    );
}
