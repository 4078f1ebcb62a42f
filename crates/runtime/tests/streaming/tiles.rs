//! Large textures, which stream in tiles.

use crate::rig::{Rig, View, squares, view, without_tiles};
use std::collections::BTreeSet;
use texloom_hal::{
    AddressMode, Extent, Features, Format, MipLevel, Sampler, TextureDesc, TextureId, Tile,
};
use texloom_memory::Device;
use texloom_runtime::{Config, Error, Limit};

/// A tile and its border in BC1.
const SLOT: u64 = 72 * 72 / 2;

fn clamped(side: u32) -> Vec<TextureDesc> {
    vec![squares(1, side)[0].with_sampler(Sampler::trilinear(AddressMode::Clamp))]
}

/// Both placements and both controllers, with feedback and with requests from the CPU.
fn variants(descs: &[TextureDesc], budget: u64) -> impl Iterator<Item = Rig> {
    let mut no_feedback = Device::default();
    no_feedback.capabilities.features -= Features::FEEDBACK;
    let rigs = Rig::variants(descs, budget).chain(Rig::variants_on(no_feedback, descs, budget));
    rigs.inspect(|rig| rig.disk().has_regions = true)
}

/// The square from texel `first` to `last` of a texture with that `side`.
fn window(side: u32, first: u32, last: u32) -> Option<[[f32; 2]; 2]> {
    Some([first, last].map(|texel| [(texel as f32 + 0.5) / side as f32; 2]))
}

fn tiles(rig: &mut Rig) -> BTreeSet<Tile> {
    let root = Tile::root(rig.descs[0].extent);
    rig.check_tiles(TextureId(0), root).into_iter().collect()
}

#[test]
fn a_glimpse_of_the_largest_texture_loads_its_tiles_and_their_ancestors_alone() {
    for mut rig in variants(&clamped(65536), 1 << 20) {
        rig.window = window(65536, 40_000, 40_100);
        rig.settle(&view([0], 0));
        let mut expected = BTreeSet::new();
        for level in 0..10 {
            let span = 40_000 >> (level + 6)..=40_100 >> (level + 6);
            for (column, row) in span.clone().flat_map(|x| span.clone().map(move |y| (x, y))) {
                let level = MipLevel(level);
                expected.insert(Tile { level, column, row });
            }
        }
        assert_eq!(tiles(&mut rig), expected);
        let stats = rig.streamer.stats();
        assert_eq!(
            (rig.level(0), stats.tiles as usize, stats.active_textures),
            (0, expected.len(), 1)
        );
        assert!(stats.uploaded_bytes < u64::from(stats.tiles + 2) * SLOT);
        assert!(stats.page_table_bytes < 96 << 10);
        assert!(rig.disk().reads.iter().all(|read| read.1 >= MipLevel(10)));
    }
}

#[test]
fn a_texture_that_is_never_seen_large_has_no_page_table() {
    let mut rig = Rig::with_budget(squares(50, 4096), 1 << 20);
    rig.settle(&view(0..50, 6));
    assert!((0..50).all(|id| rig.level(id) == 6));
    // Only a header, and that only while it is visible.
    assert_eq!(rig.streamer.stats().page_table_bytes, 50 * 128);
    rig.settle(&View::new());
    (0..40).for_each(|_| rig.frame(&View::new()));
    assert_eq!(
        (rig.level(0), rig.streamer.stats().page_table_bytes),
        (6, 0)
    );
}

#[test]
fn page_tables_go_with_their_textures() {
    let mut rig = Rig::with_budget(squares(3, 1024), 8 << 20);
    rig.settle(&view(0..3, 1));
    assert_eq!(rig.streamer.stats().tiles, 3 * (64 + 16 + 4));
    rig.remove(0);
    rig.replace(1, squares(1, 16)[0]);
    rig.set_budget(0);
    rig.settle(&View::new());
    let stats = rig.streamer.stats();
    assert_eq!((stats.tiles, stats.page_table_bytes), (0, 0));
}

#[test]
fn a_source_of_whole_mips_is_asked_for_each_one_once() {
    for mut rig in Rig::variants(&squares(1, 2048), 8 << 20) {
        rig.disk().delays = vec![Some(3), Some(0)];
        for first in (0..1800).step_by(200) {
            rig.window = window(2048, first, first + 240);
            (0..50).for_each(|_| rig.frame(&view([0], 0)));
        }
        rig.settle(&view([0], 0));
        assert!(rig.streamer.stats().tiles > 200);
        let levels: Vec<u8> = rig.disk().reads.iter().map(|read| read.1.0).collect();
        assert_eq!(levels, [10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]);
    }
}

