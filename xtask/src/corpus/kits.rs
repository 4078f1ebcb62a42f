//! Every piece of the modular kits, as a thumbnail.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Corpus;
use crate::{files, process};

const KITS: [&str; 2] = ["kaykit-city-builder", "kenney-retro-urban"];
/// GL starts soonest, and with nothing to stream one frame is final.
const THUMBNAIL: [&str; 6] = ["--size", "96x96", "--backend", "gl", "--mode", "resident"];
const BEHIND: [&str; 2] = ["--eye", "-1,1,-2"];

pub fn run(corpus: &mut Corpus, data: &Path) -> Result<()> {
    for kit in KITS {
        let pieces = files::find(&data.join("scenes").join(kit), &["gltf", "glb", "obj"])?;
        files::create_dir(&corpus.out.join(kit))?;
        corpus.check(kit, |corpus| {
            ensure!(!pieces.is_empty(), "it has no pieces");
            let outcomes = process::in_parallel(&pieces, |piece| {
                let name = format!("{kit}/{}", files::name(piece));
                // A wall with one side may face away.
                let front = corpus.render(&name, piece, &[&THUMBNAIL]);
                let any = front.or_else(|_| corpus.render(&name, piece, &[&THUMBNAIL, &BEHIND]));
                any.map(drop).context(name)
            });
            outcomes.into_iter().collect::<Result<()>>()?;
            Ok(format!("{} pieces", pieces.len()))
        });
    }
    Ok(())
}
