//! What the server answers, over a real connection.

use super::*;
use std::io::{Read, Write};
use std::net::TcpStream;
use texloom_collector::Decay;

const POST: &str = "POST /v1/uploads HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json";

impl Running {
    /// All that it answers to `request`.
    fn exchange(&self, request: &str) -> String {
        let mut stream = TcpStream::connect(self.server.address()).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        answer
    }

    #[track_caller]
    fn expect(&self, head: &str, body: &str, status: u16, cause: &str) {
        let answer = self.exchange(&format!(
            "{head}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        ));
        let is_right = answer.starts_with(&format!("HTTP/1.1 {status}")) && answer.contains(cause);
        assert!(is_right, "{answer}");
    }

    #[track_caller]
    fn assert_empty(&self) {
        assert_names(
            self.remote(None).graph(None, Decay::HALF),
            &["404", "nothing has been"],
        );
    }
}

fn body() -> String {
    std::fs::read_to_string(fixture("upload-v1.json")).unwrap()
}

#[test]
fn version_1_is_counted_once() {
    let running = Running::start(|_| {});
    running.expect(POST, &body(), 200, r#"{"counted":true}"#);
    running.expect(
        POST,
        &body().replace(',', ", "),
        200,
        r#"{"counted":false}"#,
    );
    running.expect(
        POST,
        &body().replace("180", "181"),
        409,
        "run-1 was used before",
    );
    let graph = running
        .remote(None)
        .graph(Some("demo"), Decay::HALF)
        .unwrap();
    assert_eq!(edges(&graph), [("a.png", "b.png", 180.0)]);
    let served = running.server.stop();
    assert_eq!((served.uploads, served.repeats, served.refused), (1, 1, 1));
}

#[test]
fn a_malformed_request_gets_its_cause() {
    let running = Running::start(|_| {});
    for (from, to, cause) in [
        ("]]}}", "", "EOF"),
        (
            "\"version\":1",
            "\"version\":2,\"new\":0",
            "version 2 of the upload",
        ),
        ("\"id\":\"run-1\",", "", "missing field `id`"),
        ("\"age\"", "\"agee\"", "unknown field `agee`"),
        ("\"age\":0", "\"age\":99999999999", "before 1970"),
        ("demo", "", "the game's name is empty"),
        ("b.png", "a.png", "a.png is listed twice"),
        ("b.png", "b\\u0000", "control character"),
        (",\"mips\":4", "", "both a format and mips"),
        ("[0,1,", "[0,2,", "texture 2 is out of range"),
        ("[0,1,", "[1,1,", "texture 1 twice"),
        ("180", "-1", "-1"),
        ("180", "18446744073709551615", "is above"),
    ] {
        running.expect(POST, &body().replace(from, to), 400, cause);
    }
    running.expect(POST, &"[".repeat(100_000), 400, "not a valid upload");
    let get = |path| format!("GET {path} HTTP/1.1\r\nHost: [::1]:80");
    running.expect(&get("/"), "", 404, "POST /v1/uploads");
    running.expect(&get("/v1/uploads"), "", 405, "POST /v1/uploads");
    running.expect(&get("/v1/graph?decay=2"), "", 400, "from 0 to 1");
    running.expect(&get("/v1/graph?gmae=x"), "", 400, "gmae");
    running.assert_empty();
}

#[test]
fn a_body_is_limited_with_or_without_a_length() {
    let running = Running::start(|options| options.max_body = 1000);
    // More than the sockets hold, so the answer is lost unless the server reads on.
    running.expect(
        POST,
        &format!("{}{}", body(), " ".repeat(16 << 20)),
        413,
        "1000 bytes",
    );
    running.expect(POST, &format!("{:1001}", body()), 413, "1000 bytes");
    let chunks = format!("258\r\n{:600}\r\n", "").repeat(2);
    let answer = running.exchange(&format!(
        "{POST}\r\nTransfer-Encoding: chunked\r\n\r\n{chunks}0\r\n\r\n"
    ));
    assert!(answer.starts_with("HTTP/1.1 413"), "{answer}");
    running.assert_empty();
    running.expect(POST, &format!("{:1000}", body()), 200, "true");
}

#[test]
fn a_client_that_falls_silent_is_cut_off() {
    let running = Running::start(|options| options.timeout = Duration::from_millis(500));
    // Reading to the end is the test. On a busy machine the headers may be what is late.
    for request in ["", POST, &format!("{POST}\r\nContent-Length: 9\r\n\r\n{{")] {
        let mut stream = TcpStream::connect(running.server.address()).unwrap();
        let _ = stream.write_all(request.as_bytes());
        let mut answer = String::new();
        let _ = stream.read_to_string(&mut answer);
        assert!(
            answer.is_empty() || answer.starts_with("HTTP/1.1 408"),
            "{answer}"
        );
    }
    assert_eq!(running.server.stop().uploads, 0);
}

#[test]
fn a_web_page_cannot_post_or_read() {
    let running = Running::start(|_| {});
    let origin = format!("{POST}\r\nOrigin: http://page.example");
    running.expect(&origin, &body(), 403, "web pages");
    running.expect(&origin.replace("POST", "OPTIONS"), "", 403, "web pages");
    running.expect(
        &POST.replace("application/json", "text/plain"),
        &body(),
        415,
        "application/json",
    );
    let rebound = POST.replace("localhost", "localhost.page.example");
    running.expect(&rebound, &body(), 403, "Host");
    running.expect(
        &rebound.replace("POST /v1/uploads", "GET /v1/graph"),
        "",
        403,
        "Host",
    );
    running.assert_empty();
}

#[test]
fn a_token_guards_both_requests() {
    let running = Running::start(|options| options.token = Some("s3cret\r\n".parse().unwrap()));
    let upload = upload("game & co", "1", &counts(&["a", "b"], &[(0, 1, 1)]));
    for (token, cause) in [(None, "needs a token"), (Some("s3cre"), "token is wrong")] {
        assert_names(running.remote(token).send(&upload), &["401", cause]);
        assert_names(
            running.remote(token).graph(None, Decay::HALF),
            &["401", cause],
        );
    }
    let remote = running.remote(Some("s3cret"));
    assert_eq!(remote.send(&upload), Ok(true));
    assert_eq!(
        remote
            .graph(Some("game & co"), Decay::HALF)
            .unwrap()
            .scale(),
        1.0
    );
    assert!(!format!("{remote:?}").contains("s3cret"));
}

/// Nothing here binds or connects.
#[test]
fn only_loopback_may_go_without_a_token() {
    let mut options = ServerOptions::new("unused");
    assert!(options.address.ip().is_loopback() && options.check().is_ok());
    for address in ["0.0.0.0:0", "[::]:0", "192.0.2.1:0", "[::ffff:192.0.2.1]:0"] {
        (options.address, options.token) = (address.parse().unwrap(), None);
        assert_names(options.check(), &[address, "needs a token"]);
        options.token = Some("s3cret".parse().unwrap());
        assert_eq!(options.check(), Ok(()));
    }
}

/// Nothing here connects.
#[test]
fn an_address_that_cannot_work_is_refused_at_once() {
    for (url, cause) in [
        ("https://host.invalid", "only http://"),
        ("http://me:pw@host.invalid", "password"),
        ("host.invalid:99999", "HOST:PORT"),
        ("", "HOST:PORT"),
    ] {
        assert_names(Remote::new(url, None), &[cause]);
    }
}
