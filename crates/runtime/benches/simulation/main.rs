//! The real streamer on the memory backend, with a virtual clock. Model are nearly free on software
//! drivers, so this is where controllers are compared. Every figure is simulated.

mod city;
mod contest;
mod costs;
mod fit;
mod flight;
mod machine;
mod noise;

use flight::Setup;
use texloom_runtime::Controller;

fn main() {
    // Cargo passes `--bench`.
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|a| a != "--bench")
        .collect();
    let seed = words.iter().find_map(|word| word.parse().ok()).unwrap_or(1);
    let everything = words.iter().all(|word| word.parse::<u64>().is_ok());
    let wanted = |part: &str| everything || words.iter().any(|word| word == part);

    let city = city::City::new(seed);
    let fitted = Setup {
        controller: Controller::Zhang,
        model: costs::FITTED,
        target: 16.0,
        vsync: None,
        reports_times: true,
        reports_slack: true,
        tiles: false,
        seed,
    };
    if !std::env::args().any(|argument| argument == "--bench") {
        return contest::check(&city, fitted);
    }
    if wanted("fit") {
        fit::print(&city, fitted);
    }
    for model in costs::ALL {
        if wanted(model.name) {
            contest::print_model(&city, Setup { model, ..fitted });
        }
    }
    if wanted("none") {
        contest::print_against_none(&city, fitted);
    }
    if wanted("vsync") {
        contest::print_vsync(&city, fitted);
    }
    if wanted("tiles") {
        contest::print_tiles(&city, fitted);
    }
    if wanted("blind") {
        contest::print_blind(&city, fitted);
    }
}
