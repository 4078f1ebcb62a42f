//! One run of a simulation: who is there, and what each frame draws.

use super::{
    Scenario, Simulation,
    pieces::{CLIP, Group},
};
use fastrand::Rng;
use texloom::TextureId;

/// Frames for which a picture of an animation stays.
const HOLD: u32 = 5;
/// Frames after which a piece picks its next animation.
const SPELL: u32 = 3 * CLIP * HOLD;
/// Steps of depth in a pixel.
const FINE: i32 = 64;
/// The least and the greatest place of a moving group's middle, across and down.
const FIELD: [[i32; 2]; 2] = [[160, 1120], [250, 620]];

/// A sprite in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    /// An index into [`Simulation::sprites`].
    pub texture: TextureId,
    /// Its top left corner, in pixels. It may reach out of the picture.
    pub position: [i32; 2],
    /// Its pipeline state: whether it is drawn without blending.
    pub opaque: bool,
}

/// A simulation with all of its chances decided.
#[derive(Debug)]
pub struct Run<'a> {
    simulation: &'a Simulation,
    seed: u64,
    cast: Vec<Actor<'a>>,
}

#[derive(Debug)]
struct Actor<'a> {
    group: &'a Group,
    start: [i32; 2],
    /// In steps of a pixel's [`FINE`] a frame.
    velocity: [i32; 2],
}

impl<'a> Run<'a> {
    pub(super) fn new(simulation: &'a Simulation, seed: u64) -> Self {
        let (scenario, mut random) = (simulation.scenario, Rng::with_seed(seed));
        let mut groups: Vec<&Group> = simulation.groups.iter().collect();
        if scenario == Scenario::Teams {
            groups.sort_by_cached_key(|_| random.u64(..));
            groups.truncate(5);
        }
        let actor = |(n, group): (i32, &'a Group)| Actor {
            group,
            start: match scenario {
                Scenario::Animated => [640, 360],
                Scenario::Teams => [140 + 250 * n, 440],
                Scenario::Static | Scenario::Moving => [160 + n % 4 * 320, 250 + n / 4 * 185],
            },
            velocity: [3, 2].map(|fastest| match scenario {
                Scenario::Moving => random.i32(-fastest * FINE..=fastest * FINE),
                _ => 0,
            }),
        };
        Self {
            simulation,
            seed,
            cast: (0..).zip(groups).map(actor).collect(),
        }
    }

    /// The sprites that this run loads, by rising id. It draws no others.
    pub fn loaded(&self) -> Vec<TextureId> {
        let pieces = self.cast.iter().flat_map(|actor| &actor.group.pieces);
        let layers = pieces.flat_map(|piece| &piece.layers);
        let mut loaded: Vec<_> = layers.flat_map(|layer| &layer.frames).copied().collect();
        loaded.sort_unstable();
        loaded.dedup();
        loaded
    }

    /// What frame `number` draws: the ground, then every sprite from back to front.
    pub fn frame(&self, number: u32) -> Vec<Instance> {
        let mut random = Rng::with_seed(self.seed.rotate_left(32) ^ u64::from(number / SPELL));
        let mut drawn = Vec::new();
        for actor in &self.cast {
            let middle = [0, 1].map(|axis| actor.place(axis, number));
            for piece in &actor.group.pieces {
                let picture =
                    random.u32(..3 * 2) * CLIP + (random.u32(..CLIP) + number / HOLD) % CLIP;
                let foot = [0, 1].map(|axis| middle[axis] / FINE + piece.foot[axis]);
                let depth = middle[1] + piece.foot[1] * FINE;
                for (n, layer) in (0..).zip(&piece.layers) {
                    let texture = layer.frames[picture as usize % layer.frames.len()];
                    let extent = self.simulation.sprites[texture.index()].extent;
                    let half = [extent.width as i32 / 2, extent.height as i32 / 2];
                    let instance = Instance {
                        texture,
                        position: [0, 1].map(|axis| foot[axis] + layer.offset[axis] - half[axis]),
                        opaque: piece.ground,
                    };
                    drawn.push(((!piece.ground, depth + n * self.layer_gap()), instance));
                }
            }
        }
        drawn.sort_by_key(|&(order, _)| order);
        drawn.into_iter().map(|(_, instance)| instance).collect()
    }

    /// The depth between the layers of a piece, which decides how far neighbours interleave.
    ///
    /// It is set so that an atlas for each folder leaves about the share of draws that the thesis's
    /// atlases by hand left: 65% in the static and moving scenes, and 18% for the teams.
    fn layer_gap(&self) -> i32 {
        match self.simulation.scenario {
            Scenario::Static | Scenario::Moving => 64,
            Scenario::Teams | Scenario::Animated => 4,
        }
    }
}

impl Actor<'_> {
    /// Its middle along an axis, in [`FINE`] steps. It bounces off the edges of the field.
    fn place(&self, axis: usize, frame: u32) -> i32 {
        let [low, high] = FIELD[axis].map(|edge| i64::from(edge * FINE));
        let start = self.start[axis] * FINE;
        if self.velocity[axis] == 0 {
            return start;
        }
        let travelled = i64::from(start) + i64::from(self.velocity[axis]) * i64::from(frame);
        let folded = (travelled - low).rem_euclid(2 * (high - low));
        (high - (folded - (high - low)).abs()) as i32
    }
}
