//! Images and their texels: decoding, mips, block compression, DDS and KTX2.
//!
//! ```
//! use texloom_mip_align::{Extent, Format, MipLevel};
//! use texloom_texels::{AlphaEncoding, MipChain};
//!
//! let (format, extent) = (Format::Bc7Srgb, Extent::square(8));
//! let levels = vec![MipChain::encode(format, extent, &[255; 8 * 8 * 4])];
//! let dds = MipChain { format, extent, levels }.to_dds(AlphaEncoding::Straight);
//!
//! let png = MipChain::from_bytes(&dds)?.to_png(MipLevel::FULL);
//! assert_eq!(MipChain::from_bytes(&png)?.extent, extent);
//! # Ok::<(), texloom_texels::ReadImageError>(())
//! ```
#![forbid(unsafe_code)]

mod containers;
mod format_choice;
mod image;

// Shared with Texloom's other crates, and no part of the interface.
#[doc(hidden)]
pub mod compress;
#[doc(hidden)]
pub mod decode;
#[doc(hidden)]
pub mod mips;
#[doc(hidden)]
pub mod paint;
#[doc(hidden)]
pub mod pixels;
#[doc(hidden)]
pub mod signature;
#[doc(hidden)]
pub mod srgb;
#[doc(hidden)]
pub mod summary;

pub use self::image::{BakedTexture, Image};
pub use containers::{
    AlphaEncoding, MipChain, ReadImageError, TextureFile, decode_blocks, decode_region,
};
pub use format_choice::FormatChoice;
