//! Dense placement: each texture in a cell the size of its resident mips.

mod growth;
mod pool;
mod shape;
mod sharing;
mod shelves;
mod spans;

pub use growth::ArrayPlan;
pub use pool::PoolId;
pub use shape::ArrayShape;

use crate::{Cell, Limits};
use alloc::{collections::VecDeque, vec::Vec};
use core::cmp::Reverse;
use pool::Pool;
pub(crate) use shelves::{Fit, Shelves};
use texloom_mip_align::{Extent, Format, Rect};
use texloom_tam::{ArrayId, TextureId};

#[derive(Debug)]
struct Array {
    pool: PoolId,
    /// What it counts for in the budget.
    bytes: u64,
    shelves: Shelves,
    /// Its cells, retired ones too.
    cells: u32,
    /// It takes no new cells, and goes when it is empty.
    closing: bool,
    /// It only holds a pool's cells until the array that they came from has freed its memory.
    interim: bool,
}

/// Cells of any size in a few arrays, within a budget.
///
/// The budget counts whole arrays. Cells stand on shelves, by best fit, and allocating or freeing
/// one costs O(log n). Gaps merge as cells leave; [`DenseCache::trim`] and [`DenseCache::vacate`] clear what
/// is left.
#[derive(Debug)]
pub struct DenseCache {
    budget: u64,
    limits: Limits,
    pools: Vec<Pool>,
    /// Whether the pools' shares must be worked out again.
    shares_stale: bool,
    /// Whether memory is on its way from one pool to another.
    sharing: bool,
    arrays: Vec<Option<Array>>,
    /// Cells that frames in flight may read, with the time that frees each.
    retired: VecDeque<(u64, Cell)>,
}

impl DenseCache {
    /// A cache with no arrays yet.
    pub fn new(budget: u64, limits: Limits) -> Self {
        Self {
            budget,
            limits,
            pools: Vec::new(),
            shares_stale: false,
            sharing: false,
            arrays: (0..limits.array_slots).map(|_| None).collect(),
            retired: VecDeque::new(),
        }
    }

    /// Counts a texture whose largest cell is `cell` towards its format's share. Returns `None`
    /// if there would be more formats than array slots.
    pub fn register(&mut self, format: Format, cell: Extent) -> Option<PoolId> {
        let pool = match self.pool_of(format) {
            Some(pool) => pool,
            None if self.pools.len() < self.arrays.len().min(ArrayId::LIMIT.into()) => {
                self.pools.push(Pool::new(format));
                PoolId(self.pools.len() as u8 - 1)
            }
            None => return None,
        };
        self.pools[pool.index()].register(cell);
        self.shares_stale = true;
        Some(pool)
    }

    /// Takes back what [`DenseCache::register`] counted. The pool stays.
    pub fn unregister(&mut self, pool: PoolId, cell: Extent) {
        let pool = &mut self.pools[pool.index()];
        pool.need -= pool.format.bytes(cell);
        self.shares_stale = true;
    }

    /// Counts `bytes` of tiles, each in a cell of up to `slot`, towards the share of `pool`.
    #[doc(hidden)]
    pub fn register_tiles(&mut self, pool: PoolId, slot: Extent, bytes: u64) {
        let pool = &mut self.pools[pool.index()];
        pool.provide_for(slot);
        pool.need += bytes;
        self.shares_stale = true;
    }

    /// Takes back what [`DenseCache::register_tiles`] counted.
    #[doc(hidden)]
    pub fn unregister_tiles(&mut self, pool: PoolId, bytes: u64) {
        self.pools[pool.index()].need -= bytes;
        self.shares_stale = true;
    }

    /// The pool for `format`, once a texture of it is registered.
    pub fn pool_of(&self, format: Format) -> Option<PoolId> {
        let index = self.pools.iter().position(|pool| pool.format == format)?;
        Some(PoolId(index as u8))
    }

    /// Every pool.
    pub fn pools(&self) -> impl Iterator<Item = PoolId> + use<> {
        (0..self.pools.len() as u8).map(PoolId)
    }

