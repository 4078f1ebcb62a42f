use super::*;
use ::dds::header::{Dx10Header, DxgiFormat, Header};
use ::ktx2::LevelIndex;
use AlphaEncoding::{Premultiplied, Straight};
use proptest::prelude::*;
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use texloom_mip_align::{Extent, Format};

/// A full chain of arbitrary blocks.
fn noise(format: Format, extent: Extent) -> MipChain {
    let mut random = fastrand::Rng::with_seed(1);
    let level = |level| {
        (0..format.bytes(extent.mip(MipLevel(level))))
            .map(|_| random.u8(..))
            .collect()
    };
    let levels = (0..=extent.top_level().0).map(level).collect();
    MipChain {
        format,
        extent,
        levels,
    }
}

fn single(format: Format, extent: Extent, rgba: &[u8]) -> MipChain {
    let levels = vec![MipChain::encode(format, extent, rgba)];
    MipChain {
        format,
        extent,
        levels,
    }
}

fn refusal(file: &[u8]) -> String {
    MipChain::from_bytes(file).unwrap_err().to_string()
}

fn dds_file(header: impl Into<Header>, data: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    header.into().write(&mut file).unwrap();
    [&file, data].concat()
}

/// `chain` as KTX2, after `edit` has had its header and its bytes.
fn edited_ktx2(chain: &MipChain, edit: impl FnOnce(&mut ::ktx2::Header, &mut Vec<u8>)) -> Vec<u8> {
    let mut file = chain.to_ktx2(Straight);
    let mut header = ::ktx2::Header::from_bytes(file.first_chunk().unwrap()).unwrap();
    edit(&mut header, &mut file);
    *file.first_chunk_mut().unwrap() = header.as_bytes();
    file
}

#[test]
fn every_format_comes_back_from_both_containers() {
    for &format in Format::ALL {
        for extent in [Extent::square(1), Extent::square(4), Extent::new(37, 10)] {
            let chain = noise(format, extent);
            for alpha in [Straight, Premultiplied] {
                for file in [chain.to_dds(alpha), chain.to_ktx2(alpha)] {
                    let stored = MipChain::parse(&file).unwrap();
                    assert_eq!((&stored.chain, stored.alpha), (&chain, alpha));
                }
            }
        }
    }
}

#[test]
fn another_reader_understands_the_ktx2_descriptor() {
    let chain = noise(Format::Bc7Srgb, Extent::new(20, 8));
    let reader = ::ktx2::Reader::new(chain.to_ktx2(Premultiplied)).unwrap();
    assert_eq!(reader.color_model(), Some(::ktx2::ColorModel::BC7));
    assert_eq!(
        reader.transfer_function(),
        Some(::ktx2::TransferFunction::SRGB)
    );
    assert_eq!(reader.is_alpha_premultiplied(), Some(true));
    assert!(reader.levels().map(|level| level.data).eq(&chain.levels));
}

#[test]
fn a_png_holds_any_level_exactly() {
    let chain = noise(Format::Rgba8Srgb, Extent::new(9, 6));
    let png = MipChain::from_bytes(&chain.to_png(MipLevel(1))).unwrap();
    assert_eq!(
        (png.extent, &png.levels[..]),
        (Extent::new(4, 3), &chain.levels[1..2])
    );
}

#[test]
fn each_format_keeps_its_own_channels() {
    let texel = |at: u8| {
        [
            200 - at,
            100 + at,
            50,
            if at.is_multiple_of(3) { 20 } else { 240 },
        ]
    };
    let texels: Vec<_> = (0..30).map(|at| texel(at / 2)).collect();
    for &format in Format::ALL {
        let decoded =
            single(format, Extent::new(6, 5), texels.as_flattened()).decode(MipLevel::FULL);
        assert_eq!(decoded.len(), 120);
        for (&[r, g, b, a], actual) in texels.iter().zip(decoded.chunks(4)) {
            let expected = match format.with_srgb(false) {
                Format::Bc1 if a < 128 => [0; 4],
                Format::Bc1 => [r, g, b, 255],
                Format::Bc4 => [r, 0, 0, 255],
                Format::Bc5 => [r, g, 0, 255],
                _ => [r, g, b, a],
            };
            let close = expected
                .iter()
                .zip(actual)
                .all(|(a, b)| a.abs_diff(*b) <= 8);
            assert!(close, "{format:?}: {actual:?} is not {expected:?}");
        }
    }
}

#[test]
fn other_layouts_become_rgba8() {
    let header = Dx10Header::new_image(2, 1, DxgiFormat::B8G8R8A8_UNORM_SRGB);
    let chain = MipChain::from_bytes(&dds_file(header, &[1, 2, 3, 4, 5, 6, 7, 8])).unwrap();
    assert_eq!(
        chain,
        single(
            Format::Rgba8Srgb,
            Extent::new(2, 1),
            &[3, 2, 1, 4, 7, 6, 5, 8]
        )
    );
}

