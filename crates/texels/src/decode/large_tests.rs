//! Decoding by bands, and the limits on large images.

use crate::pixels::Pixels;
use crate::summary::Summary;
use crate::{AlphaEncoding, Image, MipChain};
use image::{DynamicImage, ImageBuffer, ImageFormat, Rgba};
use std::io::Cursor;
use texloom_files::ErrorKind;
use texloom_files::cause::Cause;
use texloom_mip_align::{Extent, Format};
use tiff::encoder::{TiffEncoder, colortype};

/// With 16 bits that all matter.
fn noise(width: u32, height: u32) -> DynamicImage {
    let mut random = fastrand::Rng::with_seed(1);
    ImageBuffer::from_fn(width, height, |_, _| Rgba([0; 4].map(|_| random.u16(..)))).into()
}

fn save(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// It must have a decoder of its own for rows.
fn by_rows(file: &[u8]) -> Result<Pixels, Cause> {
    let bands = super::Bands::open(Cursor::new(file), file.len() as u64)?.expect("it has rows");
    let (extent, mut texels) = (bands.extent(), Vec::new());
    for band in bands {
        texels.extend(band?.texels);
    }
    Ok(Pixels { extent, texels })
}

fn assert_rows_match(file: Vec<u8>, name: &str) {
    let rows = by_rows(&file).unwrap();
    let image = Image::embedded(name, file);
    assert_eq!(image.claimed_extent(), Some(rows.extent), "{name}");
    assert!(rows == image.pixels().unwrap(), "{name}");
}

/// An uncompressed grey TIFF whose tags are all single longs, but for its tiles' places.
fn tiled_tiff(extent: Extent, side: u32, stored_tiles: u32) -> Vec<u8> {
    let count = extent.width.div_ceil(side) * extent.height.div_ceil(side);
    let lists = 8 + 2 + 8 * 12 + 4;
    let entries = [
        [256, 1, extent.width],
        [257, 1, extent.height],
        [258, 1, 8],
        [262, 1, 1],
        [322, 1, side],
        [323, 1, side],
        [324, count, lists],
        [325, count, lists + 4 * count],
    ];
    let entries = entries.map(|[tag, count, value]| [tag | 4 << 16, count, value]);
    let bytes = side.wrapping_mul(side);
    let offsets = (0..count).map(|tile| (lists + 8 * count).wrapping_add(tile.wrapping_mul(bytes)));
    let words = entries.into_iter().flatten().chain([0]).chain(offsets);
    let words = words.chain((0..count).map(|_| bytes));
    let mut file = b"II*\0\x08\0\0\0\x08\0".to_vec();
    file.extend(words.flat_map(u32::to_le_bytes));
    file.extend((0..stored_tiles * bytes).map(|at| (at % 251) as u8));
    file
}

#[test]
fn rows_are_those_of_the_whole_image() {
    use ImageFormat::{Jpeg, Png, Tiff};
    let image = noise(45, 139);
    for (kind, formats) in [
        (DynamicImage::from(image.to_luma8()), &[Png, Tiff, Jpeg][..]),
        (image.to_rgb8().into(), &[Png, Tiff, Jpeg]),
        (image.to_rgba8().into(), &[Png, Tiff]),
        (image.to_luma16().into(), &[Png, Tiff]),
        (image.to_rgb16().into(), &[Png, Tiff]),
        (image.to_rgba16().into(), &[Png, Tiff]),
        (image.to_luma_alpha8().into(), &[Png]),
        (image.to_luma_alpha16().into(), &[Png]),
    ] {
        for &format in formats {
            assert_rows_match(
                save(&kind, format),
                &format!("{format:?} {:?}", kind.color()),
            );
        }
    }

    let mut strips = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut strips).unwrap();
    let mut first = encoder.new_image::<colortype::RGB8>(45, 139).unwrap();
    first.rows_per_strip(7).unwrap();
    first.write_data(&image.to_rgb8()).unwrap();
    assert_rows_match(strips.into_inner(), "strips");
    assert_rows_match(tiled_tiff(Extent::new(45, 139), 16, 3 * 9), "tiles");

    let extent = Extent::new(45, 139);
    for format in [Format::Rgba8Srgb, Format::Bc1Srgb, Format::Bc7Srgb] {
        let levels = vec![MipChain::encode(format, extent, &image.to_rgba8())];
        let chain = MipChain {
            format,
            extent,
            levels,
        };
        assert_rows_match(chain.to_dds(AlphaEncoding::Straight), "DDS");
        assert_rows_match(chain.to_ktx2(AlphaEncoding::Straight), "KTX2");
    }
}

