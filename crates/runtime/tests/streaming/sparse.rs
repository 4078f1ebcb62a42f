//! What is particular to sparse placement.

use crate::rig::{Rig, squares, view};
use texloom_hal::{BackendError, Extent, Features, Format, Placement, TextureDesc, TextureId};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{Config, Error, Eviction, LoadError, Mip, Streamer};

/// A page, and mip 0 of a 64² BC1 texture.
const PAGE: u64 = 2048;
/// No tail, a tail for each layer, and one for all.
const TAILS: [Option<bool>; 3] = [None, Some(false), Some(true)];

fn rig(count: usize, pages: u64, shared_tail: Option<bool>, eviction: Eviction) -> Rig {
    let mut device = Device::default();
    (device.tile_blocks, device.shared_tail) = (16, shared_tail);
    device.capabilities.page_pool_step = PAGE;
    (device.capabilities.max_side, device.capabilities.max_layers) = (256, 8);
    let mut config = Config::new(pages * PAGE);
    (config.placement, config.eviction) = (Placement::Sparse, eviction);
    Rig::new(squares(count, 64), config, device)
}

#[test]
fn a_texture_keeps_its_cell_and_pays_only_for_resident_pages() {
    let mut rig = rig(16, 100, None, Eviction::HiddenFirst);
    let cells = |rig: &Rig| -> Vec<_> {
        let at = |id| {
            rig.streamer
                .backend()
                .entry(TextureId(id))
                .unwrap()
                .residence
                .unwrap()
        };
        (0..16)
            .map(at)
            .map(|at| (at.array, at.layer, at.x, at.y))
            .collect()
    };
    rig.settle(&view(0..16, 2));
    let (before, coarse) = (cells(&rig), rig.streamer.stats());
    // All sixteen share one page in each of the levels 2, 3 and 4.
    assert_eq!(coarse.allocated_bytes, 3 * PAGE);
    rig.settle(&view(0..16, 0));
    assert_eq!(rig.streamer.stats().allocated_bytes, (16 + 4 + 3) * PAGE);
    assert_eq!(cells(&rig), before);
    assert_eq!(rig.disk().reads.len(), 16 * 5);
}

#[test]
fn at_twice_the_budget_the_default_rests_and_the_ring_thrashes() {
    for tail in TAILS {
        let uploads_while_still = |eviction| {
            let mut rig = rig(128, 88, tail, eviction);
            (0..400).for_each(|_| rig.frame(&view(0..128, 0)));
            let before = rig.streamer.stats().uploads;
            (0..400).for_each(|_| rig.frame(&view(0..128, 0)));
            rig.check_texels();
            rig.streamer.stats().uploads - before
        };
        assert_eq!(uploads_while_still(Eviction::HiddenFirst), 0);
        assert!(uploads_while_still(Eviction::LayerRing) > 1000);
    }
}

#[test]
fn nothing_visible_is_evicted_while_something_hidden_remains() {
    for tail in TAILS {
        let mut rig = rig(200, 110, tail, Eviction::HiddenFirst);
        for first in (20..200).step_by(30) {
            let scene = view((0..20).chain(first..first + 30), 0);
            for _ in 0..150 {
                rig.frame(&scene);
                assert!(first == 20 || (0..20).all(|id| rig.level(id) == 0));
            }
            assert!(scene.keys().all(|&id| rig.level(id) == 0));
        }
        assert!(rig.streamer.stats().evictions > 100);
    }
}

#[test]
fn hidden_textures_give_up_their_cells_when_the_layers_run_out() {
    // Four arrays of eight layers hold 512.
    let mut rig = rig(900, 10_000, None, Eviction::HiddenFirst);
    for ids in [0..450, 450..900] {
        rig.settle(&view(ids.clone(), 3));
        assert!(ids.into_iter().all(|id| rig.level(id) == 3));
    }
}

#[test]
fn what_sparse_placement_cannot_do_is_refused() {
    let open = |placement, eviction, features| {
        let mut device = Device::default();
        device.capabilities.features = features;
        let mut config = Config::new(1 << 20);
        (config.placement, config.eviction) = (placement, eviction);
        let source = |_: Mip, _: &mut [u8]| Ok::<_, LoadError>(());
        Streamer::new(MemoryBackend::new(device), source, config)
    };
    assert!(matches!(
        open(Placement::Sparse, Eviction::HiddenFirst, Features::FEEDBACK),
        Err(Error::Backend(BackendError::Unsupported(_)))
    ));
    let ring = open(Placement::Dense, Eviction::LayerRing, Features::all());
    assert!(matches!(ring, Err(Error::RingNeedsSparse)));
    let no_tiles = Features::all() - Features::TILES;
    let mut streamer = open(Placement::Sparse, Eviction::HiddenFirst, no_tiles).unwrap();
    let huge = TextureDesc::new(Extent::new(9000, 1), Format::Bc1, [0; 4]);
    assert!(matches!(
        streamer.add(huge),
        Err(Error::TooLargeForSparse(_))
    ));
}
