//! The crate through its public API.

mod batcher;
mod graph;
mod pages;
mod recorder;
mod split;

use texloom_partition::{Graph, TextureId};

fn graph(textures: usize, edges: impl IntoIterator<Item = (u32, u32, u32)>) -> Graph {
    let edge = |(a, b, weight)| (TextureId(a), TextureId(b), f64::from(weight));
    Graph::new(textures, edges.into_iter().map(edge))
}

/// `count` cliques of `size` in a ring of light edges. The members of one are `count` ids apart.
fn cliques(count: u32, size: u32) -> Graph {
    let pairs = |a| {
        (a + count..count * size)
            .step_by(count as usize)
            .map(move |b| (a, b, 10))
    };
    let ring = (0..count).map(|a| (a, (a + 1) % count, 1));
    graph(
        (count * size) as usize,
        (0..count * size).flat_map(pairs).chain(ring),
    )
}
