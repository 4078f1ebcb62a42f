//! The controllers side by side.

use crate::{
    city::City,
    flight::{CUTS, Flight, PATIENCE, Setup},
};
use rayon::prelude::*;
use texloom_runtime::Controller;

const REFRESH: f64 = 1000.0 / 60.0;

/// What one controller made of the flight. Times are in milliseconds.
#[derive(Clone, Copy, Debug)]
struct Outcome {
    worst: f64,
    p99: f64,
    /// Frames that took longer than the target and a refresh.
    late: usize,
    throughput: f64,
    sharpen: f64,
}

fn race<const N: usize>(city: &City, entrants: [(&str, Setup); N]) -> [Outcome; N] {
    let fly = |&(_, setup): &(&str, Setup)| {
        let tour = Flight::new(city, setup).tour();
        Outcome {
            worst: tour.percentile(1.0),
            p99: tour.percentile(0.99),
            late: (tour.frame_times.iter())
                .filter(|&&time| time > setup.target.max(REFRESH + 0.01))
                .count(),
            throughput: tour.summary(|sample| sample.megabytes_per_second)[1],
            sharpen: Flight::new(city, setup).time_to_sharpen(CUTS),
        }
    };
    let outcomes: Vec<Outcome> = entrants.par_iter().map(fly).collect();
    for ((name, _), outcome) in entrants.iter().zip(&outcomes) {
        let Outcome {
            worst,
            p99,
            late,
            throughput,
            sharpen,
        } = outcome;
        let more = if *sharpen >= PATIENCE / CUTS as f64 {
            " or more"
        } else {
            ""
        };
        println!(
            "  {name:28} worst {worst:6.1} ms, p99 {p99:6.1} ms, {late:4} late, {throughput:5.1} MB/s, sharp after {sharpen:5.0} ms{more}"
        );
    }
    outcomes.try_into().unwrap()
}

fn with(controller: Controller, setup: Setup) -> Setup {
    Setup {
        controller,
        ..setup
    }
}

/// For `cargo test`: the first leg and cut. Virtual time makes it the same on every machine.
pub fn check(city: &City, setup: Setup) {
    let fly = |controller| {
        let mut flight = Flight::new(city, with(controller, setup));
        let sharpen = flight.time_to_sharpen(1);
        [flight.percentile(1.0), flight.percentile(0.99), sharpen]
    };
    let (zhang, ours) = rayon::join(|| fly(Controller::Zhang), || fly(Controller::Predictive));
    println!(
        "worst frame, p99, time to sharpen (simulated): zhang {zhang:.1?}, default {ours:.1?}"
    );
    assert!(ours[0] <= zhang[0].min(setup.target) && ours[1] <= zhang[1]);
    assert!(ours[2] <= zhang[2] / 2.0);
}

pub fn print_model(city: &City, setup: Setup) {
    println!(
        "\nModel \"{}\", target {} ms (simulated)",
        setup.model.name, setup.target
    );
    let [zhang, ours] = race(
        city,
        [
            ("zhang", with(Controller::Zhang, setup)),
            ("default", with(Controller::Predictive, setup)),
        ],
    );
    println!(
        "  default over zhang: worst {:.2} and p99 {:.2} (targets: at most 1), time to sharpen {:.2} (at most 0.5)",
        ours.worst / zhang.worst,
        ours.p99 / zhang.p99,
        ours.sharpen / zhang.sharpen,
    );
}

/// The paper takes its 97% at a target of 12 ms.
pub fn print_against_none(city: &City, setup: Setup) {
    println!(
        "\nModel \"{}\", against no controller (simulated)",
        setup.model.name
    );
    let ours = with(Controller::Predictive, setup);
    let [none, at_16, at_12] = race(
        city,
        [
            ("none", with(Controller::Unthrottled, setup)),
            ("default, 16 ms", ours),
            (
                "default, 12 ms",
                Setup {
                    target: 12.0,
                    ..ours
                },
            ),
        ],
    );
    let [at_16, at_12] = [at_16, at_12].map(|ours| 100.0 * (1.0 - ours.worst / none.worst));
    println!("  the worst frame is {at_16:.1}% and {at_12:.1}% below none's (target: 97%)");
}

/// As in the paper's section 4.6: a target of 18 ms, and 60 Hz.
pub fn print_vsync(city: &City, setup: Setup) {
    println!(
        "\nModel \"{}\", target 18 ms, with and without vsync (simulated)",
        setup.model.name
    );
    let free = Setup {
        target: 18.0,
        ..setup
    };
    let paced = Setup {
        vsync: Some(REFRESH),
        ..free
    };
    let [zhang, zhang_paced, ours, ours_paced, untold] = race(
        city,
        [
            ("zhang", with(Controller::Zhang, free)),
            ("zhang, 60 Hz", with(Controller::Zhang, paced)),
            ("default", with(Controller::Predictive, free)),
            ("default, 60 Hz", with(Controller::Predictive, paced)),
            (
                "default, 60 Hz, slack untold",
                with(
                    Controller::Predictive,
                    Setup {
                        reports_slack: false,
                        ..paced
                    },
                ),
            ),
        ],
    );
    let loss = |paced: Outcome, free: Outcome| 100.0 * (1.0 - paced.throughput / free.throughput);
    println!(
        "  vsync costs zhang {:.0}% of its throughput, and the default {:.0}% (target: at most 10%), or {:.0}% untold",
        loss(zhang_paced, zhang),
        loss(ours_paced, ours),
        loss(untold, ours),
    );
}

pub fn print_blind(city: &City, setup: Setup) {
    println!(
        "\nModel \"{}\", on a backend that measures nothing (simulated)",
        setup.model.name
    );
    race(
        city,
        [(
            "default",
            with(
                Controller::Predictive,
                Setup {
                    reports_times: false,
                    ..setup
                },
            ),
        )],
    );
}

/// Every texture here is asked for whole, so tiles can only cost: more uploads, and their borders.
pub fn print_tiles(city: &City, setup: Setup) {
    println!("\nModel \"{}\", with tiles (simulated)", setup.model.name);
    let tiled = Setup {
        tiles: true,
        ..setup
    };
    race(
        city,
        [
            ("zhang", with(Controller::Zhang, tiled)),
            ("default", with(Controller::Predictive, tiled)),
        ],
    );
}