#[test]
fn neighbouring_tiles_share_a_read() {
    let mut rig = Rig::with_budget(clamped(1024), 8 << 20);
    rig.disk().has_regions = true;
    rig.settle(&view([0], 1));
    rig.disk().regions.clear();
    rig.settle(&view([0], 0));
    let regions = rig.disk().regions.clone();
    let texels: u64 = regions.iter().map(|(_, rect)| rect.extent.area()).sum();
    assert!(
        (16..=32).contains(&regions.len()),
        "{} reads",
        regions.len()
    );
    assert!(texels < 1024 * 1024 * 11 / 10);
}

#[test]
fn a_flight_over_a_texture_far_larger_than_the_budget_keeps_the_view_sharp() {
    for mut rig in variants(&clamped(16384), 160 * SLOT) {
        for first in (0..8000).step_by(40) {
            rig.window = window(16384, first, first + 200);
            (0..4).for_each(|_| rig.frame(&view([0], 0)));
        }
        rig.settle(&view([0], 0));
        let stats = rig.streamer.stats();
        assert!(stats.demotions > 300 && stats.evictions == 0, "{stats:?}");
        assert_eq!((rig.level(0), stats.coarser), (0, None));
    }
}

#[test]
fn a_tile_fades_in_from_its_parent() {
    let mut rig = Rig::with_budget(squares(1, 512), 1 << 20);
    rig.settle(&view([0], 1));
    let mut shown = Vec::new();
    for _ in 0..60 {
        rig.frame(&view([0], 0));
        let entry = rig.streamer.backend().entry(TextureId(0)).unwrap();
        shown.extend(entry.residence.map(|at| 16 * at.finest.0 + at.fade));
    }
    shown.dedup();
    assert!(shown.into_iter().eq((0..=16).rev()));
}

#[test]
fn a_pin_loads_every_tile_and_keeps_it() {
    for mut rig in variants(&squares(2, 512), 140 * SLOT) {
        rig.streamer.set_pinned(TextureId(0), true);
        rig.settle(&view([1], 0));
        assert_eq!(
            (tiles(&mut rig).len(), rig.level(0), rig.level(1)),
            (84, 0, 1)
        );
        rig.streamer.set_pinned(TextureId(0), false);
        rig.settle(&view([1], 0));
        assert_eq!(rig.level(1), 0);
    }
}

#[test]
fn page_tables_make_way_for_new_ids() {
    let mut rig = Rig::with_budget(squares(1, 1024), 8 << 20);
    rig.settle(&view([0], 0));
    for _ in 0..20 {
        (0..100).for_each(|_| rig.add(squares(1, 8)[0]));
        rig.frame(&view([0], 0));
        assert_eq!(tiles(&mut rig).len(), 256 + 64 + 16 + 4);
    }
    rig.settle(&view([0, 2000], 0));
    assert_eq!(rig.level(2000), 0);
}

#[test]
fn a_picture_that_stays_coarse_says_by_how_much_and_why() {
    let lack = |mut rig: Rig| {
        rig.settle(&view([0], 0));
        let coarser = rig.streamer.stats().coarser.unwrap();
        assert!(
            coarser.share > 0.9 && coarser.levels == rig.level(0),
            "{coarser:?}"
        );
        (coarser.levels, coarser.limit)
    };
    let texture = || squares(1, 1024);
    for device in [Device::default(), without_tiles()] {
        let rig = Rig::new(texture(), Config::new(40 * SLOT), device);
        assert_eq!(lack(rig), (2, Limit::Budget));
        let rig = Rig::new(texture(), Config::new(8 << 20), device);
        rig.disk().broken = [(0, 2)].into();
        assert_eq!(lack(rig), (3, Limit::Source));
    }
    let (mut small_layers, mut small_table) = (without_tiles(), Device::default());
    small_layers.capabilities.max_side = 1024;
    small_table.capabilities.max_textures = 16;
    for (device, levels) in [(small_layers, 1), (small_table, 4)] {
        let rig = Rig::new(texture(), Config::new(8 << 20), device);
        assert_eq!(lack(rig), (levels, Limit::Device));
    }
}

#[test]
fn what_is_too_large_for_tiles_or_for_its_source_is_refused() {
    let mut rig = Rig::with_budget(vec![], 8 << 20);
    let strip = |width| TextureDesc::new(Extent::new(width, 4), Format::Bc1, [0; 4]);
    assert!(matches!(
        rig.streamer.add(strip(65537)),
        Err(Error::BadExtent(_))
    ));
    rig.add(strip(40_000));
    rig.settle(&view([0], 0));
    let failures: Vec<String> = rig
        .streamer
        .take_failures()
        .iter()
        .map(|f| f.to_string())
        .collect();
    let expected = "cannot load mip 1 of texture 0: it is 20000x2, and its source gives no regions";
    assert_eq!((rig.level(0), failures), (2, vec![expected.into()]));
}
