//! Basis Universal: ETC1S and UASTC.

use basisu::{DecodeFlags, SourceFormat, TargetFormat, Transcoder};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mip_align::MipLevel;

/// The codebooks of a file, which all its levels share.
pub(super) struct Basis<'a>(Transcoder<'a>);

impl<'a> Basis<'a> {
    pub fn open(file: &'a [u8]) -> Result<Self, Cause> {
        let transcoder = Transcoder::new(file).map_err(damaged)?;
        match transcoder.source_format() {
            SourceFormat::Etc1s | SourceFormat::UastcLdr => Ok(Self(transcoder)),
            other => fail!(
                Unsupported,
                "Basis Universal {other:?} is not supported, only ETC1S and UASTC"
            ),
        }
    }

    pub fn rgba(&self, level: MipLevel) -> Result<Vec<u8>, Cause> {
        (self
            .0
            .transcode(level.0.into(), TargetFormat::Rgba32, DecodeFlags::NONE))
        .map_err(damaged)
    }
}

fn damaged(error: basisu::Error) -> Cause {
    Cause::damaged(format_args!("{error:?}")).at("the Basis Universal data is damaged")
}
