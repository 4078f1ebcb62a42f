//! The graph file and its picture.

use super::*;
use texloom_collector::Usage;

#[test]
fn version_1_is_read_and_written() {
    let graph = Usage::open(fixture("graph-v1.json"), None).unwrap().graph;
    assert_eq!(
        edges(&graph),
        [("a.png", "b.png", 4.0), ("b.png", "c.png", 1.0)]
    );
    assert_eq!(
        graph.components(),
        [vec!["a.png", "b.png", "c.png"], vec!["d.png"]]
    );
    assert_eq!(graph.textures()[0].kind.unwrap().levels, 4);
    let text = std::fs::read_to_string(fixture("graph-v1.json")).unwrap();
    assert!(graph.to_json().lines().eq(text.lines()));
}

#[test]
fn a_damaged_or_later_graph_is_refused() {
    let text = std::fs::read_to_string(fixture("graph-v1.json")).unwrap();
    for (from, to, cause) in [
        ("\"version\": 1", "\"version\": 2", "version 2 of the graph"),
        ("\"periods\": 2", "\n\n\"periods\": two", "line 6"),
        (
            "\"name\":\"d.png\"",
            "\"name\":\"c.png\"",
            "c.png is listed twice",
        ),
        ("\"c.png\",0.25", "\"e.png\",0.25", "e.png"),
        ("0.25", "-0.25", "negative"),
        ("bc7-srgb", "astc", "astc"),
    ] {
        let (_folder, path) = file(text.replace(from, to));
        assert_names(Usage::open(path, None), &["input: ", cause]);
    }
}

#[test]
fn names_stay_text() {
    let names = ["</text><b>&\"'", "\\\",[1]", "\u{ffff}"];
    let graph = UsageGraph::new(&counts(&names, &[(0, 1, 2), (1, 2, 1)])).unwrap();
    assert_eq!(
        UsageGraph::from_json(graph.to_json().as_bytes()).unwrap(),
        graph
    );
    let svg = graph.to_svg();
    assert!(
        svg.contains(">&lt;/text&gt;&lt;b&gt;&amp;\"'</text>"),
        "{svg}"
    );
    assert!(!svg.contains("<b>") && !svg.contains('\u{ffff}'));
}

#[test]
fn a_picture_keeps_the_heaviest_textures() {
    let names: Vec<String> = (0..1000).map(|index| format!("t{index}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let chain: Vec<_> = (1..1000).map(|b| (b - 1, b, u64::from(b))).collect();
    let svg = UsageGraph::new(&counts(&names, &chain)).unwrap().to_svg();
    assert_eq!(svg.matches("<circle").count(), 300);
    assert!(svg.contains(">t998<") && !svg.contains(">t1<") && svg.contains("300 of 1000"));

    let empty = UsageGraph::new(&Counts::default()).unwrap().to_svg();
    assert!(empty.contains("0 of 0 textures") && !empty.contains("NaN"));
}
