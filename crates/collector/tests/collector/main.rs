//! Files, the database, the server and the client, through the public API.

mod client;
mod database;
mod graph;
mod server;
mod trace;

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::TempDir;
use texloom_collector::{
    Counts, Error, Remote, Server, ServerOptions, Texture, Upload, UsageGraph,
};

/// Files of each format's first version, which every later build must read.
fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/collector/fixtures")
        .join(name)
}

/// A file in a folder that lasts as long as the first of the two.
fn file(bytes: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("input");
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}

/// One frame with these pairs.
fn counts(names: &[&str], pairs: &[(u32, u32, u64)]) -> Counts {
    let mut counts = Counts::default();
    counts.frames = 1;
    counts.textures = names.iter().copied().map(Texture::named).collect();
    counts.pairs = pairs.to_vec();
    counts
}

fn upload(game: &str, id: &str, counts: &Counts) -> Upload {
    Upload::split(game, Some(id), Duration::ZERO, counts)
        .unwrap()
        .remove(0)
}

/// Each edge, with the broken batches that it stands for.
fn edges(graph: &UsageGraph) -> Vec<(&str, &str, f64)> {
    let name = |index: usize| graph.textures()[index].name.as_str();
    (graph.graph().edges())
        .map(|(a, b, weight)| (name(a.index()), name(b.index()), weight * graph.scale()))
        .collect()
}

#[track_caller]
fn assert_names<T: Debug>(result: Result<T, Error>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

/// A server on a free loopback port.
struct Running {
    server: Server,
    _folder: TempDir,
}

impl Running {
    fn start(adjust: impl FnOnce(&mut ServerOptions)) -> Self {
        let folder = TempDir::new().unwrap();
        let mut options = ServerOptions::new(folder.path().join("telemetry.db"));
        options.address.set_port(0);
        adjust(&mut options);
        Self {
            server: Server::start(options).unwrap(),
            _folder: folder,
        }
    }

    fn remote(&self, token: Option<&str>) -> Remote {
        let token = token.map(|token| token.parse().unwrap());
        Remote::new(&self.server.address().to_string(), token).unwrap()
    }
}
