//! `texloom telemetry`.

mod export;
mod send;
mod serve;

use crate::output::{Pending, warn};
use anyhow::{Context, Result};
use clap::error::ErrorKind;
use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};
use texloom_collector::{Remote, Token};

const DEFAULT_DATABASE: &str = "telemetry.db";
const TOKEN_VARIABLE: &str = "TEXLOOM_TOKEN";
const UNITS: [(&str, u64); 5] = [
    ("week", 7 * 86_400),
    ("day", 86_400),
    ("hour", 3600),
    ("minute", 60),
    ("second", 1),
];

pub const EXAMPLES: &str = "Examples:
  texloom telemetry serve &
  texloom telemetry send play.jsonl --game my-game
  texloom telemetry export --game my-game -o graph.json --picture graph.svg
  texloom pack sprites -o atlas --usage graph.json";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Collect counts from games, until Ctrl-C
    #[command(after_help = "Example:\n  texloom telemetry serve")]
    Serve(serve::Args),
    /// Count usage traces and upload the counts
    #[command(after_help = "Example:\n  texloom telemetry send play.jsonl --game my-game")]
    Send(send::Args),
    /// Write the texture graph of a database, a server or usage traces
    #[command(
        after_help = "Example:\n  texloom telemetry export play.jsonl -o graph.json --picture graph.svg"
    )]
    Export(export::Args),
}

pub fn run(command: &Command, report_file: Option<Pending>) -> Result<()> {
    let report = match command {
        Command::Serve(args) => serve::run(args),
        Command::Send(args) => send::run(args),
        Command::Export(args) => export::run(args),
    }?;
    report_file.map_or(Ok(()), |file| file.write_json(&report))
}

impl Command {
    /// Refuses an output that would replace recordings, which cannot be made again, or another output.
    pub fn keep_apart(&self, report: Option<&Path>) {
        let (mut taken, outputs) = match self {
            Self::Serve(args) => (args.files(), Vec::new()),
            Self::Send(args) => (args.files(), Vec::new()),
            Self::Export(args) => (args.files(), args.outputs()),
        };
        let real = |path: &Path| {
            path.canonicalize()
                .or_else(|_| std::path::absolute(path))
                .ok()
        };
        let is_stream = |path: &Path| path.metadata().is_ok_and(|meta| !meta.is_file());
        for output in outputs.into_iter().chain(report) {
            if !is_stream(output) && taken.iter().any(|path| real(path) == real(output)) {
                let output = output.display();
                misuse(format_args!(
                    "cannot write {output}: it is an input, or another output"
                ));
            }
            taken.push(output);
        }
    }
}

#[derive(clap::Args)]
struct TokenArgs {
    /// A file that holds the token [default: the variable TEXLOOM_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The token itself, which other users of this machine can see
    #[arg(long, conflicts_with = "token_file")]
    token: Option<String>,
}

impl TokenArgs {
    /// Not parsed by `clap`, which would print a token that it refuses.
    fn read(&self) -> Result<Option<Token>> {
        let (source, text) = if let Some(text) = &self.token {
            ("--token".to_owned(), text.clone())
        } else if let Some(path) = &self.token_file {
            let mut bytes = Vec::new();
            (fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut bytes)))
                .with_context(|| format!("cannot read {}", path.display()))?;
            // What is left of ASCII in UTF-16, which Windows PowerShell writes, is ASCII.
            bytes.retain(|byte| !matches!(byte, 0 | 0xfe | 0xff));
            (
                path.display().to_string(),
                String::from_utf8_lossy(&bytes).into(),
            )
        } else if let Some(text) = env::var_os(TOKEN_VARIABLE).filter(|text| !text.is_empty()) {
            (TOKEN_VARIABLE.to_owned(), text.to_string_lossy().into())
        } else {
            return Ok(None);
        };
        text.parse().map(Some).context(source)
    }

    fn remote(&self, url: &str) -> Result<Remote> {
        Ok(Remote::new(url, self.read()?).unwrap_or_else(|error| misuse(error)))
    }
}

fn misuse(cause: impl Display) -> ! {
    clap::Error::raw(ErrorKind::ArgumentConflict, format!("{cause}\n")).exit()
}

pub fn warn_of_forgotten(count: u64) {
    if count > 0 {
        warn(format_args!(
            "there are too many different pairs, so {count} batches broken by the rarest are left out"
        ));
    }
}

/// `30s`, `12h`, `2 weeks`, `day`.
fn duration(text: &str) -> Result<Duration, String> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let singular = unit
        .strip_suffix('s')
        .filter(|rest| !rest.is_empty() && *rest != "m");
    let unit = singular.unwrap_or(unit);
    let seconds = UNITS
        .iter()
        .find(|(name, _)| !unit.is_empty() && name.starts_with(unit));
    let number = match number.trim() {
        "" => Some(1.0),
        number => number.parse::<f64>().ok(),
    };
    (number.zip(seconds))
        .and_then(|(number, unit)| Duration::try_from_secs_f64(number * unit.1 as f64).ok())
        .ok_or_else(|| "expected a number and one of s, m, h, d and w, such as 7d".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_as_people_type_them() {
        let seconds = |text| duration(text).ok().map(|time| time.as_secs());
        assert_eq!(
            ["30s", "1.5 H", "2 weeks", "day", "5min", "0d"].map(seconds),
            [30, 5400, 1_209_600, 86_400, 300, 0].map(Some)
        );
        assert_eq!(
            ["", "7", "-1d", "5ms", "1 month", "1e99w"].map(seconds),
            [None; 6]
        );
    }
}
