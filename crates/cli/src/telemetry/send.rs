//! `texloom telemetry send`.

use super::{TokenArgs, duration, warn_of_forgotten};
use crate::input::EncodingArgs;
use crate::output::{say, warn};
use anyhow::{Context, Result};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, SystemTime};
use texloom_collector::{Counts, DEFAULT_ADDRESS, Database, Error, Remote, Upload, retry_pauses};

#[derive(clap::Args)]
pub struct Args {
    /// Usage traces: JSON Lines, a frame a line
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    encoding: EncodingArgs,
    /// The game that the counts are kept for
    #[arg(long, default_value = "default", value_name = "NAME")]
    game: String,
    /// The server's address
    #[arg(long, default_value_t = format!("http://{DEFAULT_ADDRESS}"), value_name = "URL")]
    server: String,
    /// Add to this database instead, with no server. It is made if it is missing
    #[arg(long, conflicts_with = "server", value_name = "FILE")]
    database: Option<PathBuf>,
    /// How long ago the traces were recorded, such as 2w
    #[arg(long, default_value = "0s", value_parser = duration, value_name = "TIME")]
    age: Duration,
    /// Count a trace even if one with the same counts was sent before
    #[arg(long)]
    again: bool,
    /// How often to repeat an upload while the server is unavailable
    #[arg(long, default_value_t = 4, value_name = "N")]
    retries: usize,
    #[command(flatten)]
    token: TokenArgs,
}

impl Args {
    pub(super) fn files(&self) -> Vec<&Path> {
        (self
            .traces
            .iter()
            .chain(&self.database)
            .map(PathBuf::as_path))
        .collect()
    }
}

pub fn run(args: &Args) -> Result<Value> {
    let server = args.token.remote(&args.server)?;
    // All are read first, so that a bad line leaves nothing half sent.
    let mut traces = Vec::new();
    for path in &args.traces {
        let counts = (args.encoding).read_exactly(&|page| Counts::from_traces(&[path], page))?;
        warn_of_forgotten(counts.forgotten);
        let id = args.again.then(Upload::fresh_id);
        let uploads = Upload::split(&args.game, id.as_deref(), args.age, &counts)?;
        traces.push((path.display(), counts, uploads));
    }

    let mut database = (args
        .database
        .as_ref()
        .map(|path| Database::create(path, None)))
    .transpose()?;
    let mut reports = Vec::new();
    for (path, counts, uploads) in traces {
        let mut counted = false;
        for upload in &uploads {
            counted |= match &mut database {
                Some(database) => database.add(upload, SystemTime::now()),
                None => persist(&server, upload, args.retries),
            }
            .with_context(|| format!("cannot send {path}"))?;
        }
        let outcome = match counted {
            true => "counted",
            false => "already counted, so left as it is (--again would add it)",
        };
        let (textures, pairs) = (counts.textures.len(), counts.pairs.len());
        say(format_args!(
            "{path}: frames {}, draw calls {}, textures {textures}, pairs {pairs}: {outcome}",
            counts.frames, counts.draw_calls,
        ))?;
        reports.push(json!({
            "path": path.to_string(),
            "frames": counts.frames,
            "draw_calls": counts.draw_calls,
            "textures": textures,
            "pairs": pairs,
            "counted": counted,
        }));
    }
    Ok(json!({ "version": 1, "game": args.game, "traces": reports }))
}

fn persist(server: &Remote, upload: &Upload, retries: usize) -> Result<bool, Error> {
    let mut outcome = server.send(upload);
    for pause in retry_pauses().take(retries) {
        let Err(error @ Error::Network { .. }) = outcome else {
            break;
        };
        warn(format_args!("{error}; trying again"));
        thread::sleep(pause);
        // If the server has it already, the attempt whose answer was lost may have counted it.
        outcome = server.send(upload).map(|_| true);
    }
    outcome
}
