use crate::models::dense::{Harness, LIMITS, Step, run};
use proptest::prelude::*;
use texloom_mip_align::{Extent, Format};
use texloom_sparse_cache_alloc::{DenseCache, Limits};
use texloom_tam::TextureId;

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let side = || prop_oneof![3 => 1..40u32, 1 => 1..=256u32];
    let step = prop_oneof![
        50 => (0..3usize, side(), side()).prop_map(|(f, w, h)| Step::Allocate(f, w, h)),
        30 => any::<usize>().prop_map(Step::Retire),
        10 => Just(Step::Wait),
        1 => (0..1_000_000u64).prop_map(Step::Budget),
    ];
    prop::collection::vec(step, 0..400)
}

proptest! {
    #[test]
    fn cells_never_overlap_and_the_budget_holds(budget in 0..1_000_000u64, steps in steps()) {
        run(budget, steps);
    }
}

#[test]
fn equal_power_of_two_chains_fill_nearly_all_of_the_budget() {
    let (budget, size) = (1 << 20, Extent::new(32, 48));
    let mut harness = Harness::new(budget);
    let pools: Vec<_> = (0..5000)
        .map(|_| harness.cache.register(Format::Bc1, size))
        .collect();
    while harness.allocate(pools[0].unwrap(), size) {}
    assert!(harness.live.len() as u64 * Format::Bc1.bytes(size) > budget * 9 / 10);
}

#[test]
fn a_format_beyond_the_slots_is_refused() {
    let mut cache = DenseCache::new(1 << 20, LIMITS);
    let mut register = |n: usize| cache.register(Format::ALL[n], Extent::square(4));
    assert!((0..4).all(|n| register(n).is_some()));
    assert_eq!(register(4), None);
}

#[test]
fn a_large_array_has_small_layers_and_fills_them_in_order() {
    let limits = Limits {
        array_slots: 1,
        max_side: 8192,
        max_layers: 256,
        max_array_bytes: 1 << 30,
    };
    for format in [Format::Rgba8, Format::Bc1, Format::Bc7] {
        let (mut cache, tile) = (DenseCache::new(1 << 30, limits), Extent::square(72));
        let pool = cache.register(format, tile).unwrap();
        cache.register_tiles(pool, tile, 1 << 30);
        let plan = cache.plan_array(pool, tile, 0, |shape| Some(shape.texel_bytes()));
        let plan = plan.unwrap();
        assert_eq!(plan.bytes, 1 << 30);
        assert_eq!(format.bytes(plan.shape.extent), 16 << 20);

        cache.add_array(plan);
        let cells = std::iter::from_fn(|| cache.allocate(pool, tile, TextureId(0)));
        let layers = Vec::from_iter(cells.map(|cell| cell.layer()));
        assert!(layers.is_sorted());
        assert!(layers.len() as u64 * format.bytes(tile) > plan.bytes / 100 * 96);
    }
}

#[test]
fn a_driver_that_decodes_its_arrays_still_holds_every_cell_in_a_large_budget() {
    for array_slots in [1, 4] {
        let limits = Limits {
            array_slots,
            max_side: 8192,
            max_layers: 256,
            max_array_bytes: 1 << 30,
        };
        let (mut cache, size) = (DenseCache::new(256 << 20, limits), Extent::square(64));
        let pools = Vec::from_iter((0..1000).map(|_| cache.register(Format::Bc1, size).unwrap()));
        for pool in pools {
            while cache.allocate(pool, size, TextureId(0)).is_none() {
                let plan = cache.plan_array(pool, size, 0, |shape| Some(9 * shape.texel_bytes()));
                cache.add_array(plan.expect("the budget has room"));
            }
        }
        assert!(cache.allocated_bytes() <= cache.budget());
    }
}
