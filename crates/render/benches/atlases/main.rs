//! Atlases from recorded draws: four simulations drawn for real, the cut beside METIS's, and the
//! cost of recording.

mod drawing;
mod graphs;
mod measure;
mod scenes;
mod simulations;
mod usage;

use crate::scenes::{Scenario, Simulation};
use measure::{fastest, verdict};
use std::{hint::black_box, time::Instant};
use texloom::partition::Recorder;
use texloom_render::{Error, gpu::Gpu, wgpu::WgpuGpu};

fn main() -> Result<(), Error> {
    let start = Instant::now();
    let recorded = Scenario::ALL.map(|scenario| {
        let simulation = Simulation::new(scenario);
        let graph = usage::graph(&simulation);
        (scenario, simulation, graph)
    });

    let gpu = WgpuGpu::open(Default::default())?;
    println!("Generated sprites, drawn on {}", gpu.adapter());
    simulations::explain();
    for (scenario, simulation, graph) in &recorded {
        simulations::compare(&gpu, *scenario, simulation, graph)?;
    }
    graphs::compare(&recorded);

    println!("\nRecording a bind and a draw, over 300 frames from an empty default recorder");
    for (scenario, simulation, _) in &recorded {
        recording(*scenario, simulation);
    }
    println!("\nDone in {:.0} s.", start.elapsed().as_secs_f64());
    Ok(())
}

fn recording(scenario: Scenario, simulation: &Simulation) {
    let run = simulation.run(usage::MEASURED_SEEDS.start);
    let frames: Vec<_> = (0..300).map(|number| run.frame(number)).collect();
    let (recorder, time) = fastest(9, || {
        let mut recorder = Recorder::default();
        for frame in &frames {
            usage::record(&mut recorder, black_box(frame));
        }
        recorder
    });
    let each = time.as_nanos() as f64 / recorder.draws() as f64;
    println!(
        "  {scenario:<18} {:>6} pairs  {each:>4.1} ns a draw (target 30: {})",
        recorder.pairs().len(),
        verdict(each < 30.0)
    );
}
