//! Usage traces and graphs, the telemetry server and its client.
//!
//! ```
//! use texloom_collector::{Counts, Texture, UsageGraph};
//!
//! // What `Counts::from_traces` reads from files, and a `Client` takes from a recorder.
//! let mut counts = Counts::default();
//! counts.textures = ["hero.png", "sword.png", "cape.png", "sky.png"].map(Texture::named).into();
//! counts.pairs = vec![(0, 1, 40), (0, 2, 10)];
//!
//! let graph = UsageGraph::new(&counts)?;
//! let weights: Vec<f64> = graph.graph().edges().map(|(_, _, weight)| weight).collect();
//! assert_eq!(weights, [0.25, 1.0]);
//! assert_eq!(graph.components(), [vec!["cape.png", "hero.png", "sword.png"], vec!["sky.png"]]);
//! # Ok::<(), texloom_collector::Error>(())
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | none | files: [`Counts`] from traces, the [`UsageGraph`], and [`Usage`], which opens either |
//! | `client` (default) | `Client`, which sends from a game, and `Remote`, for tools |
//! | `server` | `Server` and its SQLite `Database` |
//!
//! The system is that of Jordy van Dortmont, "Optimizing Draw Call Batching Using Transient
//! Data-Guided Texture Atlases" (2017), sections 3.2 and 3.3.
#![forbid(unsafe_code)]

#[cfg(feature = "client")]
mod client;
mod counts;
#[cfg(feature = "server")]
mod database;
mod error;
mod graph;
#[cfg(feature = "client")]
mod remote;
#[cfg(feature = "server")]
mod server;
mod texture;
#[cfg(any(feature = "client", feature = "server"))]
mod token;
mod trace;
#[cfg(any(feature = "client", feature = "server"))]
mod upload;
mod usage;

pub use counts::Counts;
pub use error::Error;
pub use graph::{Decay, UsageGraph};
pub use texture::Texture;
pub use trace::CodePage;
pub use usage::Usage;
#[cfg(feature = "client")]
pub use {
    client::{Client, Status},
    remote::{Remote, retry_pauses},
};
#[cfg(feature = "server")]
pub use {
    database::Database,
    server::{Served, Server, ServerOptions},
};
#[cfg(any(feature = "client", feature = "server"))]
pub use {
    token::Token,
    upload::{DEFAULT_ADDRESS, Upload},
};

fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("only a map with keys that are not text can fail")
}
