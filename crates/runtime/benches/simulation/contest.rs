//! The controllers side by side.

use crate::{
    city::City,
    flight::{Flight, Setup},
};
use texloom_runtime::Controller;

pub fn print_model(city: &City, setup: Setup) {
    println!("\nModel: {} (simulated)", setup.binds.name);
    for controller in [Controller::Zhang] {
        let setup = Setup {
            controller,
            ..setup
        };
        let tour = Flight::new(city, setup).tour();
        let sharp = Flight::new(city, setup).time_to_sharpen();
        println!(
            "{controller:?} worst {:.1} p99 {:.1} MB/s {:.1} sharp {sharp:.0}",
            tour.percentile(1.0),
            tour.percentile(0.99),
            tour.summary(|s| s.megabytes_per_second)[1]
        );
    }
}
