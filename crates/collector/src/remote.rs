//! Requests to a server, one at a time.

use crate::error::require;
use crate::upload::{Failure, GRAPH_PATH, Receipt, UPLOAD_PATH};
use crate::{Decay, Error, Token, Upload, UsageGraph};
use std::time::Duration;
use ureq::http::{Response, Uri};
use ureq::{Agent, Body, RequestBuilder};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const TIMEOUT: Duration = Duration::from_secs(120);
const MAX_ANSWER: u64 = 1 << 30;

/// A telemetry server, as a tool sees it. Its calls block, so a game uses a
/// [`Client`](crate::Client).
///
/// It uses no proxy and follows no redirect, so the token goes to this server alone.
#[derive(Clone, Debug)]
pub struct Remote {
    url: String,
    token: Option<Token>,
    agent: Agent,
}

impl Remote {
    /// The server at `url`, which is `http://HOST:PORT` or `HOST:PORT`. It connects to nothing yet.
    ///
    /// # Errors
    /// If that is not an HTTP address.
    pub fn new(url: &str, token: Option<Token>) -> Result<Self, Error> {
        let (scheme, rest) = (url.trim().split_once("://")).unwrap_or(("http", url.trim()));
        require!(
            scheme.eq_ignore_ascii_case("http"),
            "only http:// is spoken, not {scheme}://; use a tunnel for encryption"
        );
        require!(
            !rest.contains(['@', '?', '#']),
            "a server's address has no user, password or query"
        );
        let full = format!("http://{}", rest.trim_end_matches('/'));
        // A mistyped port must not turn into port 80.
        let is_whole = |uri: Uri| {
            let (Some(authority), Some(host)) = (uri.authority(), uri.host()) else {
                return false;
            };
            !host.is_empty() && (authority == host || uri.port().is_some())
        };
        require!(
            full.parse().is_ok_and(is_whole),
            "'{url}' is not an address like http://HOST:PORT"
        );
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_global(Some(TIMEOUT));
        Ok(Self {
            url: full,
            token,
            agent: config.build().new_agent(),
        })
    }

    /// Sends `upload` once. It is true if this call counted it, and false if an earlier one did.
    ///
    /// # Errors
    /// After [`Error::Network`] it may have been counted or not, and is safe to send again.
    pub fn send(&self, upload: &Upload) -> Result<bool, Error> {
        let request = self.agent.post(format!("{}{UPLOAD_PATH}", self.url));
        let request = self.authorized(request).content_type("application/json");
        let answer = self.answer(request.send(crate::to_json(upload)))?;
        let receipt = serde_json::from_slice::<Receipt>(&answer);
        let foreign = |_| Error::network(&self.url, "its answer is not a telemetry server's");
        Ok(receipt.map_err(foreign)?.counted)
    }

    /// The graph of `game`, or of the only game that the server knows.
    ///
    /// # Errors
    /// If the server is unavailable, or has no such game.
    pub fn graph(&self, game: Option<&str>, decay: Decay) -> Result<UsageGraph, Error> {
        let request = (self.agent.get(format!("{}{GRAPH_PATH}", self.url)))
            .query("decay", decay.to_string())
            .query_pairs(game.map(|game| ("game", game)));
        let answer = self.answer(self.authorized(request).call())?;
        UsageGraph::from_json(&answer)
            .map_err(|error| Error::network(&self.url, format_args!("its answer: {error}")))
    }

    fn authorized<B>(&self, request: RequestBuilder<B>) -> RequestBuilder<B> {
        match &self.token {
            Some(Token(token)) => request.header("Authorization", format!("Bearer {token}")),
            None => request,
        }
    }

    fn answer(&self, response: Result<Response<Body>, ureq::Error>) -> Result<Vec<u8>, Error> {
        let lost = |error| match error {
            ureq::Error::Io(error) => Error::network(&self.url, error),
            error => Error::network(&self.url, error),
        };
        let (head, body) = response.map_err(lost)?.into_parts();
        let body = body.into_with_config().limit(MAX_ANSWER).read_to_vec();
        let body = body.map_err(lost)?;
        if head.status.is_success() {
            return Ok(body);
        }
        let cause = serde_json::from_slice::<Failure>(&body).map_or_else(
            |_| head.status.canonical_reason().unwrap_or("no cause").into(),
            |failure| failure.error.replace(char::is_control, " "),
        );
        Err(match head.status.as_u16() {
            status @ (408 | 429 | 500..) => {
                Error::network(&self.url, format_args!("{status}: {cause}"))
            }
            status => Error::Refused {
                address: self.url.clone(),
                status,
                cause,
            },
        })
    }
}

/// The pauses between attempts: a quarter of a second, doubling up to half a minute.
///
/// Each is stretched at random by up to half, so that clients do not all return together.
pub fn retry_pauses() -> impl Iterator<Item = Duration> {
    (0..).map(|attempt: u32| {
        let pause = Duration::from_millis(250 << attempt.min(7));
        pause.mul_f64(1.0 + (crate::upload::random() % 512) as f64 / 1024.0)
    })
}
