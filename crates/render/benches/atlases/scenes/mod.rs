//! Four generated 2D scenes of about 1,500 sprites a frame, to measure atlases on.
//!
//! They follow section 4.1 of Jordy van Dortmont, "Optimizing Draw Call Batching Using Transient
//! Data-Guided Texture Atlases", 2017, with generated pictures at a quarter of its scale.

mod cast;
mod library;
mod paint;
mod pieces;
mod run;

use self::library::Library;
pub use self::library::Sprite;
use self::pieces::Group;
pub use self::run::{Instance, Run};
use std::fmt;
use texloom::Extent;

/// What a simulation shows, and what its seed decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scenario {
    /// A game's scene: ground, villages, animated figures and effects, with shadows, weapons and
    /// health bars that all of them share. The seed picks the animations.
    Animated,
    /// Twelve crews that are drawn the same way in every frame and run.
    Static,
    /// Five crews out of ten, standing still. The seed picks them and their places.
    Teams,
    /// The twelve crews, each moving as one across and in depth. The seed picks the directions.
    Moving,
}

impl Scenario {
    /// All four, in the thesis's order.
    pub const ALL: [Self; 4] = [Self::Animated, Self::Static, Self::Teams, Self::Moving];
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Animated => "animated scene",
            Self::Static => "static scene",
            Self::Teams => "five of ten teams",
            Self::Moving => "moving groups",
        })
    }
}

/// The sprites and the cast of a scenario, which are the same in all of its runs.
#[derive(Debug)]
pub struct Simulation {
    scenario: Scenario,
    sprites: Vec<Sprite>,
    groups: Vec<Group>,
}

impl Simulation {
    /// The size of the picture, in which a texel is a pixel.
    pub const SIZE: Extent = Extent::new(1280, 720);

    /// Sets `scenario` up. Nothing is painted yet.
    pub fn new(scenario: Scenario) -> Self {
        let mut library = Library::default();
        let groups = cast::groups(scenario, &mut library);
        Self {
            scenario,
            sprites: library.into_sprites(),
            groups,
        }
    }

    /// Every sprite that some run can draw, in the order of the ids.
    pub fn sprites(&self) -> &[Sprite] {
        &self.sprites
    }

    /// One run, from loading to quitting.
    pub fn run(&self, seed: u64) -> Run<'_> {
        Run::new(self, seed)
    }
}
