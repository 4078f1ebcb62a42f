//! Memory and allocations with as many textures as Berlin has.

use crate::rig::{Rig, squares};
use allocation_counter::measure;
use std::time::Duration;
use texloom_hal::{Lod, Placement, Request, TextureId};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{Config, Job, Loaded, Loader, Mip, Streamer};

const BERLIN: u32 = 5_712_309;
const VISIBLE: u32 = 20_000;
/// The memory backend's table and tallies, which stand for the GPU's.
const DEVICE_BYTES: i64 = 16 + 4;

/// Loads on the caller's thread, where allocations are counted.
#[derive(Default)]
pub struct Blank(Vec<Loaded>);

impl Loader for Blank {
    fn start(&mut self, jobs: &mut Vec<Job>, _: Duration) {
        let source = |_: Mip, _: &mut [u8]| Ok(());
        self.0.extend(jobs.drain(..).map(|job| job.run(&source)));
    }

    fn waiting_jobs(&self) -> usize {
        0
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        results.append(&mut self.0);
    }
}

fn city(textures: u32, placement: Placement) -> Streamer<MemoryBackend> {
    let (mut config, mut device) = (Config::new(256 << 20), Device::default());
    (config.placement, device.keeps_texels) = (placement, false);
    let mut streamer =
        Streamer::with_loader(MemoryBackend::new(device), Blank::default(), config).unwrap();
    let desc = squares(1, 64)[0];
    for _ in 0..textures {
        streamer.add(desc).unwrap();
    }
    streamer
}

fn frame(streamer: &mut Streamer<MemoryBackend>, stride: u32) {
    streamer.update(Duration::from_millis(5)).unwrap();
    for texture in (0..VISIBLE).map(|n| TextureId(n * stride)) {
        let (lod, weight) = (Lod(24), 100);
        streamer.backend_mut().request(Request {
            texture,
            lod,
            weight,
        });
    }
    streamer.backend_mut().run(2);
}

fn settle(streamer: &mut Streamer<MemoryBackend>, stride: u32) {
    while !streamer.is_settled() {
        frame(streamer, stride);
    }
    assert_eq!(streamer.residents().count(), VISIBLE as usize);
}

#[test]
fn berlin_takes_under_32_bytes_a_texture() {
    let mut kept = None;
    let memory = measure(|| {
        settle(
            kept.insert(city(BERLIN, Placement::Dense)),
            BERLIN / VISIBLE,
        )
    });
    let each = memory.bytes_current as f64 / f64::from(BERLIN) - DEVICE_BYTES as f64;
    println!("{each:.1} bytes a texture");
    assert!((16.0..=32.0).contains(&each));
}

#[test]
fn a_steady_frame_allocates_nothing() {
    for placement in [Placement::Dense, Placement::Sparse] {
        let mut streamer = city(2 * VISIBLE, placement);
        assert!(measure(|| settle(&mut streamer, 2)).count_total > 0);
        assert_eq!(
            measure(|| (0..100).for_each(|_| frame(&mut streamer, 2))).count_total,
            0
        );
    }
}

#[test]
fn frame_times_of_any_length_leave_it_working() {
    for mut rig in Rig::variants(&squares(20, 64), 1 << 20) {
        for frame in 0..100 {
            rig.frame_time = [Duration::ZERO, Duration::MAX, Duration::from_nanos(1)][frame % 3];
            rig.frame(&crate::rig::view(0..10, 0));
        }
        rig.frame_time = Duration::from_millis(5);
        rig.settle(&crate::rig::view(0..20, 0));
        assert!((0..20).all(|id| rig.level(id) == 0));
    }
}
