//! Our packers and our allocator beside their peers: `cargo xtask bench packing [DIR]`.

mod offline;
mod peers;
mod sets;

use std::path::PathBuf;

use anyhow::Result;

fn main() -> Result<()> {
    // Cargo adds `--bench`.
    let dir = std::env::args_os().skip(1).find(|arg| arg != "--bench");
    let files = match dir {
        Some(dir) => sets::read_folder(&PathBuf::from(dir))?,
        None => Vec::new(),
    };
    offline::compare(files.iter().chain(&sets::generated()));
    offline::scaling();
    Ok(())
}
