use crate::graph;
use texloom_partition::{Graph, TextureId};

fn edges(graph: &Graph) -> Vec<(u32, u32, f64)> {
    graph.edges().map(|(a, b, w)| (a.0, b.0, w)).collect()
}

#[test]
fn parallel_edges_add_up_and_senseless_ones_are_left_out() {
    let given = [(2, 0, 1.0), (0, 2, 2.5), (1, 1, 4.0), (1, 3, 4.0)];
    let bad = [0.0, -1.0, f64::NAN, f64::INFINITY].map(|weight| (0, 1, weight));
    let all = given.into_iter().chain(bad);
    let graph = Graph::new(3, all.map(|(a, b, w)| (TextureId(a), TextureId(b), w)));
    assert_eq!(edges(&graph), [(0, 2, 3.5)]);
    assert_eq!(graph.neighbors(TextureId(2)), [(TextureId(0), 3.5)]);
    assert_eq!(graph.neighbors(TextureId(9)), []);
}

#[test]
fn components_include_textures_without_edges() {
    let components = graph(6, [(5, 0, 1), (3, 5, 1), (1, 4, 1)]).components();
    let ids = |part: &Vec<TextureId>| part.iter().map(|id| id.0).collect();
    let components: Vec<Vec<u32>> = components.iter().map(ids).collect();
    assert_eq!(components, [vec![0, 3, 5], vec![1, 4], vec![2]]);
}

#[test]
fn textures_without_a_page_share_none() {
    let graph = graph(5, [(0, 1, 1), (1, 2, 2), (2, 3, 4), (3, 4, 8)]);
    let pages = [Some(0), Some(0), Some(1), None, None];
    assert_eq!(graph.cut(|id| pages[id.index()]), 14.0);
    assert_eq!(graph.total_weight(), 15.0);
}

#[test]
fn a_subgraph_is_numbered_by_position() {
    let whole = graph(4, [(0, 1, 1), (1, 2, 2), (2, 3, 4)]);
    let part = whole.subgraph(&[3, 7, 1, 2].map(TextureId));
    assert_eq!(part.textures().len(), 4);
    assert_eq!(edges(&part), [(0, 3, 4.0), (2, 3, 2.0)]);
}
