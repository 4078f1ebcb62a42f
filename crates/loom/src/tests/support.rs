//! What the tests of reading and of baking share.

use std::path::PathBuf;
use tempfile::TempDir;
use texloom_files::region::{blocks_around, whole};
use texloom_mesh::BatchedScene;
use texloom_mip_align::{Extent, MipLevel, Rect, Tile};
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

pub fn load_region(
    source: &dyn TextureSource,
    id: u32,
    desc: TextureDesc,
    level: u8,
    rect: Rect,
) -> Result<Vec<u8>, String> {
    let mip = Mip::new(TextureId(id), desc.extent, desc.format, MipLevel(level));
    let mut texels = vec![0; desc.format.bytes(rect.extent) as usize];
    let result = source.load_region(mip, rect, &mut texels);
    result.map(|()| texels).map_err(|error| error.to_string())
}

/// Compares every tile, a strip of each edge and an odd part of the middle with the whole mip.
pub fn assert_regions_match(source: &dyn TextureSource, id: u32, desc: TextureDesc) {
    let (full, format) = (desc.extent, desc.format);
    for level in (0..=full.top_level().0).map(MipLevel) {
        let mip = load(source, id, desc, level.0).unwrap();
        let (all, grid) = (whole(format, full.mip(level)), Tile::grid(full, level));
        let Extent { width, height } = all.extent;
        let column = Extent::new(width.min(4), height);
        let row = Extent::new(width, height.min(4));
        let middle = Extent::new(width.div_ceil(2), height.div_ceil(2));
        let mut rects = vec![
            Rect::new(0, 0, column),
            Rect::new(width - column.width, 0, column),
            Rect::new(0, 0, row),
            Rect::new(0, height - row.height, row),
            blocks_around(format, Rect::new(width / 3, height / 3, middle)),
        ];
        for row in 0..grid.height {
            let tiles = (0..grid.width).map(|column| Tile { level, column, row });
            rects.extend(tiles.map(|tile| tile.rect(full, format)));
        }
        for rect in rects {
            let mut expected = vec![0; format.bytes(rect.extent) as usize];
            format.copy_blocks(rect, (&mip, all), (&mut expected, rect));
            let region = load_region(source, id, desc, level.0, rect).unwrap();
            assert!(region == expected, "{full} {format:?} {level:?} {rect:?}");
        }
    }
}
