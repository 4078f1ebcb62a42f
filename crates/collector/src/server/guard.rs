//! Who may ask, and how much they may send.

use super::routes::Refusal;
use super::{ServerOptions, Shared, lock};
use axum::body::{Body, HttpBody};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode, header, uri::Authority};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use std::future::poll_fn;
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use subtle::ConstantTimeEq;
use tokio::time;

/// Passes on a request that is allowed, with its whole body in memory.
pub(super) async fn guard(
    State(shared): State<Arc<Shared>>,
    request: Request,
    next: Next,
) -> Response {
    let (head, mut body) = request.into_parts();
    let options = &shared.options;
    let deadline = time::Instant::now() + options.timeout;
    let received = match admit(&head.headers, options) {
        Ok(()) => time::timeout_at(deadline, receive(&mut body, options.max_body)).await,
        Err(refusal) => Ok(Err(refusal)),
    };
    let response = match received {
        Ok(Ok(bytes)) => next.run(Request::from_parts(head, bytes.into())).await,
        Ok(Err(refusal)) => {
            // Closing with bytes unread resets the connection, and the client misses the cause.
            let discard = async { while let Some(Ok(_)) = next_bytes(&mut body).await {} };
            let _ = time::timeout_at(deadline, discard).await;
            refusal.into_response()
        }
        Err(_) => {
            let cause = format!("the body did not arrive within {:?}", options.timeout);
            Refusal::new(StatusCode::REQUEST_TIMEOUT, cause).into_response()
        }
    };
    lock(&shared.served).refused += u64::from(!response.status().is_success());
    response
}

fn admit(headers: &HeaderMap, options: &ServerOptions) -> Result<(), Refusal> {
    let text = |name| headers.get(name).and_then(|value| value.to_str().ok());
    // A browser puts this on every POST, and a page cannot take it off.
    if headers.contains_key(header::ORIGIN) {
        let cause = "requests from web pages are refused: this one has an Origin header";
        return Err(Refusal::new(StatusCode::FORBIDDEN, cause));
    }
    let Some(token) = &options.token else {
        // A page can point its own host name at loopback, but then it sends that name.
        let cause = "without a token, the Host must be localhost or a loopback address";
        return match text(header::HOST).is_some_and(is_loopback) {
            true => Ok(()),
            false => Err(Refusal::new(StatusCode::FORBIDDEN, cause)),
        };
    };
    let given = (text(header::AUTHORIZATION).and_then(|value| value.split_once(' ')))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let cause = match given {
        Some((_, given)) if given.trim().as_bytes().ct_eq(token.0.as_bytes()).into() => {
            return Ok(());
        }
        Some(_) => "the token is wrong",
        None => "this server needs a token",
    };
    Err(Refusal::new(StatusCode::UNAUTHORIZED, cause))
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || (name.parse::<IpAddr>()).is_ok_and(|ip| ip.to_canonical().is_loopback())
    })
}

async fn receive(body: &mut Body, limit: usize) -> Result<Vec<u8>, Refusal> {
    let too_large = || {
        let cause = format!("the body is larger than the limit of {limit} bytes");
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, cause)
    };
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let mut all = Vec::new();
    while let Some(bytes) = next_bytes(body).await {
        let bytes = bytes.map_err(|error| {
            Refusal::new(
                StatusCode::BAD_REQUEST,
                format!("the body is cut short: {error}"),
            )
        })?;
        if all.len() + bytes.len() > limit {
            return Err(too_large());
        }
        all.extend_from_slice(&bytes);
    }
    Ok(all)
}

async fn next_bytes(body: &mut Body) -> Option<Result<axum::body::Bytes, axum::Error>> {
    let frame = poll_fn(|context| Pin::new(&mut *body).poll_frame(context)).await?;
    Some(frame.map(|frame| frame.into_data().unwrap_or_default()))
}
