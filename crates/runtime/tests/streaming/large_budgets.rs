//! A budget of 16 GiB within the limits of each real backend: used, or reported as capped.

use crate::scale::Blank;
use std::{ops::Range, time::Duration};
use texloom_hal::{Extent, Format, Lod, Placement, TextureDesc, TextureId};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{Config, Controller, Limit, Stats, Streamer};

const GIB: u64 = 1 << 30;
/// Of 256² in RGBA8. They take 11 GiB in dense cells, and 9.8 in sparse ones.
const TEXTURES: u32 = 30_000;

/// A device with arrays of these limits, and pages of 64 KiB.
fn device(array_slots: u8, max_side: u32, max_layers: u32, max_array_bytes: u64) -> Device {
    let mut device = Device::default();
    (device.keeps_texels, device.tile_blocks) = (false, 128);
    device.capabilities.array_slots = array_slots;
    device.capabilities.max_side = max_side;
    device.capabilities.max_layers = max_layers;
    device.capabilities.max_array_bytes = max_array_bytes;
    device
}

/// With wgpu's default limits.
fn wgpu(array_slots: u8) -> Device {
    device(array_slots, 8192, 256, GIB)
}

fn gl(array_slots: u8) -> Device {
    device(array_slots, 16384, 2048, GIB)
}

/// With the driver's largest allocation, and its largest resource and sparse address space.
fn vulkan(allocation_bytes: u64, sparse_bytes: u64) -> Device {
    let mut device = device(4, 16384, 2048, allocation_bytes);
    device.capabilities.max_sparse_array_bytes = Some(sparse_bytes);
    device.capabilities.sparse_address_space = sparse_bytes;
    device
}

struct Scene(Streamer<MemoryBackend>, Range<u32>);

impl Scene {
    fn new(device: Device, placement: Placement, budget: u64) -> Self {
        let mut config = Config::new(budget);
        (config.placement, config.controller) = (placement, Controller::Unthrottled);
        (config.gpu_feedback, config.max_changes) = (false, 8192);
        let streamer = Streamer::with_loader(MemoryBackend::new(device), Blank::default(), config);
        Self(streamer.unwrap(), 0..0)
    }

    fn with(mut self, count: u32, side: u32, format: Format) -> Self {
        for _ in 0..count {
            let desc = TextureDesc::new(Extent::square(side), format, [9; 4]);
            self.1.end = self.0.add(desc).unwrap().0 + 1;
        }
        self
    }

    /// Asks for `lod` of every texture until nothing changes.
    fn settle(&mut self, lod: Lod) -> Stats {
        let Self(streamer, ids) = self;
        streamer.unsettle();
        let settled = (0..2000).any(|frame| {
            for id in ids.clone().filter(|_| frame % 8 == 0) {
                streamer.request(TextureId(id), lod, 100);
            }
            streamer.update(Duration::from_millis(5)).unwrap();
            streamer.backend_mut().run(2);
            streamer.is_settled()
        });
        let stats = streamer.stats();
        assert!(
            settled && stats.peak_bytes <= stats.budget_bytes,
            "{stats:?}"
        );
        assert_eq!(stats.allocated_bytes, streamer.backend().allocated_bytes());
        stats
    }
}

/// It sees the scene from afar first, so that the first arrays are made while demand is low.
fn approach(device: Device, placement: Placement) -> Stats {
    let mut scene = Scene::new(device, placement, 16 * GIB).with(TEXTURES, 256, Format::Rgba8);
    assert_eq!(scene.settle(Lod(5 * Lod::STEPS)).coarser, None);
    scene.settle(Lod(0))
}

fn assert_honoured(stats: Stats) {
    assert_eq!(
        (stats.budget_cap, stats.coarser, stats.sharpness),
        (None, None, 1.0)
    );
    assert!(stats.allocated_bytes > 9 * GIB, "{stats:?}");
}

/// The cap must be `expected`, or up to a sixteenth less.
fn assert_capped(stats: Stats, expected: u64) {
    let cap = stats.budget_cap.expect("it is capped");
    assert!((expected / 16 * 15..=expected).contains(&cap), "{stats:?}");
    assert!(stats.allocated_bytes <= cap, "{stats:?}");
    let coarser = stats.coarser.expect("the scene does not fit");
    assert_eq!(coarser.limit, Limit::Arrays);
    assert!(
        coarser
            .to_string()
            .ends_with("arrays cannot hold the whole budget")
    );
}

#[test]
fn wgpu_and_gl_report_that_four_slots_hold_4_gib() {
    for device in [wgpu(4), gl(4)] {
        assert_capped(approach(device, Placement::Dense), 4 * GIB);
    }
}

#[test]
fn wgpu_and_gl_honour_it_with_sixteen_slots() {
    for device in [wgpu(16), gl(16)] {
        assert_honoured(approach(device, Placement::Dense));
    }
}

#[test]
fn vulkan_honours_it_if_the_driver_allows_large_arrays() {
    assert_honoured(approach(vulkan(4 * GIB - 4, 0), Placement::Dense));
    assert_honoured(approach(vulkan(GIB, 1 << 40), Placement::Sparse));
}

#[test]
fn sparse_tiles_report_a_small_address_space() {
    // The least that Vulkan allows. An eighth is left for padding, and tiles use only level 0.
    let scene = Scene::new(vulkan(GIB, 2 * GIB), Placement::Sparse, 16 * GIB);
    let stats = scene.with(24, 4096, Format::Rgba8).settle(Lod(0));
    assert_capped(stats, 2 * GIB / 8 * 7 / 4 * 3);
}

#[test]
fn the_cap_is_reported_before_it_costs_anything() {
    for (budget, cap) in [(4 * GIB, None), (16 * GIB, Some(4 * GIB))] {
        let mut scene = Scene::new(wgpu(4), Placement::Dense, budget).with(9, 256, Format::Bc1);
        let stats = scene.settle(Lod(0));
        assert_eq!((stats.budget_cap, stats.coarser), (cap, None));
    }
}

#[test]
fn a_format_is_capped_by_its_own_share_of_the_slots() {
    let scene = Scene::new(wgpu(4), Placement::Dense, 4 * GIB).with(9, 256, Format::Bc1);
    let stats = scene.with(6000, 256, Format::Rgba8).settle(Lod(0));
    assert_capped(stats, 2 * GIB + (4 << 20));
}

#[test]
fn a_raised_budget_replaces_small_arrays() {
    let mut scene = Scene::new(wgpu(4), Placement::Dense, GIB / 16).with(5000, 256, Format::Rgba8);
    assert_eq!(scene.settle(Lod(0)).coarser.unwrap().limit, Limit::Budget);
    scene.0.set_budget(16 * GIB);
    let stats = scene.settle(Lod(0));
    assert!(stats.allocated_bytes > 3 * GIB / 2, "{stats:?}");
    assert_eq!(stats.coarser, None);
}
