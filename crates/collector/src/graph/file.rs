//! The graph as JSON.

use super::{Totals, UsageGraph};
use crate::error::{parse_versioned, require};
use crate::{Error, Texture, to_json};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

const VERSION: u64 = 1;

/// The components follow from the edges, and are not read.
#[derive(Deserialize)]
struct File {
    game: Option<String>,
    periods: u64,
    frames: f64,
    draw_calls: f64,
    scale: f64,
    textures: Vec<Texture>,
    edges: Vec<(String, String, f64)>,
}

impl UsageGraph {
    /// The graph file. It has a line for each texture, edge and component, for the sake of diffs.
    pub fn to_json(&self) -> String {
        let edges = (self.graph.edges()).map(|(a, b, weight)| (self.name(a), self.name(b), weight));
        let fields = [
            ("version", to_json(&VERSION)),
            ("game", to_json(&self.game)),
            ("periods", to_json(&self.totals.periods)),
            ("frames", to_json(&self.totals.frames)),
            ("draw_calls", to_json(&self.totals.draw_calls)),
            ("scale", to_json(&self.scale)),
            ("textures", list(&self.textures)),
            ("edges", list(edges)),
            ("components", list(self.components())),
        ];
        let fields = fields.map(|(name, value)| format!("  \"{name}\": {value}"));
        format!("{{\n{}\n}}\n", fields.join(",\n"))
    }

    /// Reads a graph file that is in memory. [`Usage::open`](crate::Usage::open) takes a path.
    ///
    /// # Errors
    /// If it is not one, or has a later version.
    pub fn from_json(json: &[u8]) -> Result<Self, Error> {
        let file: File = parse_versioned(json, "graph", VERSION)?;
        require!(
            file.frames.min(file.draw_calls).min(file.scale) >= 0.0,
            "frames, draw_calls and scale cannot be negative"
        );
        let mut positions = HashMap::new();
        for (position, Texture { name, .. }) in (0..).zip(&file.textures) {
            require!(
                positions.insert(name, position).is_none(),
                "{name} is listed twice"
            );
        }
        let edge = |(a, b, weight): &(String, String, f64)| {
            let position = |name| {
                let missing = || format!("an edge has {name:?}, which is not among the textures");
                positions
                    .get(name)
                    .copied()
                    .ok_or_else(|| Error::Invalid(missing()))
            };
            require!(
                *weight >= 0.0,
                "the edge from {a:?} to {b:?} has a negative weight"
            );
            Ok((position(a)?, position(b)?, *weight))
        };
        let edges = file.edges.iter().map(edge).collect::<Result<Vec<_>, _>>()?;
        let totals = Totals {
            periods: file.periods,
            frames: file.frames,
            draw_calls: file.draw_calls,
        };
        // A file that was edited need not have an edge of weight 1.
        let mut graph = Self::normalised(file.game, totals, file.textures, edges.into_iter());
        graph.scale = (graph.scale * file.scale).min(f64::MAX);
        Ok(graph)
    }
}

fn list(items: impl IntoIterator<Item: Serialize>) -> String {
    let lines: Vec<String> = items.into_iter().map(|item| to_json(&item)).collect();
    match lines.is_empty() {
        true => "[]".into(),
        false => format!("[\n    {}\n  ]", lines.join(",\n    ")),
    }
}
