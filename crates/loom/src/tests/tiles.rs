use super::support::{assert_regions_match, every_mip, load, load_region, temporary};
use crate::header::Header;
use crate::records::TextureRecord;
use crate::run::Run;
use crate::write::Writer;
use crate::{BatchedScene, Loom, Reads, UpAxis};
use std::fs;
use std::io::Cursor;
use texloom_mip_align::{Extent, Format, MipLevel, Rect, Tile};
use texloom_runtime::TextureSource;
use texloom_tam::{TextureDesc, TextureId};

/// `file_of` a 261×70 BC1 texture, as the second version of the format wrote it. Never replace it.
const VERSION_2: &[u8] = include_bytes!("version-2.loom");

fn desc(width: u32, height: u32, format: Format) -> TextureDesc {
    TextureDesc::new(Extent::new(width, height), format, [1, 2, 3, 4])
}

/// Bytes that differ from place to place, finest level first.
fn mips(desc: TextureDesc) -> Vec<Vec<u8>> {
    let level = |level: u8| {
        let bytes = 0..desc.format.bytes(desc.extent.mip(MipLevel(level))) as u32;
        Vec::from_iter(bytes.map(|at| (at.wrapping_mul(0x9e37_79b1) >> 24) as u8 ^ level))
    };
    (0..=desc.extent.top_level().0).map(level).collect()
}

fn file_with(
    desc: TextureDesc,
    write: impl FnOnce(&mut Writer<Cursor<&mut Vec<u8>>>) -> u64,
) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(Cursor::new(&mut bytes)).unwrap();
    let offset = write(&mut writer);
    writer.set_texture(0, desc, offset).unwrap();
    writer.finish([0.0; 3], UpAxis::Y).unwrap();
    bytes
}

fn file_of(desc: TextureDesc) -> Vec<u8> {
    file_with(desc, |writer| writer.add_mips(desc, &mips(desc)).unwrap())
}

/// The same texture with whole mips, which fit where its tiles were.
fn version_1_of(desc: TextureDesc) -> Vec<u8> {
    let mut bytes = file_of(desc);
    let mut offset = Header::RUN.end();
    for mip in mips(desc).iter().rev() {
        let run = Run::write(offset, mip, &mut &mut bytes[offset as usize..]);
        offset = run.unwrap().end();
    }
    let mut header = Header::decode(&bytes[..36], bytes.len() as u64).unwrap();
    header.version = 1;
    Run::write(0, &header.encode(), &mut &mut bytes[..]).unwrap();
    bytes
}

fn open(bytes: &[u8]) -> Loom {
    let (_folder, path) = temporary();
    fs::write(&path, bytes).unwrap();
    Loom::open(&path).unwrap()
}

/// What it takes to load a region of the full image.
fn cost(file: &Loom, x: u32, y: u32, width: u32, height: u32) -> (u64, u64) {
    let (Reads { count, bytes }, desc) = (file.reads(), file.desc(TextureId(0)));
    load_region(
        file,
        0,
        desc,
        0,
        Rect::new(x, y, Extent::new(width, height)),
    )
    .unwrap();
    (file.reads().count - count, file.reads().bytes - bytes)
}

#[test]
fn a_file_of_version_2_still_opens() {
    let (file, desc) = (open(VERSION_2), desc(261, 70, Format::Bc1Srgb));
    assert_eq!((file.version(), file.desc(TextureId(0))), (2, desc));
    assert!(
        every_mip(&file)
            .into_iter()
            .eq(mips(desc).into_iter().map(Ok))
    );
    assert!(file_of(desc) == VERSION_2);
}

#[test]
fn both_versions_give_every_mip_and_region_at_any_size() {
    for (width, height) in [(257, 1), (3, 517), (513, 258), (322, 131), (256, 200)] {
        for format in [Format::Bc1Srgb, Format::Bc7Srgb, Format::Rgba8Srgb] {
            let desc = desc(width, height, format);
            for file in [file_of(desc), version_1_of(desc)].map(|bytes| open(&bytes)) {
                assert!(
                    every_mip(&file)
                        .into_iter()
                        .eq(mips(desc).into_iter().map(Ok))
                );
                assert_regions_match(&file, 0, desc);
                assert_eq!(file.verify(|| {}), []);
            }
        }
    }
}

#[test]
fn rows_may_come_in_any_portions() {
    let desc = desc(515, 390, Format::Bc1Srgb);
    let mips = mips(desc);
    let in_turns = file_with(desc, |writer| {
        let mut chain = writer.begin_mips(desc).unwrap();
        for turn in 0..mips[0].len() {
            for (level, mip) in (0..).map(MipLevel).zip(&mips) {
                let portion = 3 * desc.format.row_bytes(desc.extent.mip(level)) as usize;
                if let Some(rows) = mip.chunks(portion).nth(turn) {
                    chain.push(level, rows).unwrap();
                }
            }
        }
        chain.finish()
    });
    assert!(in_turns == file_of(desc));
}

