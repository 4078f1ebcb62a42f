//! The multilevel cut beside METIS's k-way one, under the same limit on each part's area.

use crate::{
    measure::{fastest, milliseconds, saving, verdict},
    scenes::{Scenario, Simulation},
    usage,
};
use fastrand::Rng;
use texloom::{
    TextureId,
    partition::{Graph, split},
};

/// A part may have this many thousandths more than the mean area: METIS's default.
const IMBALANCE: u64 = 30;

pub fn compare(recorded: &[(Scenario, Simulation, Graph)]) {
    println!("\nCuts beside METIS k-way, at 3% imbalance. METIS's cut is its median of 5 seeds.");
    println!(
        "  {:<18} {:>8} {:>5}  {:>9} {:>7} {:>5}  {:>9} {:>7} {:>5}  smaller by",
        "graph", "textures", "parts", "METIS cut", "ms", "load", "our cut", "ms", "load"
    );
    for (textures, parts) in [(10_000, 16), (100_000, 64)] {
        let (graph, areas) = planted(textures);
        let ratio = row("planted", &graph, &areas, parts, 8.0);
        if textures == 100_000 {
            let met = verdict(ratio <= 2.0);
            println!("    in {ratio:.2} times METIS's time (target 2: {met})");
        }
    }
    for (scenario, simulation, graph) in recorded {
        let areas: Vec<u64> = usage::sizes(simulation).iter().map(|s| s.area()).collect();
        let page = u64::from(usage::SMALL_PAGE).pow(2);
        let parts = areas.iter().sum::<u64>().div_ceil(page);
        row(&scenario.to_string(), graph, &areas, parts as u32, 0.0);
    }
}

/// Returns our time over METIS's.
fn row(name: &str, graph: &Graph, areas: &[u64], parts: u32, target: f64) -> f64 {
    let total: u64 = areas.iter().sum();
    let capacity = total * (1000 + IMBALANCE) / (1000 * u64::from(parts));
    let cut = |part_of: &[u32]| graph.cut(|id| Some(part_of[id.index()]));
    // The fullest part, over the mean.
    let load = |part_of: &[u32]| {
        let mut loads = vec![0; parts as usize];
        for (&part, area) in part_of.iter().zip(areas) {
            loads[part as usize] += area;
        }
        loads.into_iter().max().unwrap_or(0) as f64 * f64::from(parts) / total as f64
    };

    let peer = Metis::new(graph, areas);
    let mut runs = [1, 2, 3, 4, 5].map(|seed| fastest(1, || peer.split(parts, seed)));
    let their_time = runs.iter().map(|run| run.1).min().unwrap_or_default();
    runs.sort_by_cached_key(|(part_of, _)| cut(part_of) as u64);
    let theirs = &runs[runs.len() / 2].0;
    let (ours, our_time) = fastest(5, || split(graph, areas, parts, capacity));
    assert!(load(&ours) <= 1.0 + IMBALANCE as f64 / 1000.0);

    print!("  {name:<18} {:>8} {parts:>5}", areas.len());
    for (part_of, time) in [(theirs, their_time), (&ours, our_time)] {
        let (cut, time, load) = (cut(part_of), milliseconds(time), load(part_of));
        print!("  {cut:>9} {time:>7.1} {load:>5.3}");
    }
    let saved = saving(cut(&ours), cut(theirs));
    println!(
        "  {saved:>4.1}% (target {target}%: {})",
        verdict(saved >= target)
    );
    our_time.div_duration_f64(their_time)
}

/// Communities of 50 to 200 textures with shuffled ids and sides of 8 to 128 texels. There are
/// five edges for each texture, of weights 1 to 6, and 85% of them lie inside a community.
fn planted(textures: usize) -> (Graph, Vec<u64>) {
    let mut random = Rng::with_seed(textures as u64);
    let mut ids: Vec<TextureId> = (0..textures as u32).map(TextureId).collect();
    random.shuffle(&mut ids);
    let (mut edges, mut rest) = (Vec::new(), &ids[..]);
    while !rest.is_empty() {
        let community;
        (community, rest) = rest.split_at(random.usize(50..=200).min(rest.len()));
        for &texture in community.iter().cycle().take(5 * community.len()) {
            let among = if random.f64() < 0.85 { community } else { &ids };
            let other = among[random.usize(..among.len())];
            edges.push((texture, other, f64::from(random.u8(1..=6))));
        }
    }
    let areas = ids
        .iter()
        .map(|_| random.u64(8..=128) * random.u64(8..=128));
    (Graph::new(textures, edges), areas.collect())
}

/// A graph as METIS takes it. Converting is not counted in its time.
struct Metis {
    starts: Vec<metis::Idx>,
    neighbours: Vec<metis::Idx>,
    weights: Vec<metis::Idx>,
    areas: Vec<metis::Idx>,
}

impl Metis {
    fn new(graph: &Graph, areas: &[u64]) -> Self {
        let ends = graph.textures().scan(0, |end, id| {
            *end += graph.neighbors(id).len() as metis::Idx;
            Some(*end)
        });
        let edges = || graph.textures().flat_map(|id| graph.neighbors(id));
        Self {
            starts: [0].into_iter().chain(ends).collect(),
            neighbours: edges().map(|(id, _)| id.0 as _).collect(),
            weights: edges().map(|&(_, weight)| weight as _).collect(),
            areas: areas.iter().map(|&area| area as _).collect(),
        }
    }

    fn split(&self, parts: u32, seed: metis::Idx) -> Vec<u32> {
        let mut part_of = vec![0; self.areas.len()];
        metis::Graph::new(1, parts as _, &self.starts, &self.neighbours)
            .expect("a valid graph")
            .set_vwgt(&self.areas)
            .set_adjwgt(&self.weights)
            .set_option(metis::option::UFactor(IMBALANCE as _))
            .set_option(metis::option::Seed(seed))
            .part_kway(&mut part_of)
            .expect("METIS runs");
        part_of.into_iter().map(|part| part as u32).collect()
    }
}
