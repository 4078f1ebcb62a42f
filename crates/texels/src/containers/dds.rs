//! DirectDraw Surface files, with Direct3D 9 or DX10 headers.

use super::in_place::Outline;
use super::layout::{self, Description, Layout};
use super::{AlphaEncoding, MipChain, Stored};
use dds::header::{AlphaMode, Dx9Header, Dx10Header, DxgiFormat, FourCC, Header, ParseOptions};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mip_align::{Extent, Format};

pub(super) const MAGIC: [u8; 4] = Header::MAGIC;

pub(super) fn read(mut rest: &[u8]) -> Result<Stored, Cause> {
    let (description, alpha) = describe(&mut rest)?;
    let chain = description.gather(|_, length| match rest.split_off(..length) {
        Some(level) => Ok(level.into()),
        None => fail!(Damaged, "the DDS is cut short"),
    })?;
    Ok(Stored { chain, alpha })
}

/// Where the levels are in the file that begins with `start`, if they need no decoding.
pub(super) fn outline(start: &[u8]) -> Option<Outline> {
    let mut rest = start;
    let (description, alpha) = describe(&mut rest).ok()?;
    let format = description.kept_format()?;
    let mut next = (start.len() - rest.len()) as u64;
    let levels = description.mip_levels().map(|level| {
        let length = format.bytes(description.extent.mip(level));
        next += length;
        (next - length, length)
    });
    Some(Outline {
        description,
        levels: levels.collect(),
        zstandard: false,
        alpha,
        opaque: false,
    })
}

/// Takes the header off the front of `rest`.
pub(super) fn describe(rest: &mut &[u8]) -> Result<(Description, AlphaEncoding), Cause> {
    // Old tools write slightly wrong headers. Given the file's length, the parser would also
    // take a file that is cut short for one with fewer mips.
    let header = Header::read(rest, &ParseOptions::new_permissive(None))
        .map_err(|error| Cause::damaged(error).at("the DDS header is damaged or cut short"))?;
    layout::require_flat(
        header.is_cube_map(),
        header.is_volume(),
        header.array_size(),
    )?;

    let description = Description {
        // Colour is returned as stored, and the decoder would divide these by alpha.
        layout: match Layout::from_header(&header).map_err(Cause::unsupported)? {
            Layout::BC2_UNORM_PREMULTIPLIED_ALPHA => Layout::BC2_UNORM,
            Layout::BC3_UNORM_PREMULTIPLIED_ALPHA => Layout::BC3_UNORM,
            layout => layout,
        },
        // A Direct3D 9 header has no colour space, and most such files hold colours.
        srgb: header.is_srgb() || header.dx9().is_some(),
        extent: Extent::new(header.width(), header.height()),
        levels: header.mipmap_count().get(),
    };
    let alpha = match header.alpha_mode() {
        AlphaMode::Premultiplied => AlphaEncoding::Premultiplied,
        _ => AlphaEncoding::Straight,
    };
    Ok((description, alpha))
}

pub(super) fn write(chain: &MipChain, alpha: AlphaEncoding) -> Vec<u8> {
    let Extent { width, height } = chain.extent;
    let legacy = |code: FourCC| Header::from(Dx9Header::new_image(width, height, code.into()));
    let header = match (chain.format, alpha) {
        (Format::Bc1Srgb, AlphaEncoding::Straight) => legacy(FourCC::DXT1),
        (Format::Bc3Srgb, AlphaEncoding::Straight) => legacy(FourCC::DXT5),
        (format, _) => {
            let mut header = Dx10Header::new_image(width, height, dxgi_format(format));
            if alpha == AlphaEncoding::Premultiplied {
                header.alpha_mode = AlphaMode::Premultiplied;
            }
            header.into()
        }
    };
    let mut file = Vec::new();
    let header = header.with_mipmap_count(chain.levels.len() as u32);
    header
        .write(&mut file)
        .expect("writing to memory does not fail");
    for level in &chain.levels {
        file.extend_from_slice(level);
    }
    file
}

fn dxgi_format(format: Format) -> DxgiFormat {
    let linear = DxgiFormat::try_from(layout::of(format)).expect("DXGI has every format");
    if format.is_srgb() {
        linear.to_srgb()
    } else {
        linear
    }
}
