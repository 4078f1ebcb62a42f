//! The sprites of a simulation, made as scenes ask for them by name.

use super::paint::{self, Shape};
use fastrand::Rng;
use std::collections::HashMap;
use texloom::{Extent, TextureId};

/// A generated picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sprite {
    /// A path such as an artist would choose: `crews/amber/scout-head-3.png`.
    pub name: String,
    /// The size.
    pub extent: Extent,
    shape: Shape,
    color: [u8; 3],
}

impl Sprite {
    /// The name up to its last slash.
    pub fn folder(&self) -> &str {
        self.name.rsplit_once('/').map_or("", |(folder, _)| folder)
    }

    /// Paints it: sRGB with straight alpha, in rows from the top.
    pub fn texels(&self) -> Vec<[u8; 4]> {
        paint::paint(self.shape, self.extent, self.color, random_for(&self.name))
    }
}

/// The shape, the usual width and height, and the colour of a sprite.
pub(super) type Look = (Shape, [u32; 2], [u8; 3]);

#[derive(Default)]
pub(super) struct Library {
    sprites: Vec<Sprite>,
    ids: HashMap<String, TextureId>,
}

impl Library {
    /// The sprite at `path`. Its sides differ from the usual by up to a fifth, as trimmed
    /// pictures do, unless it is a tile.
    pub fn get(&mut self, path: String, (shape, size, color): Look) -> TextureId {
        *self.ids.entry(path).or_insert_with_key(|path| {
            let mut random = random_for(path);
            let [width, height] = size.map(|side| match shape {
                Shape::Tile => side,
                _ => random.u32(side - side / 5..=side + side / 5),
            });
            self.sprites.push(Sprite {
                name: format!("{path}.png"),
                extent: Extent::new(width, height),
                shape,
                color,
            });
            TextureId(self.sprites.len() as u32 - 1)
        })
    }

    pub fn into_sprites(self) -> Vec<Sprite> {
        self.sprites
    }
}

/// Random numbers that depend on `name` alone, through its FNV-1a hash.
pub(super) fn random_for(name: &str) -> Rng {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    Rng::with_seed(name.bytes().fold(0xcbf2_9ce4_8422_2325, step))
}
