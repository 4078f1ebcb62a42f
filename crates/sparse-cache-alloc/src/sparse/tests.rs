use super::*;
use proptest::{option, prelude::*, sample::Index};
use texloom_hal::MipTail;

const FORMAT: Format = Format::Bc1;
const TILE: Extent = Extent::new(64, 32);
const PAGE: u64 = FORMAT.bytes(TILE);
const LIMITS: Limits = Limits {
    array_slots: 2,
    max_side: 256,
    max_layers: 4,
    max_array_bytes: 1 << 30,
};

/// A cache beside a device's own record of its pages.
struct Harness {
    cache: SparseCache,
    layout: PageLayout,
    committed: BTreeSet<Page>,
    live: Vec<(Want, Cell)>,
    now: u64,
}

impl Harness {
    fn new(cache: SparseCache, shared_tail: Option<bool>) -> Self {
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
            now: 0,
        }
    }

    fn add(&mut self, extent: Extent, level: u8, limit: u64) -> Result<(), Shortage> {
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
        let apart = |other: &Cell| {
            (other.array, other.layer) != (cell.array, cell.layer)
                || !other.rect.overlaps(cell.rect)
        };
        assert!(self.live.iter().all(|(_, other)| apart(other)));
        assert!(self.cache.retired.iter().all(|(_, other)| apart(other)));
        self.live.push((want, cell));
        Ok(())
    }

    fn change(&mut self, index: usize, level: u8, limit: u64) {
        let (want, cell) = &mut self.live[index];
        let finest = MipLevel(level).min(SparseCache::last_level(FORMAT, want.extent));
        let changed = Want { finest, ..*want };
        if let Ok(new) = self.cache.hold(changed, Some(cell), limit) {
            assert_eq!(new.rect, cell.rect);
            *want = changed;
            self.cache
                .retire(core::mem::replace(cell, new), self.now + 2);
        }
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
enum Step {
    Add(u32, u32, u8),
    Change(Index, u8),
    Evict(Index),
    Frame,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let side = || prop_oneof![2..20u32, 2..=256u32];
    let step = prop_oneof![
        (side(), side(), 0..8u8).prop_map(|(w, h, level)| Step::Add(w, h, level)),
        (any::<Index>(), 0..8u8).prop_map(|(index, level)| Step::Change(index, level)),
        any::<Index>().prop_map(Step::Evict),
        Just(Step::Frame),
    ];
    prop::collection::vec(step, 0..300)
}

proptest! {
    #[test]
    fn exactly_the_pages_in_use_are_committed(
        (limit, tail, ring) in (0..80 * PAGE, option::of(any::<bool>()), any::<bool>()),
        steps in steps(),
    ) {
        let new = if ring { SparseCache::layer_ring } else { SparseCache::new };
        let mut harness = Harness::new(new(LIMITS, 1 << 30), tail);
        for step in steps {
            let count = harness.live.len();
            match step {
                Step::Add(w, h, level) => drop(harness.add(Extent::new(w, h), level, limit)),
                Step::Change(index, level) if count > 0 => harness.change(index.index(count), level, limit),
                Step::Evict(index) if count > 0 => {
                    let (_, cell) = harness.live.swap_remove(index.index(count));
                    harness.cache.retire(cell, harness.now + 2);
                }
                _ => harness.frame(),
            }
            prop_assert!(harness.cache.page_bytes() <= limit);
        }
        (0..16).for_each(|_| harness.frame());
        prop_assert_eq!(&harness.committed, &harness.needed());
        let bytes = harness.committed.iter().map(|&page| harness.layout.bytes(page)).sum::<u64>();
        prop_assert_eq!((harness.cache.page_bytes(), harness.cache.releasing_bytes()), (bytes, 0));
    }
}

#[test]
fn small_mips_share_pages() {
    let mut harness = Harness::new(SparseCache::new(LIMITS, 1 << 30), None);
    for _ in 0..32 {
        harness.add(Extent::square(8), 0, u64::MAX).unwrap();
    }
    // One page for all the 8×8 mips and one for the 4×4. Rows of cells would take six.
    assert_eq!(harness.cache.page_bytes(), 2 * PAGE);
    assert_eq!(
        32 * SparseCache::cost(FORMAT, Extent::square(8), MipLevel(0), TILE),
        PAGE * 5 / 4
    );
}

#[test]
fn the_ring_gives_up_whole_layers_in_the_order_that_they_were_assigned() {
    let mut harness = Harness::new(SparseCache::layer_ring(LIMITS, 1 << 30), None);
    for side in [64, 16, 64, 32] {
        harness.add(Extent::square(side), 0, u64::MAX).unwrap();
    }
    for expected in [&[0, 2][..], &[1], &[3], &[0, 2]] {
        assert!(
            harness
                .cache
                .turn_ring()
                .iter()
                .map(|id| &id.0)
                .eq(expected)
        );
    }
}

#[test]
fn arrays_stay_within_the_address_space_and_the_slots() {
    let limits = Limits {
        max_side: 16384,
        max_layers: 2048,
        ..LIMITS
    };
    let mut cache = SparseCache::new(limits, 1 << 31);
    let mut register = |format, side| cache.register(format, Extent::square(side));
    assert_eq!(register(Format::Rgba8, 16384), Err(Unplaceable::TooLarge));
    assert_eq!(
        (register(Format::Rgba8, 1300), register(FORMAT, 9)),
        (Ok(()), Ok(()))
    );
    assert_eq!(register(Format::Bc7, 4), Err(Unplaceable::NoSlot));

    let layout = Harness::new(SparseCache::new(limits, 0), None).layout;
    let mut total = 0;
    for format in [Format::Rgba8, FORMAT] {
        let (_, desc) = cache.plan_array(format).unwrap();
        total += desc.texel_bytes();
        cache.add_array(desc, layout);
        assert_eq!(cache.plan_array(format), None);
    }
    assert!((1 << 30..1 << 31).contains(&total));
}
