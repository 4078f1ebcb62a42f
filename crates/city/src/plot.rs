//! Rectangles of land.

use glam::{Vec2, Vec3};

/// A rectangle in metres. Its `y` is the scene's z.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plot {
    pub min: Vec2,
    pub max: Vec2,
}

impl Plot {
    pub fn new(min: Vec2, size: Vec2) -> Self {
        Self {
            min,
            max: min + size,
        }
    }

    pub fn size(self) -> Vec2 {
        self.max - self.min
    }

    /// The point at shares of its two sides.
    pub fn at(self, shares: Vec2) -> Vec2 {
        self.min + self.size() * shares
    }

    /// The part between two points, given as shares.
    pub fn part(self, from: Vec2, to: Vec2) -> Self {
        Self {
            min: self.at(from),
            max: self.at(to),
        }
    }

    pub fn inset(self, margin: f32) -> Self {
        Self {
            min: self.min + margin,
            max: self.max - margin,
        }
    }

    /// Its corners at `height`, counter-clockwise from above. A wall from one to the next faces
    /// out: towards +z, +x, -z and -x in turn.
    pub fn corners(self, height: f32) -> [Vec3; 4] {
        let Self { min, max } = self;
        [
            (min.x, max.y),
            (max.x, max.y),
            (max.x, min.y),
            (min.x, min.y),
        ]
        .map(|(x, z)| Vec3::new(x, height, z))
    }
}
