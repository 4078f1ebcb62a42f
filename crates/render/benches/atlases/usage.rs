//! Recording a simulation on some seeds, to be measured on others.

use crate::scenes::{Instance, Simulation};
use std::ops::Range;
use texloom::{
    Extent, Format,
    partition::{Graph, Kind, Recorder},
};

pub const RECORDED_SEEDS: Range<u64> = 0..100;
pub const MEASURED_SEEDS: Range<u64> = 1000..1010;
/// The side of a page where there are to be several: a quarter of the thesis's 4096, as the
/// sprites are.
pub const SMALL_PAGE: u32 = 1024;

/// The thesis records a hundred runs of 300 frames. Every 15th frame tells as much.
pub fn graph(simulation: &Simulation) -> Graph {
    let mut recorder = Recorder::new(1 << 20);
    for run in RECORDED_SEEDS.map(|seed| simulation.run(seed)) {
        for number in (0..300).step_by(15) {
            record(&mut recorder, &run.frame(number));
        }
    }
    assert_eq!(recorder.forgotten(), 0);
    recorder.graph(simulation.sprites().len())
}

pub fn record(recorder: &mut Recorder, frame: &[Instance]) {
    let mut opaque = false;
    recorder.begin_frame();
    for sprite in frame {
        if std::mem::replace(&mut opaque, sprite.opaque) != sprite.opaque {
            recorder.change_state();
        }
        recorder.bind(0, sprite.texture, Kind::new(Format::Rgba8Srgb, 1));
        recorder.draw();
    }
    recorder.end_frame();
}

pub fn sizes(simulation: &Simulation) -> Vec<Extent> {
    simulation.sprites().iter().map(|s| s.extent).collect()
}
