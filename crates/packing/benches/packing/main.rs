//! Our packers and our allocator beside their peers: `cargo xtask bench packing [DIR]`.

mod churn;
mod offline;
mod peers;
mod sets;

use std::path::PathBuf;

use anyhow::Result;

use crate::sets::Set;

fn main() -> Result<()> {
    // Cargo adds `--bench`.
    let dir = std::env::args_os().skip(1).find(|arg| arg != "--bench");
    let files = match dir {
        Some(dir) => sets::read_folder(&PathBuf::from(dir))?,
        None => Vec::new(),
    };
    offline::compare(files.iter().chain(&sets::generated()));
    offline::scaling();

    let stand_in = [Set {
        name: "random".into(),
        sizes: sets::uniform(10_000),
    }];
    for set in if files.is_empty() {
        &stand_in[..]
    } else {
        &files
    } {
        churn::compare(set);
    }
    Ok(())
}
