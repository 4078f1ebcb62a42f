//! The manual's code compiles, its data parses, and its links lead somewhere.

mod fragments;

use std::path::Path;
use texloom::hal::shader::Bindings;
use texloom_collector::{Upload, Usage};
use texloom_manual::{PAGES, blocks, blocks_in};

#[test]
fn every_block_is_in_a_language_that_has_a_test() {
    for block in blocks() {
        let known = ["rust", "wgsl", "json", "toml", "sh", "text"];
        assert!(known.contains(&block.language), "{block:?}");
    }
}

#[test]
fn shaders_compile_against_the_library() {
    for block in blocks_in("wgsl") {
        let source = format!(
            "{}
            struct In {{
                @builtin(position) position: vec4f,
                @location(0) uv: vec2f,
                @location(1) weights: vec4f,
                @location(2) @interpolate(flat) texture: u32,
            }}
            @fragment fn main(in: In) {{
                let scale = 0.5;
                let colors = vec4(in.texture);
                let normals = colors + 1u;
                {}
            }}",
            Bindings {
                group: 0,
                first: 0,
                array_slots: 4,
                feedback: true
            }
            .wgsl(),
            block.text
        );
        let module =
            naga::front::wgsl::parse_str(&source).unwrap_or_else(|e| panic!("{block:?}: {e}"));
        let all = (
            naga::valid::ValidationFlags::all(),
            naga::valid::Capabilities::all(),
        );
        naga::valid::Validator::new(all.0, all.1)
            .validate(&module)
            .unwrap();
    }
}

#[test]
fn traces_and_uploads_are_read() {
    for block in blocks_in("json") {
        let value: serde_json::Value = serde_json::from_str(block.text).unwrap();
        if value.get("draws").is_some() {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, block.text).unwrap();
            assert!(
                !Usage::open(&file, None)
                    .unwrap()
                    .graph
                    .textures()
                    .is_empty()
            );
        } else if value.get("counts").is_some() {
            serde_json::from_value::<Upload>(value).unwrap();
        }
    }
}

/// `cargo xtask package` builds a crate from this block.
#[test]
fn dependencies_have_the_workspace_s_versions() {
    let manifest = include_str!("../../../../Cargo.toml");
    let version = |line: &str| line.split('"').nth(1).map(str::to_owned);
    for line in blocks_in("toml")
        .iter()
        .flat_map(|block| block.text.lines().skip(1))
    {
        let name = line.split_inclusive(" = ").next().unwrap();
        let ours = manifest
            .lines()
            .find(|ours| ours.starts_with(name))
            .and_then(version);
        assert!(ours.unwrap().starts_with(&version(line).unwrap()), "{line}");
    }
}

/// What GitHub makes of a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.trim_start_matches('#').trim().chars();
    let kept = kept.filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn links_lead_to_files_and_headings() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut broken = Vec::new();
    for (page, text) in PAGES {
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let path = match file {
                "" => root.join(page),
                _ => root.join(page).with_file_name(file),
            };
            let linked = std::fs::read_to_string(&path).unwrap_or_default();
            let mut headings = linked.lines().filter(|line| line.starts_with('#'));
            if !path.exists() || !(heading.is_empty() || headings.any(|h| anchor(h) == heading)) {
                broken.push((page, target));
            }
        }
    }
    assert!(broken.is_empty() && PAGES.len() > 10, "{broken:?}");
}
