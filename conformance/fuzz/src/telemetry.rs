//! The parsers of traces, graphs and uploads.

use crate::folder;
use std::time::Duration;
use texloom_collector::{CodePage, Counts, Upload, Usage, UsageGraph};

/// A trace, a graph or an upload's counts. A graph made from any of them can be written and read.
pub fn telemetry(data: &[u8]) {
    let code_page = data
        .len()
        .is_multiple_of(2)
        .then_some(CodePage::WINDOWS_1252);
    if let Ok(usage) = Usage::open(folder::single(data), code_page) {
        let pages = [vec![0], vec![0, 1], vec![1]];
        let [alone, packed] = usage.draw_calls([&[], &pages]).unwrap();
        assert!(packed <= alone, "{packed} draws packed, and {alone} alone");
        check(&usage.graph);
    }
    _ = serde_json::from_slice::<Upload>(data);
    let upload: serde_json::Value = serde_json::from_slice(data).unwrap_or_default();
    if let Ok(counts) = serde_json::from_value::<Counts>(upload["counts"].clone()) {
        _ = Upload::split("game", None, Duration::ZERO, &counts);
        UsageGraph::new(&counts).iter().for_each(check);
    }
}

fn check(graph: &UsageGraph) {
    let again = UsageGraph::from_json(graph.to_json().as_bytes()).unwrap();
    assert_eq!(again.textures(), graph.textures());
    // Names stay text: none of them opens an element.
    let svg = graph.to_svg();
    assert_eq!(svg.matches('<').count(), svg.matches('>').count());
    assert!(!svg.contains("<script") && !svg.contains("NaN\""));
}
