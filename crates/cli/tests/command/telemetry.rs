//! `texloom telemetry`, with the real server on a loopback port that it picks. It needs no device.

use super::{Outcome, Project};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;
use texloom::partition::{Format, Kind, Recorder, TextureId};
use texloom_collector::{Client, Counts, Remote, Texture, Upload, UsageGraph};

/// A server's process, which is killed when this is dropped.
struct Serving {
    process: Child,
    address: String,
}

impl Drop for Serving {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Serving {
    fn remote(&self) -> Remote {
        Remote::new(&self.address, None).unwrap()
    }

    /// With no decay, because a test may run while the week changes.
    fn graph(&self) -> UsageGraph {
        self.remote().graph(None, "1".parse().unwrap()).unwrap()
    }
}

impl Project {
    /// An empty token is none.
    fn serve(&self, token: &str, args: &[&str]) -> Serving {
        let process = Command::new(env!("CARGO_BIN_EXE_texloom"))
            .args(["telemetry", "serve", "--listen", "127.0.0.1:0"])
            .args(args)
            .env("TEXLOOM_TOKEN", token)
            .current_dir(&self.0)
            .stdout(Stdio::piped())
            .spawn();
        let (process, mut address) = (process.unwrap(), String::new());
        let mut serving = Serving {
            process,
            address: String::new(),
        };
        BufReader::new(serving.process.stdout.as_mut().unwrap())
            .read_line(&mut address)
            .unwrap();
        serving.address = address
            .trim()
            .strip_prefix("listening on http://")
            .unwrap()
            .into();
        serving
    }

    /// Writes a trace in which each frame draws `names`, all in one state.
    pub(super) fn trace(&self, file: &str, frames: usize, names: &[&str]) {
        let draws = names
            .iter()
            .map(|name| json!({"textures": [name], "state": 0}));
        let line = format!("{}\n", json!({"draws": draws.collect::<Value>()}));
        self.write(file, line.repeat(frames).as_bytes());
    }

    #[track_caller]
    pub(super) fn expect(&self, args: &str, code: i32, words: &str) -> Outcome {
        let outcome = self.run(args);
        let said = format!("{}{}", outcome.stdout, outcome.stderr);
        assert!(
            outcome.code == Some(code) && said.contains(words),
            "{args}: {said}"
        );
        outcome
    }
}

/// Passes two requests on to `server`, and loses the answer to the first.
fn lossy_relay(server: &str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, server) = (listener.local_addr().unwrap(), server.to_owned());
    thread::spawn(move || {
        for loses in [true, false] {
            let (client, _) = listener.accept().unwrap();
            let server = TcpStream::connect(&server).unwrap();
            thread::scope(|scope| {
                scope.spawn(|| io::copy(&mut &client, &mut &server));
                let _ = match loses {
                    true => io::copy(&mut &server, &mut io::sink()),
                    false => io::copy(&mut &server, &mut &client),
                };
                let _ = client.shutdown(Shutdown::Both);
            });
        }
    });
    address.to_string()
}

fn count(graph: &UsageGraph, a: &str, b: &str) -> usize {
    let neighbours = graph.graph().neighbors(graph.find(a).unwrap());
    let edge = neighbours.iter().find(|edge| Some(edge.0) == graph.find(b));
    edge.map_or(0, |edge| (edge.1 * graph.scale()).round() as usize)
}

#[test]
fn several_clients_whose_answers_are_lost_are_each_counted_once() {
    let project = Project::new();
    let server = project.serve("", &[]);
    thread::scope(|scope| {
        for frames in [1, 10, 100] {
            let (project, relay) = (&project, lossy_relay(&server.address));
            scope.spawn(move || {
                project.trace(&format!("{frames}.jsonl"), frames, &["a", "b"]);
                let args = format!("telemetry send {frames}.jsonl --game g --server {relay}");
                let outcome = project.expect(&args, 0, "trying again");
                assert!(
                    outcome.stdout.contains("pairs 1: counted"),
                    "{}",
                    outcome.stdout
                );
            });
        }
        let remote = Remote::new(&lossy_relay(&server.address), None).unwrap();
        let (mut game, mut recorder) = (Client::start(remote, "g").unwrap(), Recorder::default());
        let kind = Kind::new(Format::Rgba8, 1);
        for draw in 0..=1000 {
            let id = TextureId(draw % 2);
            game.name(id, Texture::new(["a", "b"][id.index()], kind))
                .unwrap();
            recorder.bind(0, id, kind);
            recorder.draw();
        }
        recorder.end_frame();
        let status = game.finish(&mut recorder, Duration::from_secs(600));
        assert_eq!((status.acknowledged_frames, status.retries), (1, 1));
    });
    assert_eq!(count(&server.graph(), "a", "b"), 1111);

    let again = format!(
        "telemetry send 10.jsonl --game g --server {}",
        server.address
    );
    project.expect(&again, 0, "already counted");
    assert_eq!(count(&server.graph(), "a", "b"), 1111);
    project.expect(&format!("{again} --again"), 0, "counted\n");
    assert_eq!(count(&server.graph(), "a", "b"), 1121);
}

