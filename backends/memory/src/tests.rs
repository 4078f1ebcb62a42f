//! Each rule can be broken, and is named when it is. Other tests rely on that.

use crate::{Device, MemoryBackend, Violation};
use alloc::vec;
use texloom_hal::*;

const DENSE: ArrayId = ArrayId(0);
const SPARSE: ArrayId = ArrayId(1);
const TILE: Page = Page::Tile {
    array: SPARSE,
    layer: 0,
    level: MipLevel::FULL,
    column: 0,
    row: 0,
};

/// 2×2 textures, whose only stored mip is their cell.
fn cell(array: ArrayId, x: u32) -> Region {
    Region::new(array, 0, Rect::new(x, 0, Extent::square(2)))
}

fn upload(to: Region) -> Upload {
    let texels = vec![7; 16];
    Upload { to, texels }
}

fn entry(texture: u32, cell: Option<Region>) -> TableWrite {
    let mut entry = Entry::absent(&TextureDesc::new(Extent::square(2), Format::Rgba8, [0; 4]));
    entry.residence = cell.map(|cell| Residence {
        array: cell.array,
        layer: 0,
        x: cell.rect.x,
        y: 0,
        layout: MipLayout::TexelChain,
        finest: MipLevel::FULL,
        last: MipLevel::FULL,
        fade: 0,
    });
    TableWrite {
        texture: TextureId(texture),
        entry: entry.pack(),
    }
}

/// Texture 0 is published at x = 0 of the dense array and texture 1 in the sparse one. List 2,
/// which is not finished, has taken texture 2 out of x = 4.
fn scene() -> (MemoryBackend, Commands) {
    let mut device = Device::default();
    device.capabilities.page_pool_step = 16384;
    let mut backend = MemoryBackend::new(device);
    let mut desc = ArrayDesc::flat(Format::Rgba8, Extent::square(128), 1);
    backend.create_array(DENSE, &desc).unwrap();
    desc.placement = Placement::Sparse;
    backend.create_array(SPARSE, &desc).unwrap();
    backend.resize_page_pool(16384).unwrap();
    backend.grow_table(4).unwrap();
    let mut commands = Commands::new(Serial(1));
    commands.commits.push(TILE);
    for (texture, cell) in (0..).zip([cell(DENSE, 0), cell(SPARSE, 0), cell(DENSE, 4)]) {
        commands.uploads.push(upload(cell));
        commands.table.push(entry(texture, Some(cell)));
    }
    backend.apply(&commands).unwrap();
    commands.advance();
    commands.table.push(entry(2, None));
    backend.apply(&commands).unwrap();
    backend.run(1);
    commands.advance();
    (backend, commands)
}

#[track_caller]
fn assert_breaks(rule: Violation, edit: impl FnOnce(&mut Commands)) {
    let (mut backend, mut commands) = scene();
    edit(&mut commands);
    let error = backend.apply(&commands).unwrap_err();
    assert_eq!(Violation::of(&error), Some(rule));
}

#[test]
fn bad_writes_are_named() {
    use Violation::*;
    for (rule, to) in [
        (OverwritePublished, cell(DENSE, 1)),
        (ReuseInFlight, cell(DENSE, 4)),
        (OutOfBounds, cell(DENSE, 127)),
        (NoSuchArray, cell(ArrayId(2), 0)),
        (NotCommitted, cell(SPARSE, 63)),
        (
            Mismatch,
            cell(DENSE, 8).part(Rect::new(0, 0, Extent::square(3))),
        ),
    ] {
        assert_breaks(rule, |c| c.uploads.push(upload(to)));
    }
    assert_breaks(Race, |c| c.uploads = vec![upload(cell(DENSE, 8)); 2]);
    assert_breaks(Race, |c| {
        let (from, to) = (cell(DENSE, 8), cell(DENSE, 12));
        c.uploads.push(upload(from));
        c.copies.push(RegionCopy { from, to });
    });
}

#[test]
fn bad_entries_are_named() {
    use Violation::*;
    for (rule, write) in [
        (PublishBeforeUpload, entry(3, Some(cell(DENSE, 8)))),
        (PublishBeforeUpload, entry(3, Some(cell(DENSE, 4)))),
        (Overlap, entry(3, Some(cell(DENSE, 0)))),
        (NoSuchTexture, entry(4, None)),
    ] {
        assert_breaks(rule, |c| c.table.push(write));
    }
    assert_breaks(TableOrder, |c| c.table = vec![entry(3, None); 2]);
    assert_breaks(OutOfSequence, Commands::advance);
}

#[test]
fn bad_pages_are_named() {
    assert_breaks(Violation::DoubleCommit, |c| c.commits.push(TILE));
    assert_breaks(Violation::PoolExhausted, |c| {
        let (array, level) = (SPARSE, MipLevel::FULL);
        c.commits.push(Page::Tile {
            array,
            layer: 0,
            level,
            column: 1,
            row: 0,
        });
    });
    assert_breaks(Violation::PageInUse, |c| {
        c.table.push(entry(1, None));
        c.releases.push(TILE);
    });
}

#[test]
fn an_array_in_use_cannot_be_destroyed() {
    let (mut backend, mut commands) = scene();
    let destroy = |b: &mut MemoryBackend| b.destroy_array(DENSE).map_err(|e| Violation::of(&e));
    backend.run(0);
    assert_eq!(destroy(&mut backend), Err(Some(Violation::ArrayInUse)));
    commands.table.push(entry(0, None));
    backend.apply(&commands).unwrap();
    assert_eq!(destroy(&mut backend), Err(Some(Violation::ArrayInUse)));
    backend.run(0);
    assert_eq!(destroy(&mut backend), Ok(()));
}

#[test]
fn a_cell_is_reusable_once_its_list_is_finished() {
    let (mut backend, mut commands) = scene();
    backend.run(0);
    let (from, to) = (cell(DENSE, 0), cell(DENSE, 4));
    commands.copies.push(RegionCopy { from, to });
    commands.table.push(entry(0, Some(to)));
    backend.apply(&commands).unwrap();
    assert_eq!(
        backend.read(TextureId(0), MipLevel::FULL),
        Some(vec![7; 16])
    );
}
