//! From a texture's id to the face that it is on, with no table.
//!
//! Ids count through the tiles, a tile's blocks, and a block's ground and buildings.

use super::faces::{Face, Kind};
use crate::canvas::pick;
use crate::plot::Plot;
use crate::style::Cladding::{Brick, Concrete, Glass, Stone, Stucco};
use crate::style::Style;
use fastrand::Rng;
use glam::{IVec2, Vec2};
use texloom_mesh::Bounds;

/// Metres from one road to the next.
pub(super) const BLOCK: f32 = 84.0;
/// A block has a road along its two sides with the least x and z.
pub(super) const ROAD: f32 = 14.0;
pub(super) const PAVEMENT: f32 = 3.0;
pub(super) const STOREY: f32 = 3.3;

/// Buildings along the side of a block.
pub(super) const LOTS: u32 = 4;
/// Blocks along the side of a tile.
const BLOCKS: u32 = 4;
/// A roof and four walls.
const BUILDING_FACES: u32 = 5;
const BLOCK_FACES: u32 = 1 + LOTS * LOTS * BUILDING_FACES;
pub(super) const TILE_FACES: u32 = BLOCKS * BLOCKS * BLOCK_FACES;

/// What a random number is for, so that equal indices of different things get different ones.
#[derive(Clone, Copy)]
enum Stream {
    District,
    Building,
    Face,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub seed: u64,
}

impl Plan {
    pub fn face(self, id: u32) -> Face {
        let (block_index, in_block) = (id / BLOCK_FACES, id % BLOCK_FACES);
        let block = block_at(block_index);
        let seed = self.random(Stream::Face, id).u64(..);
        let Some(in_buildings) = in_block.checked_sub(1) else {
            let corners = land(block).corners(0.0);
            let kind = Kind::Ground;
            return Face {
                kind,
                corners,
                seed,
            };
        };

        let (lot, side) = (in_buildings / BUILDING_FACES, in_buildings % BUILDING_FACES);
        let mut random = self.random(Stream::Building, id - side);
        let mut site = land(block);
        site.min += ROAD;
        let place = Vec2::new((lot % LOTS) as f32, (lot / LOTS) as f32);
        let mut plot =
            (site.inset(PAVEMENT)).part(place / LOTS as f32, (place + 1.0) / LOTS as f32);
        let mut margin = || 0.2 + 2.2 * Vec2::new(random.f32(), random.f32());
        plot.min += margin();
        plot.max -= margin();

        let share = random.f32();
        let storeys = 2 + ((self.tallest(block) - 2) as f32 * share * share) as u32;
        let claddings: &[_] = match storeys {
            ..6 => &[Brick, Brick, Stucco, Stucco, Stone],
            6..14 => &[Brick, Stucco, Stone, Concrete, Glass],
            _ => &[Glass, Glass, Glass, Stone, Concrete],
        };
        let style = Style::new(pick(claddings, &mut random), &mut random);

        let (foot, top) = (plot.corners(0.0), plot.corners(storeys as f32 * STOREY));
        let (kind, corners) = match (side as usize).checked_sub(1) {
            None => (Kind::Roof(style), top),
            Some(left) => {
                let right = (left + 1) % 4;
                let corners = [foot[left], foot[right], top[right], top[left]];
                (Kind::Wall(style, storeys), corners)
            }
        };
        Face {
            kind,
            corners,
            seed,
        }
    }

    /// A box around all that a tile can hold.
    pub fn bounds(self, tile: u32) -> Bounds {
        let blocks = tile * BLOCKS * BLOCKS..(tile + 1) * BLOCKS * BLOCKS;
        let corners = blocks.map(block_at).flat_map(|block| {
            let (Plot { min, max }, height) = (land(block), self.tallest(block) as f32 * STOREY);
            [[min.x, 0.0, min.y], [max.x, height, max.y]]
        });
        Bounds::around(corners).expect("a tile has blocks")
    }

    /// The most storeys on a block: its district's, and more towards the centre.
    fn tallest(self, block: IVec2) -> u32 {
        let district = block.div_euclid(IVec2::splat(3));
        let index = (district.x as u32) << 16 ^ district.y as u32;
        let towers = 38.0 / (1.0 + (block.as_vec2() + 0.5).length_squared() / 12.0);
        self.random(Stream::District, index).u32(4..=13) + towers as u32
    }

    fn random(self, stream: Stream, index: u32) -> Rng {
        let key = (stream as u64) << 32 | u64::from(index);
        // Hashed twice, or a seed would give its neighbour's buildings in another order.
        let key = Rng::with_seed(key).u64(..);
        Rng::with_seed(Rng::with_seed(self.seed ^ key).u64(..))
    }
}

/// One past the last id of the building, or the ground, that `id` is on.
pub(super) fn end_of_building(id: u32) -> u32 {
    let in_block = id % BLOCK_FACES;
    (id - in_block + 1).saturating_add(in_block.next_multiple_of(BUILDING_FACES))
}

/// How far from the origin `tiles` cover the ground in every direction.
pub(super) fn reach(tiles: u32) -> f32 {
    let odd_side = tiles.isqrt().saturating_sub(1) | 1;
    let half = (odd_side * BLOCKS) as f32 * BLOCK / 2.0 - ROAD / 2.0;
    if tiles == 0 { 0.0 } else { half }
}

fn block_at(index: u32) -> IVec2 {
    let (tile, in_tile) = (index / (BLOCKS * BLOCKS), index % (BLOCKS * BLOCKS));
    spiral(tile) * BLOCKS as i32 + spiral(in_tile) - 1
}

/// A block with its two roads.
fn land(block: IVec2) -> Plot {
    Plot::new(block.as_vec2() * BLOCK - ROAD / 2.0, Vec2::splat(BLOCK))
}

/// The place of a cell in a square spiral. The first `k²` make a square, which for an odd `k` is
/// centred on (0, 0), and for an even one on (½, ½).
fn spiral(index: u32) -> IVec2 {
    let side = index.isqrt() as i32;
    let along = index as i32 - side * side;
    // The cells that make the next square are a column and a row, on alternate sides.
    let (first, last) = (-(side / 2), side - side / 2);
    let cell = IVec2::new(last - (along - side).max(0), first + along.min(side));
    if side % 2 == 1 { cell } else { -cell }
}
