//! Bytes to text, for every text format.

mod stream;

pub use stream::Stream;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::de::IgnoredAny;
use std::borrow::Cow;

/// What Windows and old Unix systems write in the world's other scripts.
const CODE_PAGES: [&Encoding; 14] = {
    use encoding_rs::*;
    [
        UTF_8,
        SHIFT_JIS,
        EUC_JP,
        GBK,
        BIG5,
        EUC_KR,
        WINDOWS_874,
        WINDOWS_1250,
        WINDOWS_1251,
        WINDOWS_1253,
        WINDOWS_1254,
        WINDOWS_1255,
        WINDOWS_1256,
        WINDOWS_1257,
    ]
};

/// The text of a file, with no byte-order mark and with `\n` ending each line.
///
/// Bytes that are neither UTF-8 nor UTF-16 are read as Windows-1252. That cannot change a number
/// or a keyword, and it loses nothing: a file name can be put right with [`other_readings`].
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    decode_as(bytes, guess(bytes))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    wide(bytes).unwrap_or_else(|| str::from_utf8(bytes).map_or(WINDOWS_1252, |_| UTF_8))
}

/// A byte-order mark overrules `unmarked`.
fn decode_as<'a>(bytes: &'a [u8], unmarked: &'static Encoding) -> Cow<'a, str> {
    let (text, ..) = unmarked.decode(bytes);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text
    }
}

/// [`decode`], for what may be JSON.
///
/// In East Asian code pages, the second byte of a character may be that of a backslash. Where
/// such bytes break the JSON they are escaped, so that they stay part of their names.
pub fn decode_json(bytes: &[u8]) -> Cow<'_, str> {
    let encoding = guess(bytes);
    let text = decode_as(bytes, encoding);
    let is_second_byte = |pair: &[u8]| pair[0] > 0x80 && pair[1] == b'\\';
    let is_broken = || {
        let mut values = serde_json::Deserializer::from_str(&text).into_iter::<IgnoredAny>();
        values.any(|value| value.is_err())
    };
    if !(encoding == WINDOWS_1252
        && text.trim_start().starts_with('{')
        && bytes.windows(2).any(is_second_byte)
        && is_broken())
    {
        return text;
    }
    let pieces = text
        .split_inclusive('\\')
        .map(|piece| match piece.as_bytes() {
            [.., before, b'\\'] if !before.is_ascii() => format!("{piece}\\"),
            _ => piece.to_owned(),
        });
    pieces.collect::<String>().into()
}

/// Every format starts with an ASCII character, so a zero byte gives UTF-16 away.
fn wide(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0, 1..=255, ..] | [0xfe, 0xff, ..] => Some(UTF_16BE),
        [1..=255, 0, ..] | [0xff, 0xfe, ..] => Some(UTF_16LE),
        _ => None,
    }
}

/// What `name` says in each other code page, if it was wrongly read as Windows-1252.
pub fn other_readings(name: &str) -> impl Iterator<Item = String> {
    let (bytes, _, lossy) = WINDOWS_1252.encode(name);
    let pages = CODE_PAGES
        .iter()
        .filter(move |_| !lossy && !name.is_ascii());
    pages.filter_map(move |page| {
        let reading = page.decode_without_bom_handling_and_without_replacement(&bytes)?;
        Some(reading.into_owned())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::{self, BufReader, Read};

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "usemtl façade\nf 1 2 3\n";
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for saved in [
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            WINDOWS_1252.encode(text).0.into_owned(),
        ] {
            assert_eq!(decode(&saved), text);
            // In pieces of any length, which cut characters in two.
            for length in 1..5 {
                let (start, rest) = saved.split_at(4);
                let reader = BufReader::with_capacity(length, start.chain(rest));
                let streamed = io::read_to_string(Stream::new(reader, start, None)).unwrap();
                assert_eq!(decode(streamed.as_bytes()), text);
            }
        }
    }
}
