//! Lists the manual's pages, and writes each of their Rust blocks to a file that a test includes.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

#[path = "src/blocks.rs"]
mod blocks;

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let root = Path::new("../..");
    println!("cargo::rerun-if-changed=../../README.md\ncargo::rerun-if-changed=../../docs");
    // A packaged copy has no manual beside it.
    let docs = fs::read_dir(root.join("docs"))
        .into_iter()
        .flatten()
        .flatten();
    let mut names: Vec<_> = docs
        .map(|entry| format!("docs/{}", entry.file_name().display()))
        .collect();
    names.push("README.md".into());
    names.retain(|name| name.ends_with(".md") && root.join(name).is_file());
    names.sort();

    let mut pages = Vec::new();
    for name in &names {
        let text = fs::read_to_string(root.join(name))?;
        let stem = name.trim_start_matches("docs/").trim_end_matches(".md");
        let rust = blocks::of(&text).filter(|&(language, _)| language == "rust");
        for ((_, code), number) in rust.zip(1..) {
            let code = match code.contains("fn main(") {
                true => code.to_owned(),
                false => format!("{{\n{code}}}"),
            };
            fs::write(out.join(format!("{stem}-{number}.rs")), code)?;
        }
        pages.push((name, text));
    }
    fs::write(out.join("pages.rs"), format!("&{pages:?}"))
}