/// The pairs that every numbered upload has.
const SHARED: u32 = 300;

/// One frame, in which `hub` is paired once with each shared texture, and with one of its own.
fn numbered(number: usize) -> Upload {
    let shared = (0..SHARED).map(|index| format!("shared {index}"));
    let names = ["hub".into(), format!("own {number}")]
        .into_iter()
        .chain(shared);
    let mut counts = Counts::default();
    counts.frames = 1;
    counts.textures = names.map(Texture::named).collect();
    counts.pairs = (1..SHARED + 2).map(|other| (0, other, 1)).collect();
    Upload::split("g", None, Duration::ZERO, &counts)
        .unwrap()
        .remove(0)
}

/// The numbered uploads that the server has. Each must be there wholly, and once.
fn stored(server: &Serving) -> BTreeSet<usize> {
    let graph = server.graph();
    let own = graph
        .textures()
        .iter()
        .filter_map(|t| t.name.strip_prefix("own "));
    let numbers: BTreeSet<usize> = own.map(|number| number.parse().unwrap()).collect();
    assert!(
        numbers
            .iter()
            .all(|number| count(&graph, "hub", &format!("own {number}")) == 1)
    );
    assert!(
        (0..SHARED).all(|index| count(&graph, "hub", &format!("shared {index}")) == numbers.len())
    );
    assert_eq!(graph.frames(), numbers.len() as f64);
    numbers
}

#[test]
fn a_kill_during_writes_loses_no_acknowledged_count_and_doubles_none() {
    let project = Project::new();
    // It exists only while a write is under way.
    let journal = project.0.path().join("telemetry.db-journal");
    let (next, mut writes_cut_short) = (AtomicUsize::new(0), 0);
    let mut server = project.serve("", &[]);
    for round in 0.. {
        assert!(round < 200, "no kill came during a write");
        let (remote, first) = (server.remote(), next.load(SeqCst));
        let killed = AtomicBool::new(false);
        let client = || {
            let mut acknowledged = Vec::new();
            while !killed.load(SeqCst) {
                let number = next.fetch_add(1, SeqCst);
                match remote.send(&numbered(number)) {
                    Ok(counted) => acknowledged.push((number, counted)),
                    Err(error) => assert!(killed.load(SeqCst), "{error}"),
                }
            }
            acknowledged
        };
        let acknowledged = thread::scope(|scope| {
            let clients = [(); 4].map(|()| scope.spawn(client));
            let is_time = || next.load(SeqCst) >= first + 8 && journal.exists();
            while !is_time() && !clients.iter().any(|client| client.is_finished()) {
                thread::yield_now();
            }
            killed.store(true, SeqCst);
            drop(server);
            clients.map(|client| client.join().unwrap()).concat()
        });
        writes_cut_short += u32::from(journal.exists());

        server = project.serve("", &[]);
        let survivors = stored(&server);
        assert!(acknowledged.len() >= 4);
        assert!(
            acknowledged
                .iter()
                .all(|(number, counted)| *counted && survivors.contains(number))
        );
        // The clients cannot know which of the others arrived.
        let sent = next.load(SeqCst);
        for number in first..sent {
            let counted = server.remote().send(&numbered(number)).unwrap();
            assert_eq!(counted, !survivors.contains(&number));
        }
        assert!(stored(&server).into_iter().eq(0..sent));
        if writes_cut_short == 3 {
            break;
        }
    }
}

