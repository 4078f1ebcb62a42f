//! Reading traces, and replaying them.

use super::*;
use texloom_collector::Usage;

fn open(bytes: impl AsRef<[u8]>) -> Result<UsageGraph, Error> {
    Usage::open(file(bytes).1, None).map(|usage| usage.graph)
}

/// A line with a draw for each list of slots and state.
fn frame(draws: &[(&str, &str)]) -> String {
    let draw = |(slots, state): &(&str, &str)| {
        format!(
            r#"{{"textures":[{}],"state":{state}}}"#,
            slots.replace('\'', "\"")
        )
    };
    let draws: Vec<String> = draws.iter().map(draw).collect();
    format!("{{\"draws\":[{}]}}\n", draws.join(","))
}

#[test]
fn every_way_of_saving_gives_the_same_graph() {
    let graph = Usage::open(fixture("trace-v1.jsonl"), None).unwrap().graph;
    let expected = [
        ("façade 🏠.png", "剣.png", 1.0),
        ("hero/idle.png", "剣.png", 2.0),
    ];
    assert_eq!(edges(&graph), expected);
    assert_eq!(
        (graph.frames(), graph.draw_calls(), graph.textures().len()),
        (2.0, 6.0, 4)
    );

    let trace = std::fs::read_to_string(fixture("trace-v1.jsonl")).unwrap();
    for text in [trace, graph.to_json(), graph.to_json().replace('\n', "")] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for saved in [
            marked.clone().into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "\n\u{feff}").into_bytes(),
            format!("\n \t\n{}", text.replace('\n', "\n\n").trim_end()).into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
        ] {
            assert_eq!(open(saved).unwrap(), graph);
        }
    }
}

#[test]
fn a_line_feed_s_byte_inside_a_character_ends_no_line() {
    // U+4E0A and U+0D0A.
    let text = frame(&[("'上'", "0"), ("'ഊ'", "0")]);
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(edges(&open(bytes).unwrap()), [("ഊ", "上", 1.0)]);
}

#[test]
fn a_bad_line_is_named_by_its_number() {
    let good = frame(&[("'a'", "0")]).replace('\n', "\r\n");
    for (bad, cause) in [
        (&b"{\"draws\":[{\"textures\":[\"a"[..], "cut short"),
        (b"{\"frame\":1}", "missing field `draws`"),
        (
            b"{\"draws\":[{\"texture\":\"a\"}]}",
            "missing field `textures`",
        ),
        (
            b"{\"draws\":[{\"textures\":[7]}]}",
            "a texture's name, at column 24",
        ),
        (b"{\"draws\":[{\"textures\":[\"\"]}]}", "name is empty"),
        (
            b"{\"draws\":[{\"textures\":[\"ui\\bar\"]}]}",
            "control character",
        ),
        (
            b"{\"draws\":[{\"textures\":[\"fa\xe7ade\"]}]}",
            "not Unicode",
        ),
        (b"{\"draws\":[{\"textures\":[],\"state\":\"x\"}]}", "number"),
        (b"{\"version\":2,\"draws\":7}", "version 2 of the trace"),
        (b"{\"version\":2,\"draws\":[]}", "version 2 of the trace"),
        (b"hello", "expected value"),
    ] {
        let third = [good.as_bytes(), b"\r\n", bad, b"\r\n", good.as_bytes()].concat();
        assert_names(open(third), &["input: line 3: ", cause]);
        assert_names(open(bad), &["input: line 1: ", cause]);
    }
}

#[test]
fn what_is_no_trace_is_refused() {
    assert_names(open("\n\n"), &["input: it has no frames"]);
    assert_names(
        open("{\n\"draws\": []\n}"),
        &["line 1", "one whole frame a line"],
    );
    assert_names(
        open(vec![b'x'; 65 << 20]),
        &["line 1", "longer than 64 MiB"],
    );
    assert_names(
        Usage::open(fixture("absent"), None),
        &["absent", "does not exist"],
    );
    assert_names(Usage::open(fixture(""), None), &["folder"]);
    assert_names(
        Usage::open(fixture("database-v1.db"), None),
        &["export a graph"],
    );
    assert_names(
        Counts::from_traces(&[fixture("graph-v1.json")], None),
        &["is this a graph"],
    );
}

#[test]
fn only_a_change_of_textures_counts() {
    let bc1 = |name| format!("{{'name':'{name}','format':'bc1','mips':1}}");
    let trace = [
        frame(&[("'a'", "1"), ("'a'", "1"), ("'b'", "1.0"), ("'c'", "1.5")]),
        frame(&[
            ("'a'", "18446744073709551615"),
            ("'c'", "18446744073709551614"),
        ]),
        frame(&[("'a','n'", "0"), ("'c'", "0"), ("'d',null", "0")]),
        frame(&[("null,'m'", "-1"), ("null,'n'", "-1")]),
        frame(&[("'a'", "0"), (&bc1("x"), "0"), (&bc1("y"), "0")]),
    ];
    let graph = open(trace.concat()).unwrap();
    let expected = [("a", "b"), ("c", "d"), ("m", "n"), ("x", "y")];
    assert_eq!(edges(&graph), expected.map(|(a, b)| (a, b, 1.0)));
    assert_eq!(graph.draw_calls(), 13.0);
}

#[test]
fn a_trace_is_replayed_and_a_graph_estimates() {
    let line = frame(&[("'a'", "0"), ("'hub'", "0"), ("'b'", "0"), ("'b'", "1")]);
    let (_folder, path) = file(line.repeat(10));
    let trace = Usage::open(&path, None).unwrap();
    let graph = Usage::open(file(trace.graph.to_json()).1, None).unwrap();
    assert!(trace.is_exact() && !graph.is_exact());

    let (one, two) = ([vec![0], vec![0], vec![0]], [vec![0], vec![1], vec![1]]);
    let copied = [vec![0], vec![1], vec![0, 1]];
    let layouts = [&[][..], &one, &two, &copied];
    assert_eq!(trace.draw_calls(layouts), Ok([40.0, 20.0, 30.0, 30.0]));
    // Pairs cannot tell that the hub joins only one of its neighbours.
    assert_eq!(graph.draw_calls(layouts), Ok([40.0, 20.0, 30.0, 20.0]));

    std::fs::write(&path, line).unwrap();
    assert_names(trace.draw_calls(layouts), &["it changed"]);
}