    /// A cell of `size`, which is whole blocks, if an existing array has room.
    pub fn allocate(&mut self, pool: PoolId, size: Extent, owner: TextureId) -> Option<Cell> {
        let format = self.pools[pool.index()].format;
        let side = format.block_side();
        for fit in [Fit::Snug, Fit::NewShelf, Fit::Loose] {
            for (slot, array) in self.arrays.iter_mut().enumerate() {
                let Some(array) = array.as_mut().filter(|a| a.pool == pool && !a.closing) else {
                    continue;
                };
                if let Some(span) = array.shelves.allocate(format.blocks(size), owner, fit) {
                    array.cells += 1;
                    let (layer, at) = array.shelves.locate(span);
                    return Some(Cell {
                        array: ArrayId(slot as u8),
                        layer,
                        rect: Rect::new(at.x * side, at.y * side, size),
                        key: span,
                    });
                }
            }
        }
        None
    }

    /// Gives back a cell that the GPU has never touched.
    pub fn free(&mut self, cell: Cell) {
        let array = self.array_mut(cell.array);
        array.shelves.free(cell.key);
        array.cells -= 1;
    }

    /// Gives back a cell once time `until` is [reclaimed](DenseCache::reclaim). Times never
    /// decrease from call to call.
    pub fn retire(&mut self, cell: Cell, until: u64) {
        let pool = self.pool_holding(&cell);
        pool.retired += pool.format.bytes(cell.rect.extent);
        self.retired.push_back((until, cell));
    }

    /// Frees the cells that were retired until `now` or earlier.
    pub fn reclaim(&mut self, now: u64) {
        while let Some((_, cell)) = self.retired.pop_front_if(|(until, _)| *until <= now) {
            let pool = self.pool_holding(&cell);
            pool.retired -= pool.format.bytes(cell.rect.extent);
            self.free(cell);
        }
    }

    /// The bytes that [`DenseCache::reclaim`] has yet to free.
    pub fn retired_bytes(&self, pool: PoolId) -> u64 {
        self.pools[pool.index()].retired
    }

    /// Lowers shelves whose tall cells have left, and returns whether that freed anything. It
    /// visits every cell of the pool.
    pub fn trim(&mut self, pool: PoolId) -> bool {
        let arrays = self.arrays.iter_mut().flatten().filter(|a| a.pool == pool);
        arrays
            .map(|array| array.shelves.trim())
            .filter(|&changed| changed)
            .count()
            > 0
    }

    /// Plans to make room for `size` where free space is in pieces: returns new cells, elsewhere,
    /// for all textures in the emptiest stretch of shelves that is large enough. Returns `None`
    /// if they are more than `max_moves` or do not fit. It visits every cell of the pool.
    ///
    /// Each texture must have one cell at most, and none may be retired.
    pub fn vacate(
        &mut self,
        pool: PoolId,
        size: Extent,
        max_moves: usize,
    ) -> Option<Vec<(TextureId, Cell)>> {
        let format = self.pools[pool.index()].format;
        let (slot, band) = (self.arrays_of(pool).filter(|(_, array)| !array.closing))
            .filter_map(|(slot, a)| Some((slot, a.shelves.emptiest_band(format.blocks(size))?)))
            .min_by_key(|(_, band)| band.occupied)?;
        let shelves = &mut self.array_mut(slot).shelves;
        let mut tenants: Vec<(TextureId, Extent)> = shelves.tenants(&band).collect();
        if tenants.len() > max_moves {
            return None;
        }
        tenants.sort_by_key(|(_, size)| Reverse((size.height, size.width)));

        let fence = shelves.fence(&band);
        let side = format.block_side();
        let moves: Vec<(TextureId, Cell)> = (tenants.iter())
            .map_while(|&(owner, blocks)| {
                let size = Extent::new(blocks.width * side, blocks.height * side);
                Some((owner, self.allocate(pool, size, owner)?))
            })
            .collect();
        self.array_mut(slot).shelves.unfence(fence);
        if moves.len() == tenants.len() {
            return Some(moves);
        }
        moves.into_iter().for_each(|(_, cell)| self.free(cell));
        None
    }

    fn arrays_of(&self, pool: PoolId) -> impl Iterator<Item = (ArrayId, &Array)> {
        (self.arrays.iter().enumerate())
            .filter_map(|(slot, array)| Some((ArrayId(slot as u8), array.as_ref()?)))
            .filter(move |(_, array)| array.pool == pool)
    }

    fn array_mut(&mut self, slot: ArrayId) -> &mut Array {
        let array = self.arrays[slot.index()].as_mut();
        array.expect("an array outlives its cells")
    }

    fn pool_holding(&mut self, cell: &Cell) -> &mut Pool {
        let pool = self.array_mut(cell.array).pool;
        &mut self.pools[pool.index()]
    }
}
