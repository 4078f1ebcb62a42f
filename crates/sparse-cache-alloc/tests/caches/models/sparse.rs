//! Any sequence of steps on a sparse cache, with what must hold after each.

use std::collections::BTreeSet;
use texloom_hal::{MipTail, Page, PageLayout, Region};
use texloom_mip_align::{Extent, Format, MipLevel, Rect};
use texloom_sparse_cache_alloc::{Cell, Limits, Shortage, SparseCache, Want};
use texloom_tam::{ArrayId, TextureId};

pub const FORMAT: Format = Format::Bc1;
pub const TILE: Extent = Extent::new(64, 32);
pub const PAGE: u64 = FORMAT.bytes(TILE);
pub const LIMITS: Limits = Limits {
    array_slots: 2,
    max_side: 256,
    max_layers: 4,
    max_array_bytes: 1 << 30,
};

type Place = (ArrayId, u32, Rect);

fn place(cell: &Cell) -> Place {
    (cell.array(), cell.layer(), cell.rect())
}

/// A cache beside a device's own record of its pages.
pub struct Harness {
    pub cache: SparseCache,
    pub layout: PageLayout,
    committed: BTreeSet<Page>,
    live: Vec<(Want, Cell)>,
    /// Retired until when, and where.
    in_flight: Vec<(u64, Place)>,
    now: u64,
}

impl Harness {
    pub fn new(cache: SparseCache, shared_tail: Option<bool>) -> Self {
        let tail = shared_tail.map(|shared| MipTail {
            first: MipLevel(3),
            bytes: 2 * PAGE,
            shared,
        });
        Self {
            cache,
            layout: PageLayout {
                tile: TILE,
                tile_bytes: PAGE,
                tail,
            },
            committed: BTreeSet::new(),
            live: Vec::new(),
            in_flight: Vec::new(),
            now: 0,
        }
    }

    pub fn add(&mut self, extent: Extent, level: u8, limit: u64) -> Result<(), Shortage> {
        self.cache.register(FORMAT, extent).unwrap();
        let want = Want {
            owner: TextureId(self.live.len() as u32),
            extent,
            format: FORMAT,
            finest: MipLevel(level).min(SparseCache::last_level(FORMAT, extent)),
        };
        let mut result = self.cache.hold(want, None, limit);
        if let (Err(Shortage::Cell), Some((_, desc))) = (&result, self.cache.plan_array(FORMAT)) {
            self.cache.add_array(desc, self.layout);
            result = self.cache.hold(want, None, limit);
        }
        let cell = result?;
        let live = self.live.iter().map(|(_, other)| place(other));
        for (array, layer, rect) in live.chain(self.in_flight.iter().map(|held| held.1)) {
            assert!((array, layer) != (cell.array(), cell.layer()) || !rect.overlaps(cell.rect()));
        }
        self.live.push((want, cell));
        Ok(())
    }

    fn change(&mut self, index: usize, level: u8, limit: u64) {
        let (want, cell) = &mut self.live[index];
        let finest = MipLevel(level).min(SparseCache::last_level(FORMAT, want.extent));
        let changed = Want { finest, ..*want };
        if let Ok(new) = self.cache.hold(changed, Some(cell), limit) {
            assert_eq!(new.rect(), cell.rect());
            *want = changed;
            let old = std::mem::replace(cell, new);
            self.retire(old);
        }
    }

    fn retire(&mut self, cell: Cell) {
        self.in_flight.push((self.now + 2, place(&cell)));
        self.cache.retire(cell, self.now + 2);
    }

    fn frame(&mut self) {
        let (mut commits, mut releases) = (Vec::new(), Vec::new());
        self.cache.release(self.now + 2, 7, &mut releases);
        assert!(releases.len() <= 7);
        for region in self.regions() {
            let (lacking, before): (Vec<_>, _) =
                (self.cache.uncommitted(region).collect(), commits.len());
            self.cache.commit(region, &mut commits);
            assert_eq!(commits[before..], lacking);
        }
        assert!(commits.into_iter().all(|page| self.committed.insert(page)));
        assert!(releases.iter().all(|page| self.committed.remove(page)));
        assert!(self.needed().is_subset(&self.committed));
        self.now += 1;
        self.cache.reclaim(self.now);
        self.in_flight.retain(|&(until, _)| until > self.now);
    }

    fn regions(&self) -> Vec<Region> {
        let mips = self.live.iter().flat_map(|(want, cell)| {
            (want.finest.0..=SparseCache::last_level(FORMAT, want.extent).0)
                .map(|level| SparseCache::region(cell, FORMAT, want.extent, MipLevel(level)))
        });
        mips.collect()
    }

    fn needed(&self) -> BTreeSet<Page> {
        let regions = self.regions().into_iter();
        regions
            .flat_map(|region| self.layout.pages(region))
            .collect()
    }
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Sides from 2 to 256, and the finest level.
    Add(u32, u32, u8),
    Change(usize, u8),
    Evict(usize),
    Frame,
}

/// `limit` is at most 80 pages, which the last frames have time to release.
pub fn run(limit: u64, tail: Option<bool>, ring: bool, steps: Vec<Step>) {
    let new = if ring {
        SparseCache::layer_ring
    } else {
        SparseCache::new
    };
    let mut harness = Harness::new(new(LIMITS, 1 << 30), tail);
    for step in steps {
        let count = harness.live.len();
        match step {
            Step::Add(w, h, level) => drop(harness.add(Extent::new(w, h), level, limit)),
            Step::Change(index, level) if count > 0 => harness.change(index % count, level, limit),
            Step::Evict(index) if count > 0 => {
                let (_, cell) = harness.live.swap_remove(index % count);
                harness.retire(cell);
            }
            _ => harness.frame(),
        }
        assert!(harness.cache.page_bytes() <= limit);
    }
    (0..16).for_each(|_| harness.frame());
    assert_eq!(&harness.committed, &harness.needed());
    let bytes = harness
        .committed
        .iter()
        .map(|&page| harness.layout.bytes(page))
        .sum::<u64>();
    assert_eq!(
        (harness.cache.page_bytes(), harness.cache.releasing_bytes()),
        (bytes, 0)
    );
}
