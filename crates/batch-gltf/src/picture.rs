//! Images as files: measuring those that come in, and encoding those that go out.

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png;
use image::{ExtendedColorType, ImageDecoder, ImageEncoder, ImageFormat, ImageReader};
use std::io::Cursor;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mip_align::Extent;
use texloom_texels::pixels::Pixels;
use texloom_texels::{Image, decode};

pub(super) const PNG: &str = "image/png";
pub(super) const JPEG: &str = "image/jpeg";

/// An image of the input, still encoded.
pub(super) struct Picture {
    pub name: String,
    pub bytes: Vec<u8>,
    pub mime_type: String,
    /// Only a PNG or a JPEG has one, and can go into a page.
    pub extent: Option<Extent>,
    /// Whether a channel has more than eight bits.
    pub is_deep: bool,
}

impl Picture {
    /// Content decides the type. `declared` stands in where the content is not recognised.
    pub fn read(image: &Image, name: String, declared: Option<&str>) -> Result<Self, Cause> {
        let read = || {
            let bytes = image.encoded()?.unwrap_or_default();
            let Some(mime_type) =
                recognise(&bytes).or(declared.filter(|&mime| mime != PNG && mime != JPEG))
            else {
                fail!(Unsupported, "it is not a PNG or JPEG image");
            };
            let (mut extent, mut is_deep) = (None, false);
            if let Some(format) = core_format(&bytes) {
                let reader = ImageReader::with_format(Cursor::new(&bytes), format);
                let header = reader
                    .into_decoder()
                    .map_err(|error| Cause::damaged(error).at("it is damaged or cut short"))?;
                let ((width, height), color) = (header.dimensions(), header.color_type());
                extent = Some(Extent::new(width, height));
                is_deep = color.bytes_per_pixel() > color.channel_count();
            }
            Ok(Self {
                name: name.clone(),
                mime_type: mime_type.to_owned(),
                bytes,
                extent,
                is_deep,
            })
        };
        read().map_err(|cause| cause.at(&name))
    }

    pub fn decode(&self) -> Result<Pixels, Cause> {
        decode::decode(&self.bytes).map_err(|cause| cause.at(&self.name))
    }
}

/// The format, if it is one that glTF allows with no extension.
pub(super) fn core_format(bytes: &[u8]) -> Option<ImageFormat> {
    image::guess_format(bytes)
        .ok()
        .filter(|format| matches!(format, ImageFormat::Png | ImageFormat::Jpeg))
}

fn recognise(bytes: &[u8]) -> Option<&'static str> {
    if bytes.starts_with(b"\xabKTX 20") {
        return Some("image/ktx2");
    }
    Some(image::guess_format(bytes).ok()?.to_mime_type())
}

/// A JPEG if there is a `jpeg_quality` and the image is opaque, and otherwise a PNG.
pub(super) fn encode(
    image: Pixels,
    jpeg_quality: Option<u8>,
) -> Result<(Vec<u8>, &'static str), Cause> {
    let (Extent { width, height }, is_opaque) = (image.extent, image.is_opaque());
    let mut bytes = image.texels.into_flattened();
    let mut color = ExtendedColorType::Rgba8;
    if is_opaque {
        // In place, since a page can take a gigabyte.
        let count = bytes.len() / 4;
        (0..count).for_each(|texel| bytes.copy_within(4 * texel..4 * texel + 3, 3 * texel));
        bytes.truncate(3 * count);
        color = ExtendedColorType::Rgb8;
    }
    let mut file = Vec::new();
    let (result, mime_type) = match jpeg_quality.filter(|_| is_opaque) {
        Some(quality) => (
            JpegEncoder::new_with_quality(&mut file, quality)
                .write_image(&bytes, width, height, color),
            JPEG,
        ),
        None => {
            let (effort, filter) = (png::CompressionType::Default, png::FilterType::Adaptive);
            (
                png::PngEncoder::new_with_quality(&mut file, effort, filter)
                    .write_image(&bytes, width, height, color),
                PNG,
            )
        }
    };
    result
        .map(|()| (file, mime_type))
        .map_err(Cause::unsupported)
}