#[test]
fn a_scene_gets_straight_alpha() {
    for (format, half_white) in [(Format::Rgba8, 128), (Format::Rgba8Srgb, 188)] {
        let file =
            single(format, Extent::square(1), &[half_white, 0, 0, 128]).to_dds(Premultiplied);
        let pixels = crate::Image::embedded("image", file).pixels().unwrap();
        assert_eq!(pixels.texels, [[255, 0, 0, 128]]);
    }
}

#[test]
fn ktx2_orientation_and_swizzle_are_applied() {
    let image = |reds: [u8; 4]| {
        single(
            Format::Rgba8,
            Extent::square(2),
            reds.map(|r| [r, 9, 9, 9]).as_flattened(),
        )
    };
    let with_key = |chain: &MipChain, pair: &[u8]| {
        let file = edited_ktx2(chain, |header, file| {
            header.index.kvd_byte_offset = file.len() as u32;
            header.index.kvd_byte_length = pair.len() as u32 + 4;
            file.extend([&(pair.len() as u32).to_le_bytes(), pair].concat());
        });
        MipChain::from_bytes(&file).unwrap()
    };
    let stored = image([1, 2, 3, 4]);
    assert_eq!(
        with_key(&stored, b"KTXorientation\0ru\0"),
        image([3, 4, 1, 2])
    );
    assert_eq!(
        with_key(&stored, b"KTXorientation\0ld\0"),
        image([2, 1, 4, 3])
    );
    assert_eq!(
        with_key(&stored, b"KTXswizzle\0gr01\0").levels[0][..4],
        [9, 1, 0, 255]
    );

    let normals = noise(Format::Bc5, Extent::square(8));
    assert_eq!(with_key(&normals, b"KTXswizzle\0rg01\0"), normals);
}

#[test]
fn a_zstandard_level_must_have_its_exact_size() {
    let chain = single(Format::Rgba8, Extent::square(8), &[7; 256]);
    let holding = |level: &[u8]| {
        edited_ktx2(&chain, |header, file| {
            let packed = compress_to_vec(level, CompressionLevel::Fastest);
            let entry = LevelIndex {
                byte_offset: file.len() as u64,
                byte_length: packed.len() as u64,
                uncompressed_byte_length: 256,
            };
            header.supercompression_scheme = Some(::ktx2::SupercompressionScheme::Zstandard);
            file[::ktx2::Header::LENGTH..][..LevelIndex::LENGTH].copy_from_slice(&entry.as_bytes());
            file.extend(packed);
        })
    };
    assert_eq!(MipChain::from_bytes(&holding(&[7; 256])).unwrap(), chain);
    for length in [255, 100_000] {
        assert!(refusal(&holding(&vec![7; length])).contains("not 256 bytes"));
    }
}

#[test]
fn what_is_not_supported_is_refused_with_the_cause() {
    let bc7 = DxgiFormat::BC7_UNORM;
    let dds = |header: Dx10Header| dds_file(header, &[0; 1024]);
    let chain = noise(Format::Bc7, Extent::square(4));
    let ktx2 = |edit: fn(&mut ::ktx2::Header)| edited_ktx2(&chain, |header, _| edit(header));
    for (file, cause) in [
        (dds(Dx10Header::new_cube_map(4, 4, bc7)), "cube map"),
        (dds(Dx10Header::new_volume(4, 4, 4, bc7)), "volume"),
        (
            dds(Dx10Header::new_image(4, 4, bc7).with_array_size(2)),
            "array",
        ),
        (
            dds(Dx10Header::new_image(4, 4, DxgiFormat::BC6H_UF16)),
            "HDR",
        ),
        (dds(Dx10Header::new_image(60000, 4, bc7)), "60000x4"),
        (dds(Dx10Header::new_image(16384, 16384, bc7)), "cut short"),
        (ktx2(|header| header.face_count = 6), "cube map"),
        (ktx2(|header| header.pixel_depth = 2), "volume"),
        (ktx2(|header| header.layer_count = 2), "array"),
        (ktx2(|header| header.format = None), "Basis"),
        (
            ktx2(|header| header.format = Some(::ktx2::Format::R16_SFLOAT)),
            "HDR",
        ),
        (ktx2(|header| header.level_count = 259), "259 mip levels"),
    ] {
        assert!(
            refusal(&file).contains(cause),
            "{cause}: {}",
            refusal(&file)
        );
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let chain = noise(Format::Bc3Srgb, Extent::new(9, 5));
    for file in [chain.to_dds(Straight), chain.to_ktx2(Straight)] {
        assert!((0..file.len()).all(|length| MipChain::from_bytes(&file[..length]).is_err()));
    }
}

proptest! {
    #[test]
    fn a_damaged_file_is_refused_or_gives_a_whole_chain(
        format in proptest::sample::select(Format::ALL),
        damage in proptest::collection::vec((4..200usize, any::<u8>()), 1..4),
    ) {
        let chain = noise(format, Extent::new(16, 12));
        for mut file in [chain.to_dds(Straight), chain.to_ktx2(Straight)] {
            damage.iter().for_each(|&(at, byte)| file[at] = byte);
            if let Ok(chain) = MipChain::from_bytes(&file) {
                prop_assert_eq!(MipChain::from_bytes(&chain.to_ktx2(Straight)), Ok(chain));
            }
        }
    }
}
