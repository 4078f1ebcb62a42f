//! What a building is made of. Its walls share a style and differ in everything else.

use super::canvas::{Color, pick};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cladding {
    Brick,
    Stucco,
    /// Stone piers between tall windows.
    Stone,
    /// Concrete with ribbon windows.
    Concrete,
    /// A curtain wall.
    Glass,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    pub cladding: Cladding,
    pub wall: Color,
    pub trim: Color,
    pub glass: Color,
    /// Doors, shutters and balconies.
    pub accent: Color,
    /// Metres from one window to the next.
    pub bay_width: f32,
    /// The share of a bay that is window.
    pub glazing: f32,
    pub shutters: bool,
    pub balconies: bool,
}

impl Style {
    pub fn new(cladding: Cladding, random: &mut Rng) -> Self {
        let walls: &[u32] = match cladding {
            Cladding::Brick => &[0x9c4f3a, 0xb0654a, 0x84483a, 0xb98a62, 0x6e4a40, 0xc4a078],
            Cladding::Stucco => &[
                0xeadfc8, 0xe6c992, 0xdcae94, 0xf0ebe0, 0xbccbc4, 0xd9a968, 0xc2cedb,
            ],
            Cladding::Stone => &[0xd6c8ac, 0xc2b49e, 0xe2dac8, 0xb09680, 0x9c9a98],
            Cladding::Concrete => &[0xdadad4, 0xbfc0bc, 0xe8e4da, 0xa8a49c],
            Cladding::Glass => &[0x39434c, 0xaeb8be, 0x56626a, 0xd0d6d8],
        };
        let panes: &[u32] = match cladding {
            Cladding::Glass => &[
                0x4f86b4, 0x4c8e98, 0x3a5f8c, 0x7fa8c4, 0x44586a, 0x8c7c62, 0x6aa0c8,
            ],
            _ => &[0x34485a, 0x3c5668, 0x2e3c4a],
        };
        let wall = Color(pick(walls, random)).vary(0.06, random);
        Self {
            cladding,
            wall,
            trim: wall.mix(Color(0xf2ede2), 0.7),
            glass: Color(pick(panes, random)),
            accent: Color(pick(
                &[0x35573f, 0x37506e, 0x6b3a2c, 0x3a3a3e, 0x7d8a8c],
                random,
            )),
            bay_width: 2.6 + random.f32(),
            glazing: 0.38 + 0.2 * random.f32(),
            shutters: cladding == Cladding::Stucco && random.bool(),
            balconies: matches!(cladding, Cladding::Brick | Cladding::Stucco)
                && random.u8(..4) == 0,
        }
    }
}
