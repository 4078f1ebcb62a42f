//! What the tests of reading and of baking share.

use std::path::PathBuf;
use tempfile::TempDir;
use texloom_mesh::BatchedScene;
use texloom_mip_align::MipLevel;
use texloom_runtime::{Mip, TextureSource};
use texloom_tam::{TextureDesc, TextureId};

/// The baking tests' `sample` as the first version of the format wrote it, with
/// `FormatChoice::Auto`. Never replace it.
pub const VERSION_1: &[u8] = include_bytes!("version-1.loom");

pub fn temporary() -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a.loom");
    (folder, path)
}

pub fn load(
    source: &dyn TextureSource,
    id: u32,
    desc: TextureDesc,
    level: u8,
) -> Result<Vec<u8>, String> {
    let mip = Mip::new(TextureId(id), desc.extent, desc.format, MipLevel(level));
    let mut texels = vec![0; mip.bytes()];
    let result = source.load(mip, &mut texels);
    result.map(|()| texels).map_err(|error| error.to_string())
}

pub fn every_mip(scene: &dyn BatchedScene) -> Vec<Result<Vec<u8>, String>> {
    let mips = (0..scene.texture_count()).flat_map(|id| {
        let desc = scene.desc(TextureId(id));
        (0..=desc.extent.top_level().0).map(move |level| load(scene, id, desc, level))
    });
    mips.collect()
}