#[test]
fn a_region_reads_the_fewest_tiles_and_joins_neighbours() {
    const TILE: u64 = 18 * 18 * 8 + 4;
    let file = open(&file_of(desc(1000, 600, Format::Bc1Srgb)));
    assert!(file.has_regions(TextureId(0)) && !file.has_regions(TextureId(1)));
    assert_eq!(cost(&file, 60, 124, 72, 72), (1, TILE));
    assert_eq!(cost(&file, 60, 124, 264, 264), (4, 16 * TILE));
    assert_eq!(cost(&file, 60, 0, 72, 4), (1, 18 * 17 * 8 + 4));
    assert_eq!(cost(&file, 996, 60, 4, 136), (2, 2 * (11 * 18 * 8 + 4)));
    assert_eq!(cost(&file, 0, 0, 1000, 600).0, 1);
}

#[test]
fn version_1_has_regions_where_a_screen_of_them_costs_less_than_the_mip() {
    for (side, has_regions) in [(2048, false), (4096, false), (8192, true)] {
        let desc = desc(side, side, Format::Bc1Srgb);
        let file = open(&version_1_of(desc));
        // 1280×768 texels, as 4×4 tiles at a time.
        let groups =
            (0..15).map(|at| cost(&file, 252 + at % 5 * 256, 252 + at / 5 * 256, 264, 264));
        let screen: u64 = groups.map(|(_, bytes)| bytes).sum();
        assert_eq!(file.has_regions(TextureId(0)), has_regions);
        assert_eq!(screen < desc.format.bytes(desc.extent), has_regions);
    }
}

#[test]
fn a_side_may_be_65_536_and_no_more() {
    for desc in [
        desc(65_536, 5, Format::Bc1Srgb),
        desc(2, 65_536, Format::Rgba8Srgb),
    ] {
        let file = open(&file_of(desc));
        assert_eq!(file.desc(TextureId(0)), desc);
        assert!(load(&file, 0, desc, 0) == Ok(mips(desc).swap_remove(0)));
    }
    let (desc, offset, version) = (desc(65_537, 1, Format::Bc1Srgb), 36, 2);
    let error = TextureRecord {
        desc,
        offset,
        version,
    }
    .encode()
    .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("65537x1, and a side must be from 1 to 65536")
    );
}

#[test]
fn a_short_file_cannot_claim_the_largest_texture() {
    let (_folder, path) = temporary();
    fs::write(
        &path,
        file_with(desc(65_536, 65_536, Format::Rgba8Srgb), |_| 36),
    )
    .unwrap();
    let error = Loom::open(&path).unwrap_err().to_string();
    assert!(error.ends_with("a.loom: texture 0: its mips lie past the end of the file"));
}

#[test]
fn a_damaged_tile_is_named_and_spoils_no_other() {
    let desc = desc(261, 70, Format::Bc1Srgb);
    let mut bytes = VERSION_2.to_vec();
    bytes[7000] ^= 1;
    let file = open(&bytes);
    let mut errors = Vec::new();
    for (column, row) in (0..10).map(|at| (at % 5, at / 5)) {
        let level = MipLevel::FULL;
        let rect = Tile { level, column, row }.rect(desc.extent, desc.format);
        errors.extend(load_region(&file, 0, desc, 0, rect).err());
    }
    assert_eq!(errors.len(), 1);
    assert!(
        errors[0].contains("a.loom: texture 0, mip 0: tile 1, 0: bytes "),
        "{errors:?}"
    );
    assert_eq!(load(&file, 0, desc, 0).as_ref(), Err(&errors[0]));
    assert_eq!(
        Vec::from_iter(file.verify(|| {}).iter().map(ToString::to_string)),
        errors
    );
}

#[test]
fn any_wrong_byte_in_the_tiles_is_found_once() {
    let index = VERSION_2.len() - 200;
    for at in (36..index).step_by(29) {
        let mut bytes = VERSION_2.to_vec();
        bytes[at] ^= 1 << (at % 8);
        assert_eq!(open(&bytes).verify(|| {}).len(), 1, "byte {at}");
    }
}

#[test]
fn a_region_that_is_not_whole_blocks_of_the_mip_is_an_error() {
    let (file, desc) = (open(VERSION_2), desc(261, 70, Format::Bc1Srgb));
    for (x, width) in [(2, 4), (0, 6), (0, 0), (260, 8), (u32::MAX - 3, 8)] {
        let rect = Rect::new(x, 0, Extent::new(width, 4));
        let error = load_region(&file, 0, desc, 0, rect).unwrap_err();
        assert!(error.contains("a.loom: texture 0, mip 0") && error.contains("of whole blocks"));
    }
}
