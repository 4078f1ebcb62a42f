//! Writing KTX2.

use super::formats;
use crate::containers::{AlphaEncoding, MipChain};
use ktx2::dfd::{Basic, Block};
use ktx2::{Header, Index, LevelIndex};

/// It has no version, so that a new release does not change the files that it writes.
const WRITER: &[u8] = b"KTXwriter\0Texloom\0";

pub(in crate::containers) fn write(chain: &MipChain, alpha: AlphaEncoding) -> Vec<u8> {
    let format = formats::name(chain.format);
    let premultiplied = alpha == AlphaEncoding::Premultiplied;
    let (basic, type_size) = Basic::from_format_with(format, premultiplied, None, None, None)
        .expect("every format has a standard descriptor");
    let block = Block::Basic(basic).to_vec();

    // The header and the level index are filled in once the offsets are known.
    let mut file = vec![0; Header::LENGTH + chain.levels.len() * LevelIndex::LENGTH];
    let descriptor = file.len() as u32;
    file.extend((block.len() as u32 + 4).to_le_bytes());
    file.extend(block);
    let key_values = file.len() as u32;
    file.extend((WRITER.len() as u32).to_le_bytes());
    file.extend(WRITER);
    align(&mut file, 4);

    let header = Header {
        format: Some(format),
        type_size,
        pixel_width: chain.extent.width,
        pixel_height: chain.extent.height,
        pixel_depth: 0,
        layer_count: 0,
        face_count: 1,
        level_count: chain.levels.len() as u32,
        supercompression_scheme: None,
        index: Index {
            dfd_byte_offset: descriptor,
            dfd_byte_length: key_values - descriptor,
            kvd_byte_offset: key_values,
            kvd_byte_length: file.len() as u32 - key_values,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        },
    };
    file[..Header::LENGTH].copy_from_slice(&header.as_bytes());

    // The index runs from the finest level, and the data from the coarsest.
    for (number, level) in chain.levels.iter().enumerate().rev() {
        align(&mut file, chain.format.block_bytes() as usize);
        let entry = LevelIndex {
            byte_offset: file.len() as u64,
            byte_length: level.len() as u64,
            uncompressed_byte_length: level.len() as u64,
        };
        let at = Header::LENGTH + number * LevelIndex::LENGTH;
        file[at..][..LevelIndex::LENGTH].copy_from_slice(&entry.as_bytes());
        file.extend_from_slice(level);
    }
    file
}

fn align(file: &mut Vec<u8>, multiple: usize) {
    file.resize(file.len().next_multiple_of(multiple), 0);
}
