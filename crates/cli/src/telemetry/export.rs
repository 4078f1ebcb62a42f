//! `texloom telemetry export`.

use super::{DEFAULT_DATABASE, TokenArgs, warn_of_forgotten};
use crate::input::EncodingArgs;
use crate::output::{Pending, note, say};
use anyhow::{Result, anyhow};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use texloom_collector::{Counts, Database, Decay, Error, UsageGraph};

#[derive(clap::Args)]
pub struct Args {
    /// Usage traces to count, instead of a database
    #[arg(value_name = "TRACE", conflicts_with_all = ["database", "server", "game", "decay"])]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    encoding: EncodingArgs,
    /// The graph file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also draw the graph, as SVG
    #[arg(long, value_parser = svg_path, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// The database to read, even while a server has it open
    #[arg(long, default_value = DEFAULT_DATABASE, value_name = "FILE")]
    database: PathBuf,
    /// Ask this server instead
    #[arg(long, conflicts_with = "database", value_name = "URL")]
    server: Option<String>,
    /// The game, if there are several
    #[arg(long, value_name = "NAME")]
    game: Option<String>,
    /// What a count is multiplied by for each period of its age
    #[arg(long, default_value_t = Decay::HALF, value_name = "FACTOR")]
    decay: Decay,
    #[command(flatten)]
    token: TokenArgs,
}

fn svg_path(text: &str) -> Result<PathBuf, String> {
    match Path::new(text).extension() {
        Some(end) if !end.eq_ignore_ascii_case("svg") => Err("the picture is an .svg file".into()),
        _ => Ok(text.into()),
    }
}

impl Args {
    pub(super) fn files(&self) -> Vec<&Path> {
        (self
            .traces
            .iter()
            .chain([&self.database])
            .map(PathBuf::as_path))
        .collect()
    }

    pub(super) fn outputs(&self) -> Vec<&Path> {
        (self
            .output
            .iter()
            .chain(&self.picture)
            .map(PathBuf::as_path))
        .collect()
    }

    fn graph(&self) -> Result<UsageGraph> {
        let game = self.game.as_deref();
        if let Some(url) = &self.server {
            return Ok(self.token.remote(url)?.graph(game, self.decay)?);
        }
        if self.traces.is_empty() {
            let graph = Database::open(&self.database)?.graph(game, self.decay);
            return graph.map_err(|error| match error {
                Error::NoCounts(cause) => anyhow!("{}: {cause}", self.database.display()),
                error => error.into(),
            });
        }
        let read = |page| Counts::from_traces(&self.traces, page);
        let counts = self.encoding.read(&self.traces, &read)?;
        warn_of_forgotten(counts.forgotten);
        Ok(UsageGraph::new(&counts)?)
    }
}

pub fn run(args: &Args) -> Result<Value> {
    let graph_file = Pending::optional(args.output.as_deref())?;
    let picture_file = Pending::optional(args.picture.as_deref())?;
    let graph = args.graph()?;

    let (textures, edges) = (graph.textures().len(), graph.graph().edges().count());
    let (components, periods) = (graph.components().len(), graph.periods());
    let summary =
        format!("textures {textures}, edges {edges}, components {components}, periods {periods}");
    if let Some(file) = picture_file {
        file.write(graph.to_svg().as_bytes())?;
    }
    if let Some((file, path)) = graph_file.zip(args.output.as_ref()) {
        file.write(graph.to_json().as_bytes())?;
        say(format_args!("{}: {summary}", path.display()))?;
    } else {
        say(graph.to_json().trim_end())?;
        note(summary);
    }
    Ok(json!({
        "version": 1,
        "game": graph.game(),
        "periods": periods,
        "textures": textures,
        "edges": edges,
        "components": components,
    }))
}
