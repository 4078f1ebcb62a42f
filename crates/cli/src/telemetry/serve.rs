//! `texloom telemetry serve`.

use super::{DEFAULT_DATABASE, TOKEN_VARIABLE, TokenArgs, duration, misuse};
use crate::output::{note, say, warn};
use crate::values;
use anyhow::Result;
use serde_json::{Value, json};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;
use texloom_collector::{DEFAULT_ADDRESS, Server, ServerOptions};

#[derive(clap::Args)]
pub struct Args {
    /// IP:PORT, or either alone. Port 0 takes a free one. All but loopback needs a token
    #[arg(long, default_value_t = DEFAULT_ADDRESS, value_parser = address, value_name = "ADDRESS")]
    listen: SocketAddr,
    /// The SQLite file, which is made if it is missing
    #[arg(long, default_value = DEFAULT_DATABASE, value_name = "FILE")]
    database: PathBuf,
    /// The time that a new database keeps together, such as 1d [default: 1w]
    #[arg(long, value_parser = period, value_name = "TIME")]
    period: Option<Duration>,
    /// The largest request body
    #[arg(long, default_value = "4MiB", value_parser = values::bytes, value_name = "SIZE")]
    max_body: u64,
    /// How long a request's headers may take, and then its body
    #[arg(long, default_value = "30s", value_parser = duration, value_name = "TIME")]
    timeout: Duration,
    #[command(flatten)]
    token: TokenArgs,
}

/// No name is looked up, so that what is loopback does not depend on a resolver.
fn address(text: &str) -> Result<SocketAddr, String> {
    let (ip, port) = (DEFAULT_ADDRESS.ip(), DEFAULT_ADDRESS.port());
    let text = text
        .trim()
        .to_lowercase()
        .replace("localhost", &ip.to_string());
    (text.parse().ok())
        .or_else(|| Some(SocketAddr::new(text.parse().ok()?, port)))
        .or_else(|| Some(SocketAddr::new(ip, text.parse().ok()?)))
        .ok_or_else(|| format!("expected an IP address, a port or both, such as {DEFAULT_ADDRESS}"))
}

fn period(text: &str) -> Result<Duration, String> {
    match duration(text)? {
        time if time.as_secs() == 0 => Err("a period is at least a second".into()),
        time => Ok(time),
    }
}

impl Args {
    pub(super) fn files(&self) -> Vec<&Path> {
        vec![&self.database]
    }
}

pub fn run(args: &Args) -> Result<Value> {
    let mut options = ServerOptions::new(&args.database);
    options.address = args.listen;
    options.token = args.token.read()?;
    options.period = args.period;
    options.max_body = args.max_body.try_into().unwrap_or(usize::MAX);
    options.timeout = args.timeout;
    options.stop_on_signal = true;
    options.on_failure = |error| warn(error);
    let is_public = !args.listen.ip().to_canonical().is_loopback();
    match options.check() {
        Err(error) if is_public && options.token.is_none() => misuse(format_args!(
            "{error}: set {TOKEN_VARIABLE}, or give --token-file"
        )),
        Err(error) => misuse(error),
        Ok(()) => {}
    }

    let server = Server::start(options)?;
    let address = server.address();
    say(format_args!("listening on http://{address}"))?;
    if is_public {
        note("note: the token travels unencrypted, so use a network that you trust, or a tunnel");
    }
    let served = server.wait();
    say(format_args!(
        "{}: uploads {}, repeats {}, refused {}",
        args.database.display(),
        served.uploads,
        served.repeats,
        served.refused,
    ))?;
    Ok(json!({
        "version": 1,
        "address": address.to_string(),
        "uploads": served.uploads,
        "repeats": served.repeats,
        "refused": served.refused,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_may_leave_out_either_half() {
        for (text, full) in [
            ("9000", "127.0.0.1:9000"),
            ("localhost:0", "127.0.0.1:0"),
            ("::1", "[::1]:8956"),
            ("[::1]:5", "[::1]:5"),
        ] {
            assert_eq!(address(text).unwrap().to_string(), full);
        }
        assert!(
            ["", "70000", "host:80"]
                .iter()
                .all(|text| address(text).is_err())
        );
    }
}
