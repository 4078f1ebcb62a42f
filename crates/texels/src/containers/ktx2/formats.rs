//! The Vulkan formats that KTX2 files name.

use crate::containers::layout::{self, Layout};
use ktx2::Format as Vk;
use texloom_mip_align::Format;

/// Each layout's linear format, and its sRGB one if there is one. The first match is written.
#[rustfmt::skip]
const FORMATS: &[(Layout, Vk, Option<Vk>)] = &[
    (Layout::R8G8B8A8_UNORM, Vk::R8G8B8A8_UNORM, Some(Vk::R8G8B8A8_SRGB)),
    (Layout::B8G8R8A8_UNORM, Vk::B8G8R8A8_UNORM, Some(Vk::B8G8R8A8_SRGB)),
    (Layout::R8G8B8_UNORM, Vk::R8G8B8_UNORM, Some(Vk::R8G8B8_SRGB)),
    (Layout::B8G8R8_UNORM, Vk::B8G8R8_UNORM, Some(Vk::B8G8R8_SRGB)),
    (Layout::R8G8_UNORM, Vk::R8G8_UNORM, Some(Vk::R8G8_SRGB)),
    (Layout::R8_UNORM, Vk::R8_UNORM, Some(Vk::R8_SRGB)),
    (Layout::R16_UNORM, Vk::R16_UNORM, None),
    (Layout::R16G16_UNORM, Vk::R16G16_UNORM, None),
    (Layout::R16G16B16A16_UNORM, Vk::R16G16B16A16_UNORM, None),
    (Layout::B5G6R5_UNORM, Vk::R5G6B5_UNORM_PACK16, None),
    (Layout::B5G5R5A1_UNORM, Vk::A1R5G5B5_UNORM_PACK16, None),
    (Layout::A4B4G4R4_UNORM, Vk::R4G4B4A4_UNORM_PACK16, None),
    (Layout::R10G10B10A2_UNORM, Vk::A2B10G10R10_UNORM_PACK32, None),
    (Layout::BC1_UNORM, Vk::BC1_RGBA_UNORM_BLOCK, Some(Vk::BC1_RGBA_SRGB_BLOCK)),
    (Layout::BC1_UNORM, Vk::BC1_RGB_UNORM_BLOCK, Some(Vk::BC1_RGB_SRGB_BLOCK)),
    (Layout::BC2_UNORM, Vk::BC2_UNORM_BLOCK, Some(Vk::BC2_SRGB_BLOCK)),
    (Layout::BC3_UNORM, Vk::BC3_UNORM_BLOCK, Some(Vk::BC3_SRGB_BLOCK)),
    (Layout::BC4_UNORM, Vk::BC4_UNORM_BLOCK, None),
    (Layout::BC4_SNORM, Vk::BC4_SNORM_BLOCK, None),
    (Layout::BC5_UNORM, Vk::BC5_UNORM_BLOCK, None),
    (Layout::BC5_SNORM, Vk::BC5_SNORM_BLOCK, None),
    (Layout::BC7_UNORM, Vk::BC7_UNORM_BLOCK, Some(Vk::BC7_SRGB_BLOCK)),
    (Layout::ASTC_4X4_UNORM, Vk::ASTC_4x4_UNORM_BLOCK, Some(Vk::ASTC_4x4_SRGB_BLOCK)),
    (Layout::ASTC_5X4_UNORM, Vk::ASTC_5x4_UNORM_BLOCK, Some(Vk::ASTC_5x4_SRGB_BLOCK)),
    (Layout::ASTC_5X5_UNORM, Vk::ASTC_5x5_UNORM_BLOCK, Some(Vk::ASTC_5x5_SRGB_BLOCK)),
    (Layout::ASTC_6X5_UNORM, Vk::ASTC_6x5_UNORM_BLOCK, Some(Vk::ASTC_6x5_SRGB_BLOCK)),
    (Layout::ASTC_6X6_UNORM, Vk::ASTC_6x6_UNORM_BLOCK, Some(Vk::ASTC_6x6_SRGB_BLOCK)),
    (Layout::ASTC_8X5_UNORM, Vk::ASTC_8x5_UNORM_BLOCK, Some(Vk::ASTC_8x5_SRGB_BLOCK)),
    (Layout::ASTC_8X6_UNORM, Vk::ASTC_8x6_UNORM_BLOCK, Some(Vk::ASTC_8x6_SRGB_BLOCK)),
    (Layout::ASTC_8X8_UNORM, Vk::ASTC_8x8_UNORM_BLOCK, Some(Vk::ASTC_8x8_SRGB_BLOCK)),
    (Layout::ASTC_10X5_UNORM, Vk::ASTC_10x5_UNORM_BLOCK, Some(Vk::ASTC_10x5_SRGB_BLOCK)),
    (Layout::ASTC_10X6_UNORM, Vk::ASTC_10x6_UNORM_BLOCK, Some(Vk::ASTC_10x6_SRGB_BLOCK)),
    (Layout::ASTC_10X8_UNORM, Vk::ASTC_10x8_UNORM_BLOCK, Some(Vk::ASTC_10x8_SRGB_BLOCK)),
    (Layout::ASTC_10X10_UNORM, Vk::ASTC_10x10_UNORM_BLOCK, Some(Vk::ASTC_10x10_SRGB_BLOCK)),
    (Layout::ASTC_12X10_UNORM, Vk::ASTC_12x10_UNORM_BLOCK, Some(Vk::ASTC_12x10_SRGB_BLOCK)),
    (Layout::ASTC_12X12_UNORM, Vk::ASTC_12x12_UNORM_BLOCK, Some(Vk::ASTC_12x12_SRGB_BLOCK)),
];

/// The layout of `format`, and whether it is sRGB.
pub(super) fn parse(format: Vk) -> Option<(Layout, bool)> {
    FORMATS.iter().find_map(|&(layout, linear, srgb)| {
        (format == linear || Some(format) == srgb).then_some((layout, format != linear))
    })
}

pub(super) fn name(format: Format) -> Vk {
    let row = FORMATS.iter().find(|row| row.0 == layout::of(format));
    let &(_, linear, srgb) = row.expect("Vulkan has every format");
    srgb.filter(|_| format.is_srgb()).unwrap_or(linear)
}
