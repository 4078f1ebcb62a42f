//! The two requests, and their answers.

use super::{Shared, guard::guard, lock};
use crate::upload::{Failure, GRAPH_PATH, Receipt, UPLOAD_PATH};
use crate::{Decay, Error, Upload, to_json};
use axum::body::Bytes;
use axum::extract::rejection::QueryRejection;
use axum::extract::{DefaultBodyLimit, Query, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Router, middleware};
use serde::Deserialize;
use std::sync::Arc;
use std::time::SystemTime;

pub(super) fn router(shared: &Arc<Shared>) -> Router {
    let unknown = |status| {
        let cause = format!("this server answers POST {UPLOAD_PATH} and GET {GRAPH_PATH}");
        async move || Refusal::new(status, cause)
    };
    Router::new()
        .route(UPLOAD_PATH, post(upload))
        .route(GRAPH_PATH, get(graph))
        .fallback(unknown(StatusCode::NOT_FOUND))
        .method_not_allowed_fallback(unknown(StatusCode::METHOD_NOT_ALLOWED))
        // The guard has a limit of its own.
        .layer(DefaultBodyLimit::disable())
        .layer(middleware::from_fn_with_state(Arc::clone(shared), guard))
        .with_state(Arc::clone(shared))
}

async fn upload(State(shared): State<Arc<Shared>>, headers: HeaderMap, body: Bytes) -> Response {
    // A page can send this type only with a permission that this server never gives.
    let is_json = (headers.get(header::CONTENT_TYPE))
        .and_then(|value| value.to_str().ok()?.split(';').next())
        .is_some_and(|kind| kind.trim().eq_ignore_ascii_case("application/json"));
    if !is_json {
        let cause = "the Content-Type must be application/json";
        return Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, cause).into_response();
    }
    answer(shared, move |shared| {
        let upload = Upload::from_json(&body)?;
        let counted = lock(&shared.database).add(&upload, SystemTime::now())?;
        let mut served = lock(&shared.served);
        served.uploads += u64::from(counted);
        served.repeats += u64::from(!counted);
        Ok(to_json(&Receipt { counted }))
    })
    .await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GraphQuery {
    game: Option<String>,
    decay: Option<String>,
}

async fn graph(
    State(shared): State<Arc<Shared>>,
    query: Result<Query<GraphQuery>, QueryRejection>,
) -> Response {
    answer(shared, move |shared| {
        let Query(query) = query.map_err(|error| Error::Invalid(error.body_text()))?;
        let decay = query.decay.map_or(Ok(Decay::HALF), |text| text.parse())?;
        let graph = lock(&shared.database).graph(query.game.as_deref(), decay)?;
        Ok(graph.to_json())
    })
    .await
}

/// Does `work` where it may block. It runs to its end even if the client hangs up.
async fn answer(
    shared: Arc<Shared>,
    work: impl FnOnce(&Shared) -> Result<String, Error> + Send + 'static,
) -> Response {
    let respond = move || {
        let error = match work(&shared) {
            Ok(body) => return json(StatusCode::OK, body),
            Err(error) => error,
        };
        let refusal = match &error {
            Error::NoCounts(_) => Refusal::new(StatusCode::NOT_FOUND, error),
            Error::ReusedId(_) => Refusal::new(StatusCode::CONFLICT, error),
            Error::File { cause, .. } => {
                (shared.options.on_failure)(&error);
                let cause = format_args!("the database failed: {cause}");
                Refusal::new(StatusCode::SERVICE_UNAVAILABLE, cause)
            }
            _ => Refusal::new(StatusCode::BAD_REQUEST, error),
        };
        refusal.into_response()
    };
    (tokio::task::spawn_blocking(respond).await)
        .unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

/// A status that is no success, and its cause.
pub(super) struct Refusal(StatusCode, Failure);

impl Refusal {
    pub fn new(status: StatusCode, cause: impl ToString) -> Self {
        let error = cause.to_string();
        Self(status, Failure { error })
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = json(self.0, to_json(&self.1));
        if self.0 == StatusCode::UNAUTHORIZED {
            let scheme = HeaderValue::from_static("Bearer");
            (response.headers_mut()).insert(header::WWW_AUTHENTICATE, scheme);
        }
        response
    }
}

fn json(status: StatusCode, body: String) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "application/json"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (status, headers, body).into_response()
}
