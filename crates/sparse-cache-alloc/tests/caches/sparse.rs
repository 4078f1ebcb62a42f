use crate::models::sparse::{FORMAT, Harness, LIMITS, PAGE, Step, TILE, run};
use proptest::{option, prelude::*};
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_sparse_cache_alloc::{Limits, SparseCache, Unplaceable};

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let side = || prop_oneof![2..20u32, 2..=256u32];
    let step = prop_oneof![
        (side(), side(), 0..8u8).prop_map(|(w, h, level)| Step::Add(w, h, level)),
        (any::<usize>(), 0..8u8).prop_map(|(index, level)| Step::Change(index, level)),
        any::<usize>().prop_map(Step::Evict),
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
        run(limit, tail, ring, steps);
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
