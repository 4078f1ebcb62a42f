//! One simulation, drawn in every way, on one page and on several.

use crate::{
    drawing::{Breaks, Pages, Prebuilt, Transient, largest_difference},
    measure::{fastest, milliseconds, saving, verdict},
    scenes::{Run, Scenario, Simulation},
    usage::{self, MEASURED_SEEDS, RECORDED_SEEDS, SMALL_PAGE},
};
use std::{
    collections::{BTreeMap, BTreeSet},
    time::{Duration, Instant},
};
use texloom::{
    AtlasConfig, Extent, TextureId, packing,
    partition::{Graph, Options, Partitioner, partition},
};
use texloom_render::{Error, Picture, gpu::Gpu};

const LARGE_PAGE: u32 = 4096;
/// The frame of each run that is drawn. Transient atlases have been built by then, from the recording.
const FRAME: u32 = 180;
/// The allowance for duplicates.
const DUPLICATES: f32 = 0.05;

pub fn explain() {
    println!(
        "Recorded on seeds {RECORDED_SEEDS:?}; measured on frame {FRAME} of seeds {MEASURED_SEEDS:?}.
Every picture from prebuilt pages is checked to equal that from separate textures, to the bit.
  draws    mean draw calls, counted where they are made
  CPU ms   median time to batch and submit a frame; for transient atlases, also to update and record
  lone     pages that a run loads for a single texture, in the mean
  Mtexels  the pages' area; for transient atlases, the mean of the runs
  plan ms  partitioning and packing; for transient atlases, the mean of the plans"
    );
}

pub fn compare(
    gpu: &impl Gpu,
    scenario: Scenario,
    simulation: &Simulation,
    graph: &Graph,
) -> Result<(), Error> {
    let mut trial = Trial {
        gpu,
        simulation,
        graph,
        runs: MEASURED_SEEDS.map(|seed| simulation.run(seed)).collect(),
        expected: Vec::new(),
    };
    let frame = trial.runs[0].frame(FRAME);
    let states = BTreeSet::from_iter(frame.iter().map(|sprite| sprite.opaque)).len() as f64;
    let sprites = simulation.sprites();
    println!(
        "\n{scenario}: {} textures, {} sprites a frame",
        sprites.len(),
        frame.len()
    );
    println!(
        "    {:<34}  draws  CPU ms  pages  lone  Mtexels  plan ms",
        ""
    );
    trial.prebuilt(
        "separate textures",
        &Pages::separate(sprites),
        Duration::ZERO,
    )?;

    println!("  everything fits a page of {LARGE_PAGE}");
    trial.by_folder(LARGE_PAGE)?;
    let mut most = 0.0f64;
    for (name, partitioner) in BASELINES {
        most = most.max(trial.partitioned(name, options(LARGE_PAGE, partitioner))?.0);
    }
    let (ours, pages) = trial.partitioned("ours", options(LARGE_PAGE, Partitioner::Default))?;
    let (transient, overhead) = trial.transient(&pages, LARGE_PAGE)?;
    let each = most.max(ours).max(transient) / states;
    println!(
        "    => draws for each pipeline state: {each} (target 1: {})",
        verdict(each == 1.0)
    );
    report_overhead(scenario, overhead);

    println!("  several pages of {SMALL_PAGE}");
    trial.by_folder(SMALL_PAGE)?;
    let (mut best, mut fewest) = (f64::MAX, usize::MAX);
    for (name, partitioner) in BASELINES {
        let (draws, pages) = trial.partitioned(name, options(SMALL_PAGE, partitioner))?;
        if partitioner != Partitioner::PackerOrder {
            (best, fewest) = (best.min(draws), fewest.min(pages.extents().len()));
        }
    }
    let mut options = options(SMALL_PAGE, Partitioner::Default);
    let (mut ours, mut pages) = trial.partitioned("ours", options)?;
    if pages.extents().len() < fewest {
        options.page_budget = fewest as u32;
        (ours, pages) = trial.partitioned("ours, on as many pages", options)?;
    }
    options.duplicates = DUPLICATES;
    let name = format!("ours, with {:.0}% for duplicates", 100.0 * DUPLICATES);
    let (duplicated, with_copies) = trial.partitioned(&name, options)?;
    let (_, overhead) = trial.transient(&pages, SMALL_PAGE)?;
    for (how, draws, pages) in [
        ("without", ours, &pages),
        ("with", duplicated, &with_copies),
    ] {
        let saved = saving(draws, best);
        let met = verdict(saved >= 25.0 && pages.extents().len() <= fewest);
        println!(
            "    => {saved:.1}% fewer draws than the thesis's best, {how} duplicates (target 25%: {met})"
        );
    }
    report_overhead(scenario, overhead);
    Ok(())
}

const BASELINES: [(&str, Partitioner); 3] = [
    ("packer's order", Partitioner::PackerOrder),
    ("greedy", Partitioner::Greedy),
    ("approximation", Partitioner::Approximation),
];

fn options(side: u32, partitioner: Partitioner) -> Options {
    let mut options = Options::new(packing::Options::new(Extent::square(side)));
    options.partitioner = partitioner;
    options
}

fn report_overhead(scenario: Scenario, overhead: f64) {
    print!("    => transient pages take at most {overhead:.3} times the loaded sprites");
    match scenario {
        Scenario::Teams => println!(" (target 1.15: {})", verdict(overhead <= 1.15)),
        _ => println!(),
    }
}

struct Trial<'a, G> {
    gpu: &'a G,
    simulation: &'a Simulation,
    graph: &'a Graph,
    runs: Vec<Run<'a>>,
    /// For each run, the first picture drawn, which is from separate textures.
    expected: Vec<Picture>,
}

