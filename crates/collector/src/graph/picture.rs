//! The graph as a picture: textures around a circle, and edges as chords.
//!
//! On a circle no name can cover another, however dense the graph is.

use super::UsageGraph;
use std::cmp::Reverse;
use std::f64::consts::TAU;
use texloom_partition::{Graph, TextureId};

const MAX_TEXTURES: usize = 300;
const MAX_EDGES: usize = 3000;
/// Characters of a name that are shown. Its tooltip has them all.
const MAX_LABEL: usize = 36;
/// Pixels along the circle for each texture.
const PITCH: f64 = 15.0;
const COLORS: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#6a51a3",
];
const ALONE: &str = "#777777";

impl UsageGraph {
    /// An SVG of the 300 textures that break the most batches, and their 3,000 heaviest edges.
    ///
    /// Textures that are drawn together stand together, in the colour of their component.
    pub fn to_svg(&self) -> String {
        let mut shown: Vec<TextureId> = self.graph.textures().collect();
        let strengths: Vec<f64> = shown.iter().map(|&id| strength(&self.graph, id)).collect();
        shown.sort_by(|a, b| strengths[b.index()].total_cmp(&strengths[a.index()]));
        shown.truncate(MAX_TEXTURES);
        let graph = self.graph.subgraph(&shown);

        let mut components = self.graph.components();
        let count = components.len();
        components.sort_by_key(|component| Reverse(component.len()));
        let mut ranks = vec![0; self.textures.len()];
        for (rank, component) in components.iter().enumerate() {
            component.iter().for_each(|id| ranks[id.index()] = rank);
        }
        let rank = |id: TextureId| ranks[shown[id.index()].index()];
        let color = |id: TextureId| match components[rank(id)].len() {
            1 => ALONE,
            _ => COLORS[rank(id) % COLORS.len()],
        };

        let mut order = ring(&graph);
        order.sort_by_key(|&id| rank(id));
        let mut angles = vec![0.0; order.len()];
        for (place, id) in order.iter().enumerate() {
            angles[id.index()] = TAU * place as f64 / order.len() as f64;
        }
        let radius = (order.len() as f64 * PITCH / TAU).max(160.0);
        let point = |id: TextureId| {
            let (sin, cos) = angles[id.index()].sin_cos();
            (radius * cos, radius * sin)
        };

        let mut edges: Vec<_> = graph.edges().collect();
        edges.sort_by(|a, b| a.2.total_cmp(&b.2));
        let edges = &edges[edges.len().saturating_sub(MAX_EDGES)..];
        let chords = edges.iter().map(|&(a, b, weight)| {
            let ((x1, y1), (x2, y2), heft) = (point(a), point(b), weight.sqrt());
            format!(
                "<path d=\"M{x1:.1} {y1:.1}Q{:.1} {:.1} {x2:.1} {y2:.1}\" fill=\"none\" \
                 stroke=\"{}\" stroke-width=\"{:.2}\" stroke-opacity=\"{:.2}\"/>\n",
                (x1 + x2) * 0.3,
                (y1 + y2) * 0.3,
                color(a),
                0.5 + 3.5 * heft,
                0.2 + 0.6 * heft,
            )
        });
        let name = |id: TextureId| self.name(shown[id.index()]);
        let nodes = (order.iter()).map(|&id| node(name(id), angles[id.index()], radius, color(id)));

        let longest = order
            .iter()
            .map(|&id| width(&label(name(id))))
            .fold(0.0, f64::max);
        let half = (radius + longest + 50.0).max(300.0).ceil();
        let caption = format!(
            "{}: {} of {} textures, {} of {} edges, components {count}",
            escape(&label(self.game().unwrap_or("usage"))),
            shown.len(),
            self.textures.len(),
            edges.len(),
            self.graph.edges().count(),
        );
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{side}\" height=\"{side}\" \
             viewBox=\"-{half} -{half} {side} {side}\" font-family=\"sans-serif\" font-size=\"11\">\n\
             <rect x=\"-{half}\" y=\"-{half}\" width=\"{side}\" height=\"{side}\" fill=\"white\"/>\n\
             <text x=\"{}\" y=\"{}\" font-size=\"14\">{caption}</text>\n{}</svg>\n",
            12.0 - half,
            22.0 - half,
            chords.chain(nodes).collect::<String>(),
            side = 2.0 * half,
        )
    }
}

fn strength(graph: &Graph, id: TextureId) -> f64 {
    graph
        .neighbors(id)
        .iter()
        .fold(0.0, |sum, (_, weight)| sum + weight)
}

/// An order in which each texture is the one most tied to the last few.
fn ring(graph: &Graph) -> Vec<TextureId> {
    let mut left: Vec<TextureId> = graph.textures().collect();
    let (mut order, mut pull) = (Vec::new(), vec![0.0_f64; left.len()]);
    let strongest = |left: &[TextureId], pull: &[f64]| {
        (0..left.len()).min_by(|&a, &b| pull[left[b].index()].total_cmp(&pull[left[a].index()]))
    };
    while let Some(next) = strongest(&left, &pull) {
        let id = left.remove(next);
        pull.iter_mut().for_each(|pull| *pull *= 0.8);
        // As shares, so that a hub pulls no harder than any other texture.
        let own = strength(graph, id);
        for &(other, weight) in graph.neighbors(id) {
            pull[other.index()] += weight / own.max(strength(graph, other));
        }
        order.push(id);
    }
    order
}

fn node(name: &str, angle: f64, radius: f64, color: &str) -> String {
    // On the left half, text would stand on its head.
    let (degrees, side, anchor) = match angle.cos() < 0.0 {
        true => (angle.to_degrees() - 180.0, -1.0, "end"),
        false => (angle.to_degrees(), 1.0, "start"),
    };
    format!(
        "<g transform=\"rotate({degrees:.2})\"><title>{}</title>\
         <circle cx=\"{:.1}\" r=\"4\" fill=\"{color}\"/>\
         <text x=\"{:.1}\" y=\"4\" text-anchor=\"{anchor}\">{}</text></g>\n",
        escape(name),
        side * radius,
        side * (radius + 9.0),
        escape(&label(name)),
    )
}

/// The end of a name, which says more than its folders.
fn label(name: &str) -> String {
    match name.char_indices().nth_back(MAX_LABEL - 1) {
        Some((start, _)) if start > 0 => format!("…{}", &name[start..]),
        _ => name.to_owned(),
    }
}

/// A generous guess in pixels, since the font is the viewer's.
fn width(label: &str) -> f64 {
    label
        .chars()
        .map(|c| if c.is_ascii() { 7.0 } else { 11.0 })
        .sum()
}

fn escape(text: &str) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    (text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;"))
    .replace(forbidden, "\u{fffd}")
}