#[test]
fn rows_that_are_missing_are_an_error() {
    let png = save(&noise(45, 139), ImageFormat::Png);
    for file in [
        &png[..png.len() / 2],
        &tiled_tiff(Extent::new(45, 139), 16, 20),
    ] {
        let error = by_rows(file).unwrap_err().to_string();
        assert!(error.contains("damaged or cut short"), "{error}");
    }
}

#[test]
fn a_side_of_65_536_is_read_for_streaming_and_refused_for_pages() {
    let folder = tempfile::tempdir().unwrap();
    let wide = |width| DynamicImage::from(noise(width, 2).to_rgb8());
    let (format, extent) = (Format::Bc1Srgb, Extent::new(65_536, 2));
    let levels = vec![vec![0; format.bytes(extent) as usize]];
    let chain = MipChain {
        format,
        extent,
        levels,
    };
    for (file, width, format) in [
        (
            save(&wide(65_536), ImageFormat::Png),
            65_536,
            Format::Rgba8Srgb,
        ),
        (
            save(&wide(65_536), ImageFormat::Tiff),
            65_536,
            Format::Rgba8Srgb,
        ),
        (
            save(&wide(65_535), ImageFormat::Jpeg),
            65_535,
            Format::Rgba8Srgb,
        ),
        (chain.to_dds(AlphaEncoding::Straight), 65_536, format),
        (chain.to_ktx2(AlphaEncoding::Straight), 65_536, format),
    ] {
        let refusal = format!("the image is {width}x2, and a side must be from 1 to 16384");
        assert_eq!(
            MipChain::from_bytes(&file).unwrap_err().to_string(),
            refusal
        );
        assert_eq!(super::decode(&file).unwrap_err().to_string(), refusal);

        let path = folder.path().join("wide");
        std::fs::write(&path, &file).unwrap();
        let summary = Summary::of(&path).unwrap();
        assert_eq!((summary.extent.width, summary.format), (width, format));
        assert_eq!((summary.levels, summary.alpha), (1, None));
        assert_rows_match(file, "wide");
    }
    let file = save(&wide(65_537), ImageFormat::Png);
    for result in [by_rows(&file), Image::embedded("wider", file).pixels()] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains("65537x2, and a side must be from 1 to 65536"));
    }
}

#[test]
fn what_would_not_fit_in_memory_is_refused_from_its_header() {
    // Long enough to pass for an image of that size.
    let padded = |mut file: Vec<u8>| {
        file.resize(300_000, 0);
        file
    };
    let small = DynamicImage::from(noise(16, 16).to_rgb8());
    let mut jpeg = save(&small, ImageFormat::Jpeg);
    let frame = jpeg.windows(2).position(|pair| pair == [0xff, 0xc0]);
    jpeg[frame.unwrap() + 5..][..4].fill(0xff);
    let mut tga = save(&small, ImageFormat::Tga);
    tga[12..16].fill(0xff);
    let (format, extent, levels) = (Format::Bc1Srgb, Extent::square(4), vec![vec![0; 8]]);
    let mut dds = MipChain {
        format,
        extent,
        levels,
    }
    .to_dds(AlphaEncoding::Straight);
    dds[12..20].copy_from_slice(&65_535u32.to_le_bytes().repeat(2));
    let tiff = tiled_tiff(Extent::square(65_535), 1024, 0);

    for file in [jpeg, tga, dds, tiff.clone()].map(padded) {
        let image = Image::embedded("huge", file.clone());
        let mut causes = vec![image.pixels().unwrap_err()];
        // The TIFF's rows would fit.
        if !file.starts_with(&tiff) {
            causes.push(image.bands().err().unwrap());
        }
        for cause in causes {
            let text = cause.to_string();
            assert!(text.starts_with("65535x65535 texels would take"), "{text}");
            assert!(
                text.ends_with("the limit is 4096 MiB") && cause.kind() == ErrorKind::OverLimit
            );
        }
    }
}
