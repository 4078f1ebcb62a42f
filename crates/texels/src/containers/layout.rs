//! The texel layouts that files use: which are kept as they are, and how the rest become RGBA8.

use super::MipChain;
use dds::{ColorFormat, DecodeOptions, ImageViewMut, PixelInfo, Precision, Size};
use std::borrow::Cow;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::{check_memory, check_tiled_extent};
use texloom_mip_align::{Extent, Format, MipLevel};

/// The decoder's name for a layout. It serves for KTX2 too.
pub(super) type Layout = dds::Format;

const KEPT: [(Format, Layout); 6] = [
    (Format::Rgba8, Layout::R8G8B8A8_UNORM),
    (Format::Bc1, Layout::BC1_UNORM),
    (Format::Bc3, Layout::BC3_UNORM),
    (Format::Bc4, Layout::BC4_UNORM),
    (Format::Bc5, Layout::BC5_UNORM),
    (Format::Bc7, Layout::BC7_UNORM),
];

pub(super) fn of(format: Format) -> Layout {
    let kept = KEPT.iter().find(|kept| kept.0 == format.with_srgb(false));
    kept.expect("every format has a layout").1
}

pub(super) fn decode(layout: Layout, extent: Extent, mut bytes: &[u8]) -> Result<Vec<u8>, Cause> {
    let mut rgba = vec![0; extent.area() as usize * 4];
    let size = Size::new(extent.width, extent.height);
    let view =
        ImageViewMut::new(&mut rgba, size, ColorFormat::RGBA_U8).expect("it was made to fit");
    let mut options = DecodeOptions::default();
    // The size has been checked already.
    options.memory_limit = usize::MAX;
    dds::decode(&mut bytes, view, layout, &options).map_err(Cause::damaged)?;
    Ok(rgba)
}

/// What a file's header says about its image.
#[derive(Clone, Copy)]
pub(super) struct Description {
    pub layout: Layout,
    pub srgb: bool,
    pub extent: Extent,
    pub levels: u32,
}

impl Description {
    /// The format, if the header is sound and the levels need no decoding.
    pub fn kept_format(&self) -> Option<Format> {
        self.check().ok()?;
        let kept = KEPT.iter().find(|kept| kept.1 == self.layout)?;
        Some(kept.0.with_srgb(self.srgb))
    }

    /// The format of its levels once they are read.
    pub fn format(&self) -> Format {
        let decoded = Format::Rgba8.with_srgb(self.srgb);
        self.kept_format().unwrap_or(decoded)
    }

    /// For reading whole levels: the chain as RGBA8, and two copies of its first level.
    pub fn check_memory(&self) -> Result<(), Cause> {
        check_memory(self.extent, 6 + 2 * 4)
    }

    /// A header may say 0 for one level.
    pub fn mip_levels(&self) -> impl Iterator<Item = MipLevel> + use<> {
        (0..self.levels.max(1) as u8).map(MipLevel)
    }

    fn check(&self) -> Result<(), Cause> {
        let Self { layout, extent, .. } = *self;
        check_tiled_extent(extent)?;
        if layout.precision() == Precision::F32
            || matches!(layout, Layout::BC6H_UF16 | Layout::BC6H_SF16)
        {
            fail!(
                Unsupported,
                "HDR images are not supported, and this is {layout:?}"
            );
        }
        if self.levels > u32::from(extent.top_level().0) + 1 {
            fail!(
                Damaged,
                "a {extent} image cannot have {} mip levels",
                self.levels
            );
        }
        Ok(())
    }

    /// Gathers the levels in order. `fetch` is given a level and the length that it must have.
    ///
    /// Nothing is allocated for a level until its bytes have been found.
    pub fn gather<'a>(
        self,
        mut fetch: impl FnMut(MipLevel, usize) -> Result<Cow<'a, [u8]>, Cause>,
    ) -> Result<MipChain, Cause> {
        self.check()?;
        self.check_memory()?;
        let (Self { layout, extent, .. }, kept) = (self, self.kept_format());
        let read_level = |level: MipLevel| {
            let extent = extent.mip(level);
            let length =
                PixelInfo::from(layout).surface_bytes(Size::new(extent.width, extent.height));
            let Some(length) = length.and_then(|length| usize::try_from(length).ok()) else {
                fail!(OverLimit, "the image is too large");
            };
            let bytes =
                fetch(level, length).map_err(|cause| cause.at(format_args!("mip {}", level.0)))?;
            match kept {
                Some(_) => Ok(bytes.into_owned()),
                None => decode(layout, extent, &bytes),
            }
        };
        let levels = self.mip_levels().map(read_level);
        Ok(MipChain {
            format: self.format(),
            extent,
            levels: levels.collect::<Result<_, _>>()?,
        })
    }
}

/// Refuses whatever is more than one flat image.
pub(super) fn require_flat(cube_map: bool, volume: bool, layers: u32) -> Result<(), Cause> {
    let kind = match (cube_map, volume, layers) {
        (true, ..) => "a cube map",
        (_, true, _) => "a volume",
        (.., 2..) => "an array",
        _ => return Ok(()),
    };
    fail!(
        Damaged,
        "it is {kind}, and only single 2D images are supported"
    )
}
