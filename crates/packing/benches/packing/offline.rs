//! Pages, occupancy and time of every offline packer.

use std::hint::black_box;
use std::time::{Duration, Instant};

use texloom_packing::{Extent, Options, Packer, pack};

use crate::peers;
use crate::sets::{self, Set};

/// Above this many rectangles, rectangle-pack takes too long to wait for.
const RECTANGLE_PACK_LIMIT: usize = 20_000;

type Contender<'a> = (&'static str, Box<dyn Fn() -> Vec<Extent> + 'a>);

pub fn compare<'a>(sets: impl Iterator<Item = &'a Set>) {
    println!("Occupancy is area over full pages plus the last page's bounding box.");
    for set in sets {
        for side in [2048, 4096] {
            let mut sizes = set.sizes.clone();
            sizes.retain(|size| size.longest_side() <= side);
            println!(
                "\n{} on {side}x{side}: {} of {} rectangles fit",
                set.name,
                sizes.len(),
                set.sizes.len()
            );
            if !sizes.is_empty() {
                compare_on(&sizes, side);
            }
        }
    }
}

fn compare_on(sizes: &[Extent], side: u32) {
    let area: u64 = sizes.iter().map(|size| size.area()).sum();
    let page_area = Extent::square(side).area();
    let mut contenders: Vec<Contender> = vec![
        ("binpack2d", Box::new(|| peers::binpack2d(sizes, side))),
        (
            "Default",
            Box::new(|| ours(sizes, side, Packer::Default, 1)),
        ),
        (
            "Default, effort 16",
            Box::new(|| ours(sizes, side, Packer::Default, 16)),
        ),
        ("Shelf", Box::new(|| ours(sizes, side, Packer::Shelf, 1))),
        (
            "MaxRects",
            Box::new(|| ours(sizes, side, Packer::MaxRects, 1)),
        ),
        ("etagere", Box::new(|| peers::etagere(sizes, side))),
        ("guillotiere", Box::new(|| peers::guillotiere(sizes, side))),
    ];
    if sizes.len() <= RECTANGLE_PACK_LIMIT {
        // Finding the number of pages is not held against it.
        let run = move |pages| peers::rectangle_pack(sizes, side, pages);
        let pages = (area.div_ceil(page_area) as usize..).find(|&pages| run(pages).is_some());
        contenders.push((
            "rectangle-pack",
            Box::new(move || pages.and_then(run).unwrap_or_default()),
        ));
    }

    let results = race(&contenders);
    println!(
        "  {:20}{:>6}{:>12}{:>11}{:>12}{:>13}",
        "", "pages", "last page", "occupancy", "time", "/ binpack2d"
    );
    for ((name, _), (pages, time)) in contenders.iter().zip(&results) {
        let last = pages[pages.len() - 1];
        let spent = (pages.len() as u64 - 1) * page_area + last.area();
        println!(
            "  {name:20}{:>6}{:>12}{:>10.3}%{:>9.3} ms{:>13.2}",
            pages.len(),
            last.to_string(),
            100.0 * area as f64 / spent as f64,
            time.as_secs_f64() * 1e3,
            time.div_duration_f64(results[0].1),
        );
    }
}

pub fn scaling() {
    let (small, large) = (sets::uniform(100_000), sets::uniform(1_000_000));
    println!();
    for side in [2048, 4096] {
        let results = race(&[
            ("small", Box::new(|| ours(&small, side, Packer::Default, 1))),
            ("large", Box::new(|| ours(&large, side, Packer::Default, 1))),
        ]);
        let (small, large) = (results[0].1, results[1].1);
        let ratio = large.div_duration_f64(small);
        println!(
            "On {side}x{side}: a million in {large:.1?}, 100,000 in {small:.1?}, {ratio:.1} times"
        );
    }
}

fn ours(sizes: &[Extent], side: u32, packer: Packer, effort: u32) -> Vec<Extent> {
    let mut options = Options::new(Extent::square(side));
    options.packer = packer;
    options.effort = effort;
    black_box(pack(sizes, &options))
        .expect("every size fits on an empty page")
        .pages
}

/// Each contender's pages and least time. They take turns, so that noise falls on all alike.
fn race(contenders: &[Contender]) -> Vec<(Vec<Extent>, Duration)> {
    const ROUNDS: usize = 25;
    const TIME_EACH: Duration = Duration::from_millis(400);

    let mut results = vec![(Vec::new(), Duration::MAX); contenders.len()];
    let mut spent = vec![Duration::ZERO; contenders.len()];
    for _ in 0..ROUNDS {
        for (((_, run), (pages, least)), spent) in
            contenders.iter().zip(&mut results).zip(&mut spent)
        {
            if *spent < TIME_EACH {
                let start = Instant::now();
                *pages = run();
                let time = start.elapsed();
                *least = time.min(*least);
                *spent += time;
            }
        }
    }
    results
}
