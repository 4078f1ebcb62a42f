//! Each text format as editors and old tools save it, with names in several scripts.

use crate::{Sample, citygml, cityjson, gltf, obj};
use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

/// The scene in each format, with an image called `file`.
fn scenes(file: &str) -> [Sample; 4] {
    // In Shift JIS, this material's name ends in the byte of a backslash.
    let wall = if file.contains('表') { "表" } else { "wall" };
    [
        obj::named("", wall, file).with_wall(file),
        gltf::named(file),
        cityjson::named(file),
        citygml::named(file),
    ]
}

fn saved(file: &str, how: &str, save: impl Fn(&str) -> Vec<u8>) -> [Sample; 4] {
    scenes(file).map(|mut sample| {
        sample.name = how.into();
        for (_, content) in sample.files.split_last_mut().unwrap().1 {
            *content = save(str::from_utf8(content).unwrap());
        }
        sample
    })
}

pub fn all() -> Vec<Sample> {
    const NAME: &str = "стена 壁 جدار 🧱.png";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let legacy = |file, page: &'static Encoding| {
        saved(file, page.name(), |text| {
            let declared = text.replace("UTF-8", page.name());
            page.encode(&declared).0.into()
        })
    };
    [
        saved(NAME, "a byte-order mark", |text| {
            format!("\u{feff}{text}").into()
        }),
        saved(NAME, "CRLF and blank lines", |text| {
            text.replace('\n', "\r\n \r\n").into()
        }),
        saved(NAME, "UTF-16", |text| {
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)
        }),
        saved(NAME, "unmarked big-endian UTF-16", |text| {
            utf16(text, u16::to_be_bytes)
        }),
        saved("façade.png", "Windows-1252, undeclared", |text| {
            WINDOWS_1252.encode(text).0.into()
        }),
        legacy("стена.png", WINDOWS_1251),
        legacy("墙壁.png", GBK),
        legacy("表示.png", SHIFT_JIS),
    ]
    .concat()
}