impl<G: Gpu> Trial<'_, G> {
    fn by_folder(&mut self, side: u32) -> Result<f64, Error> {
        let sprites = self.simulation.sprites();
        let mut folders = BTreeMap::<_, Vec<_>>::new();
        for (id, sprite) in (0..).map(TextureId).zip(sprites) {
            folders.entry(sprite.folder()).or_default().push(id);
        }
        let pack = |ids: &Vec<TextureId>| {
            let sizes: Vec<_> = ids.iter().map(|id| sprites[id.index()].extent).collect();
            let layout = partition(
                &sizes,
                &Graph::default(),
                &options(side, Partitioner::PackerOrder),
            );
            (ids.clone(), layout.expect("a sprite fits a page"))
        };
        let (layouts, time) = fastest(1, || folders.values().map(pack).collect::<Vec<_>>());
        self.prebuilt("by folder", &Pages::packed(sprites, &layouts), time)
    }

    fn partitioned(&mut self, name: &str, options: Options) -> Result<(f64, Pages), Error> {
        let sizes = usage::sizes(self.simulation);
        let (layout, time) = fastest(1, || partition(&sizes, self.graph, &options));
        let layout = (
            self.graph.textures().collect(),
            layout.expect("a sprite fits a page"),
        );
        let pages = Pages::packed(self.simulation.sprites(), &[layout]);
        Ok((self.prebuilt(name, &pages, time)?, pages))
    }

    /// Returns the mean draw calls.
    fn prebuilt(&mut self, name: &str, pages: &Pages, planning: Duration) -> Result<f64, Error> {
        let (mut renderer, mut row) = (Prebuilt::new(self.gpu, pages)?, Row::default());
        for (index, run) in self.runs.iter().enumerate() {
            let frame = run.frame(FRAME);
            row.time(Duration::ZERO, || renderer.draw(&frame))?;
            let picture = renderer.picture()?;
            match self.expected.get(index) {
                Some(expected) => assert!(picture == *expected, "{name} draws another picture"),
                None => self.expected.push(picture),
            }

            let mut users = vec![0; pages.extents().len()];
            for sprite in run.loaded() {
                users[pages.pages_of(sprite)[0] as usize] += 1;
            }
            row.lone += users.iter().filter(|&&users| users == 1).count();
            row.pages += users.len();
            row.area += pages.extents().map(Extent::area).sum::<u64>();
        }
        Ok(row.print(name, planning))
    }

    /// Returns the mean draw calls when pages break batches, and the most that the pages' area is
    /// of the loaded sprites'.
    fn transient(&self, sources: &Pages, side: u32) -> Result<(f64, f64), Error> {
        let mut config = AtlasConfig::new(128 << 20);
        config.max_side = side;
        let (mut rows, mut difference) = ([Row::default(), Row::default()], 0);
        let (mut overhead, mut plans, mut planning) = (0.0f64, 0, Duration::ZERO);
        for (run, expected) in self.runs.iter().zip(&self.expected) {
            let mut renderer = Transient::new(self.gpu, sources, &run.loaded(), config)?;
            renderer.set_recorded_usage(self.graph);
            for number in 0..FRAME - 1 {
                renderer.update(&run.frame(number))?;
                renderer.finish()?;
            }
            // Each run has a new renderer, whose pipelines must not be compiled on the clock.
            let (before, frame) = (run.frame(FRAME - 1), run.frame(FRAME));
            renderer.update(&before)?;
            renderer.draw(&[before[0], before[before.len() - 1]], Breaks::Never)?;
            renderer.finish()?;

            let (updated, update) = fastest(1, || renderer.update(&frame));
            updated?;
            let stats = renderer.stats();
            for (row, breaks) in rows.iter_mut().zip([Breaks::AtPages, Breaks::Never]) {
                row.time(update, || renderer.draw(&frame, breaks))?;
                difference = difference.max(largest_difference(&renderer.picture()?, expected));
                row.pages += stats.pages as usize;
                row.area += stats.page_area;
            }
            assert_eq!(stats.source_bytes, 0, "the sources were not released");
            overhead = overhead.max(stats.page_area as f64 / stats.loaded_area as f64);
            (plans, planning) = (plans + stats.plans as u32, planning + stats.planning_time);
        }
        let [by_page, by_table] = rows;
        let draws = by_page.print("ours, transient, a page at a time", planning / plans);
        by_table.print("ours, transient, through the table", planning / plans);
        let met = verdict(difference <= 2);
        println!(
            "    => transient pictures differ by at most {difference} of 255 (target 2: {met})"
        );
        Ok((draws, overhead))
    }
}

/// Sums over the runs.
#[derive(Default)]
struct Row {
    draws: u32,
    times: Vec<Duration>,
    pages: usize,
    lone: usize,
    area: u64,
}

impl Row {
    fn time(
        &mut self,
        spent: Duration,
        draw: impl FnOnce() -> Result<u32, Error>,
    ) -> Result<(), Error> {
        let start = Instant::now();
        self.draws += draw()?;
        self.times.push(spent + start.elapsed());
        Ok(())
    }

    /// Returns the mean draw calls.
    fn print(mut self, name: &str, planning: Duration) -> f64 {
        self.times.sort();
        let runs = self.times.len() as f64;
        let draws = f64::from(self.draws) / runs;
        println!(
            "    {name:<34} {draws:>6.1}  {:>6.2} {:>6.1} {:>5.1}  {:>7.2}  {:>7.1}",
            milliseconds(self.times[self.times.len() / 2]),
            self.pages as f64 / runs,
            self.lone as f64 / runs,
            self.area as f64 / runs / 1e6,
            milliseconds(planning),
        );
        draws
    }
}
