//! The client in a game's frame loop.

use super::*;
use std::net::TcpListener;
use texloom_collector::{Client, Decay};
use texloom_partition::{Format, Kind, Recorder, TextureId};

const KIND: Kind = Kind::new(Format::Bc7Srgb, 4);
const PATIENCE: Duration = Duration::from_secs(600);

/// Ids 0 and 2 are one texture, 3 is never drawn, and 4 has no name.
fn start(remote: Remote) -> Client {
    let mut client = Client::start(remote, "game").unwrap();
    client.frames_per_upload = 10;
    for (id, name) in (0..).zip(["a", "b", "a", "c"]) {
        client
            .name(TextureId(id), Texture::new(name, KIND))
            .unwrap();
    }
    client
}

/// Plays some frames, and gives the number of times that counts were handed over.
fn play(client: &mut Client, recorder: &mut Recorder, frames: usize) -> usize {
    let frame = |_: &usize| {
        recorder.begin_frame();
        for id in [0, 1, 2, 0, 4] {
            recorder.bind(0, TextureId(id), KIND);
            recorder.draw();
        }
        recorder.end_frame();
        client.update(recorder)
    };
    (0..frames).filter(frame).count()
}

#[test]
fn every_frame_arrives() {
    let running = Running::start(|_| {});
    let (mut client, mut recorder) = (start(running.remote(None)), Recorder::default());
    assert_eq!(play(&mut client, &mut recorder, 9), 0);
    assert!(play(&mut client, &mut recorder, 996) > 0);
    let status = client.finish(&mut recorder, PATIENCE);
    assert_eq!(
        (status.acknowledged_frames, status.pending_frames),
        (1005, 0)
    );
    assert_eq!((status.forgotten, status.last_error), (1005, None));

    let graph = running
        .remote(None)
        .graph(None, "1".parse::<Decay>().unwrap())
        .unwrap();
    assert_eq!(edges(&graph), [("a", "b", 2010.0)]);
    assert_eq!(graph.textures()[2], Texture::new("c", KIND));
}

#[test]
fn a_server_that_hangs_holds_up_no_frame_and_fills_no_queue() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let remote = Remote::new(&silent.local_addr().unwrap().to_string(), None).unwrap();
    let (mut client, mut recorder) = (start(remote), Recorder::default());
    assert_eq!(play(&mut client, &mut recorder, 10), 1);
    let _unanswered = silent.accept().unwrap();
    assert_eq!(play(&mut client, &mut recorder, 10_000), 0);
    assert_eq!(
        (client.status().pending_frames, recorder.frames()),
        (10, 10_000)
    );
    let status = client.finish(&mut recorder, Duration::ZERO);
    assert_eq!(
        (status.pending_frames, status.acknowledged_frames),
        (10_010, 0)
    );
}

#[test]
fn a_refusal_is_reported_and_not_retried() {
    let running = Running::start(|options| options.token = Some("s3cret".parse().unwrap()));
    let (mut client, mut recorder) = (start(running.remote(None)), Recorder::default());
    assert_names(client.name(TextureId(9), Texture::named("")), &["empty"]);
    play(&mut client, &mut recorder, 5);
    let status = client.finish(&mut recorder, PATIENCE);
    assert_eq!((status.refused_frames, status.retries), (5, 0));
    assert!(matches!(
        status.last_error,
        Some(Error::Refused { status: 401, .. })
    ));
}