#[test]
fn bad_input_is_refused_with_its_cause_and_nothing_is_counted() {
    let project = Project::new();
    let server = project.serve("", &["--max-body", "300B"]);
    let to = format!("--server {}", server.address);
    project.trace("good.jsonl", 2, &["a", "b"]);
    project.trace("large.jsonl", 2, &["a", &"b".repeat(300)]);
    project.write(
        "bad.jsonl",
        &[&project.read("good.jsonl")[..], b"{\"draws\":3}"].concat(),
    );
    project.expect(
        &format!("telemetry send good.jsonl bad.jsonl {to}"),
        1,
        "bad.jsonl: line 3: ",
    );
    project.expect(
        &format!("telemetry send large.jsonl {to}"),
        1,
        "413: the body is larger",
    );

    let malformed = json!({"version": 1, "game": "g", "id": "1",
        "counts": {"frames": 1, "draw_calls": 2, "textures": [], "pairs": [[0, 1, 1]]}});
    let refusal = server
        .remote()
        .send(&serde_json::from_value(malformed).unwrap());
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("400: pair 0: texture 1 is out of range")
    );
    project.expect(
        &format!("telemetry export {to}"),
        1,
        "nothing has been recorded",
    );
}

#[test]
fn the_token_comes_from_the_environment_or_a_file() {
    let project = Project::new();
    let server = project.serve("s3cret", &[]);
    project.trace("play.jsonl", 1, &["a", "b"]);
    let send = format!("telemetry send play.jsonl --server {}", server.address);
    project.expect(
        &format!("{send} --token guess"),
        1,
        "401: the token is wrong",
    );
    project.write("token", b"two words");
    let outcome = project.expect(
        &format!("{send} --token-file token"),
        1,
        "token: a token is",
    );
    assert!(!outcome.stderr.contains("two words"));
    project.write("token", b"\xff\xfes\x003\0c\0r\0e\0t\0\r\0\n\0");
    project.expect(&format!("{send} --token-file token"), 0, "counted");
}

#[test]
fn another_address_needs_a_token_before_anything_is_bound() {
    let project = Project::new();
    // An address for documentation, which no machine has: to bind it would be another error.
    let mut command = Command::new(env!("CARGO_BIN_EXE_texloom"));
    command.args(["telemetry", "serve", "--listen", "192.0.2.1:0"]);
    let output = command
        .env_remove("TEXLOOM_TOKEN")
        .current_dir(&project.0)
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        message.contains("needs a token: set TEXLOOM_TOKEN"),
        "{message}"
    );
    assert!(output.status.code() == Some(2) && output.stdout.is_empty());
    assert!(!project.0.path().join("telemetry.db").exists());
}

#[cfg(unix)]
#[test]
fn a_signal_stops_the_server_with_a_report() {
    let project = Project::new();
    let mut server = project.serve("", &["--report", "report.json"]);
    server.remote().send(&numbered(0)).unwrap();
    let kill = format!("kill {}", server.process.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    assert!(server.process.wait().unwrap().success());
    assert_eq!(project.report()["uploads"], 1);
    project.expect("telemetry export -o graph.json", 0, "edges 301");
}

#[test]
fn files_alone_need_no_server() {
    let project = Project::new();
    project.trace("new.jsonl", 4, &["a", "b"]);
    project.trace("old.jsonl", 4, &["c", "d"]);
    let direct = project.expect("telemetry export new.jsonl old.jsonl", 0, "components 2");
    let graph: Value = serde_json::from_str(&direct.stdout).unwrap();
    assert_eq!(graph["edges"], json!([["a", "b", 1.0], ["c", "d", 1.0]]));
    assert_eq!(graph["components"], json!([["a", "b"], ["c", "d"]]));

    project.expect(
        "telemetry export",
        1,
        "telemetry.db: the file does not exist",
    );
    project.expect(
        "telemetry send old.jsonl --database telemetry.db --age 2w",
        0,
        "counted",
    );
    project.expect(
        "telemetry send new.jsonl --database telemetry.db",
        0,
        "counted",
    );
    project.expect(
        "telemetry export -o g.json --picture g.svg --report report.json",
        0,
        "periods 2",
    );
    let graph: Value = serde_json::from_slice(&project.read("g.json")).unwrap();
    // The second, if the week changed between the two commands.
    assert!([0.25, 0.125].contains(&graph["edges"][1][2].as_f64().unwrap()));
    assert!(project.read("g.svg").starts_with(b"<svg") && project.report()["textures"] == 4);

    let database = project.read("telemetry.db");
    for args in [
        "-o ./telemetry.db",
        "--report telemetry.db",
        "new.jsonl -o new.jsonl",
    ] {
        project.expect(&format!("telemetry export {args}"), 2, "it is an input");
    }
    assert!(project.read("telemetry.db") == database);
}
