//! An input as files, in a folder of this process's own.

use std::path::{Component, Path, PathBuf};
use std::{env, fs, process};

const SEPARATOR: &[u8] = b"\n>>> ";

/// `cargo xtask fuzz` gives each run its own temporary folder, and removes it.
pub fn path() -> PathBuf {
    env::temp_dir().join(format!("texloom-fuzz-{}", process::id()))
}

fn emptied() -> PathBuf {
    _ = fs::remove_dir_all(path());
    fs::create_dir(path()).unwrap();
    path()
}

/// Writes `data` as one file.
pub fn single(data: &[u8]) -> PathBuf {
    let path = emptied().join("input");
    fs::write(&path, data).unwrap();
    path
}

/// Writes the files of a bundle, in which each is a line `>>> NAME` and then its content. Returns
/// the first one's path.
pub fn unpack(bundle: &[u8]) -> PathBuf {
    let folder = emptied();
    for (name, content) in entries(bundle) {
        let path = folder.join(name);
        // The system may refuse a name, and then the file is missing.
        _ = fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, content));
    }
    first(bundle)
}

pub fn first(bundle: &[u8]) -> PathBuf {
    path().join(
        entries(bundle)
            .next()
            .map_or("none".as_ref(), |entry| entry.0),
    )
}

/// No name leads out of the folder.
fn entries(bundle: &[u8]) -> impl Iterator<Item = (&Path, &[u8])> {
    let starts = (0..bundle.len()).filter(|&at| bundle[at..].starts_with(SEPARATOR));
    let ends = starts.clone().skip(1).chain([bundle.len()]);
    starts.zip(ends).filter_map(|(start, end)| {
        let entry = &bundle[start + SEPARATOR.len()..end];
        let (name, content) = entry.split_at(entry.iter().position(|&byte| byte == b'\n')?);
        let name = Path::new(str::from_utf8(name).ok()?);
        let mut steps = name.components();
        let is_inside =
            name.file_name().is_some() && steps.all(|s| matches!(s, Component::Normal(_)));
        is_inside.then_some((name, &content[1..]))
    })
}
