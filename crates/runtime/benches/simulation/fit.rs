//! How near the fitted model comes to table 3 of the paper.

use crate::{
    city::City,
    flight::{Flight, Sample, Setup},
};
use texloom_runtime::Controller;

type Figure = (&'static str, fn(&Sample) -> f64);

const FIGURES: [Figure; 5] = [
    ("frame, ms", |sample| sample.frame_time),
    ("mips/s", |sample| sample.mips_per_second),
    ("MB/s", |sample| sample.megabytes_per_second),
    ("load size, MB", |sample| sample.load_megabytes),
    ("bias", |sample| sample.bias),
];

/// The controller, its target, and the median, mean and maximum of each figure that it has.
const TABLE_3: [(Controller, f64, &[[f64; 3]]); 3] = [
    (
        Controller::Unthrottled,
        16.0,
        &[
            [6.8, 42.5, 471.16],
            [7997., 9628., 32807.],
            [74.96, 79.95, 207.55],
        ],
    ),
    (
        Controller::Zhang,
        12.0,
        &[
            [4.55, 5.3, 15.98],
            [8621.5, 9297.1, 22310.],
            [41.82, 42., 93.67],
            [0.75, 0.74, 1.75],
            [0.49, 1.31, 8.],
        ],
    ),
    (
        Controller::Zhang,
        16.0,
        &[
            [4.52, 6.47, 26.16],
            [8936.5, 9788.26, 21075.],
            [51.15, 51.94, 146.8],
            [0.96, 1.17, 3.32],
            [0.38, 1.2, 8.],
        ],
    ),
];

pub fn print(city: &City, fitted: Setup) {
    println!("\nThe fitted model (simulated) beside table 3: median, mean, maximum");
    for (controller, target, rows) in TABLE_3 {
        let flight = Flight::new(
            city,
            Setup {
                controller,
                target,
                ..fitted
            },
        )
        .tour();
        println!("{controller:?}, {target} ms");
        for (index, ((name, figure), [a, b, c])) in FIGURES.into_iter().zip(rows).enumerate() {
            let [median, mean, most] = flight.summary(figure);
            // Samples could miss the worst frame.
            let most = if index == 0 {
                flight.percentile(1.0)
            } else {
                most
            };
            println!("  {name:14}{median:9.2}{mean:9.2}{most:10.2}   paper{a:9.2}{b:9.2}{c:10.2}");
        }
    }
}
