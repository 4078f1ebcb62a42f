//! Counts per game and period.

use super::*;
use std::time::{SystemTime, UNIX_EPOCH};
use texloom_collector::{Database, Decay, Usage};
use texloom_partition::{Format, Kind};

const DAY: Duration = Duration::from_secs(86_400);

/// Midnight UTC, some days after Monday, 1 January 2024.
fn day(number: u32) -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(1_704_067_200) + DAY * number
}

fn empty(period: Option<Duration>) -> (TempDir, Database) {
    let (folder, path) = file("");
    (folder, Database::create(path, period).unwrap())
}

#[test]
fn weights_halve_for_each_week_and_games_stay_apart() {
    let (_folder, mut database) = empty(None);
    let sunday_night = day(7) - Duration::from_secs(1);
    for (id, time, pair) in [
        ("1", day(0), (0, 1, 8)),
        ("2", sunday_night, (1, 0, 8)),
        ("3", day(7), (1, 2, 16)),
        ("4", day(21), (2, 3, 8)),
    ] {
        let counts = counts(&["a", "b", "c", "d", "e"], &[pair]);
        assert_eq!(database.add(&upload("one", id, &counts), time), Ok(true));
    }
    let other = upload(
        "two'; DROP TABLE pairs; --",
        "1",
        &counts(&["a", "\"');--"], &[(0, 1, 5)]),
    );
    assert_eq!(database.add(&other, day(700)), Ok(true));

    let graph = database.graph(Some("one"), Decay::HALF).unwrap();
    assert_eq!(
        edges(&graph),
        [("a", "b", 2.0), ("b", "c", 4.0), ("c", "d", 8.0)]
    );
    assert_eq!(
        (graph.scale(), graph.periods(), graph.frames()),
        (8.0, 3, 1.5)
    );
    assert_eq!(graph.components(), [vec!["a", "b", "c", "d"], vec!["e"]]);
    let latest = database.graph(Some("one"), "0".parse().unwrap()).unwrap();
    assert_eq!(edges(&latest), [("c", "d", 8.0)]);
    let graph = database
        .graph(Some("two'; DROP TABLE pairs; --"), Decay::HALF)
        .unwrap();
    assert_eq!(edges(&graph), [("\"');--", "a", 5.0)]);
    assert_names(
        database.graph(None, Decay::HALF),
        &["several games", "one, two"],
    );
    assert_names(
        database.graph(Some("three"), Decay::HALF),
        &["three", "one, two"],
    );
}

#[test]
fn the_latest_recording_says_what_format_a_texture_has() {
    let (_folder, mut database) = empty(Some(DAY));
    let mut add = |id, age, formats: [Format; 3], pairs: &[_]| {
        let mut counts = counts(&["a", "b", "c"], pairs);
        for (texture, format) in counts.textures.iter_mut().zip(formats) {
            texture.kind = Some(Kind::new(format, 1));
        }
        let uploads = Upload::split("game", Some(id), age, &counts).unwrap();
        database.add(&uploads[0], day(9)).unwrap();
    };
    add(
        "new",
        Duration::ZERO,
        [Format::Bc1, Format::Bc1, Format::Bc7],
        &[],
    );
    add("old", DAY, [Format::Bc1; 3], &[(0, 1, 4), (1, 2, 4)]);
    let graph = database.graph(None, Decay::HALF).unwrap();
    assert_eq!(graph.textures()[2].kind, Some(Kind::new(Format::Bc7, 1)));
    assert_eq!(edges(&graph), [("a", "b", 2.0)]);
}

#[test]
fn large_counts_arrive_whole_in_small_parts() {
    let names: Vec<String> = (0..3000).map(|index| format!("{index:0200}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let pairs: Vec<_> = (1..2900).map(|b| (b / 2, b, u64::from(b))).collect();
    let whole = counts(&names, &pairs);
    let parts = Upload::split("game", None, Duration::ZERO, &whole).unwrap();
    assert!(parts.len() > 2);

    let (_folder, mut database) = empty(None);
    for part in &parts {
        assert!(serde_json::to_vec(part).unwrap().len() <= 256 << 10);
        assert_eq!(database.add(part, day(0)), Ok(true));
        assert_eq!(database.add(part, day(30)), Ok(false));
    }
    let (stored, direct) = (
        database.graph(None, Decay::HALF).unwrap(),
        UsageGraph::new(&whole).unwrap(),
    );
    assert!(edges(&stored) == edges(&direct) && stored.textures() == direct.textures());
    assert_eq!(stored.frames(), 1.0);
}

#[test]
fn a_sum_does_not_overflow() {
    let (_folder, mut database) = empty(None);
    let huge = counts(&["a", "b"], &[(0, 1, (1 << 53) - 1); 2000]);
    database.add(&upload("game", "1", &huge), day(0)).unwrap();
    assert_eq!(
        database.graph(None, Decay::HALF).unwrap().scale(),
        2f64.powi(62)
    );
}

#[test]
fn version_1_is_opened_and_remembers_its_uploads() {
    let (_folder, path) = file(std::fs::read(fixture("database-v1.db")).unwrap());
    let mut database = Database::create(path, None).unwrap();
    assert_eq!(database.period(), 7 * DAY);
    let graph = database.graph(Some("demo"), Decay::HALF).unwrap();
    assert_eq!(
        graph,
        Usage::open(fixture("graph-v1.json"), None).unwrap().graph
    );

    let trace = Counts::from_traces(&[fixture("trace-v1.jsonl")], None).unwrap();
    let again = Upload::split("traced", None, Duration::ZERO, &trace).unwrap();
    assert_eq!(database.add(&again[0], day(0)), Ok(false));
}

#[test]
fn other_files_are_refused_and_left_alone() {
    let ours = std::fs::read(fixture("database-v1.db")).unwrap();
    let with_byte = |at: usize, byte| [&ours[..at], &[byte], &ours[at + 1..]].concat();
    // SQLite's header has the user's version at 60, and the application's id at 68.
    for (bytes, period, cause) in [
        (with_byte(63, 2), None, "version 2 of the database"),
        (with_byte(68, 0), None, "not a telemetry database"),
        (b"notes\n".repeat(100), None, "not a database"),
        (b"\n".to_vec(), None, "not a database"),
        (ours.clone(), Some(DAY), "604800 seconds"),
    ] {
        let (_folder, path) = file(&bytes);
        assert_names(Database::create(&path, period), &["input: ", cause]);
        assert!(std::fs::read(path).unwrap() == bytes);
    }
    assert_names(Database::open(fixture("absent")), &["does not exist"]);
}
