//! What a device can do.

use crate::{ArrayDesc, BackendError, Extent, Features, Format, Placement};
use alloc::format;

/// A backend's features and limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capabilities {
    /// The optional parts that it has.
    pub features: Features,
    /// The arrays that the shader binds at once.
    pub array_slots: u8,
    /// The longest side of a layer.
    pub max_side: u32,
    /// The layers in an array.
    pub max_layers: u32,
    /// The bytes in an array, counting every page of a sparse one.
    pub max_array_bytes: u64,
    /// The bytes in a sparse array, if it may have more, since it is never allocated whole.
    pub max_sparse_array_bytes: Option<u64>,
    /// The bytes in all sparse arrays together, counting every page.
    pub sparse_address_space: u64,
    /// The bytes by which the pool of pages grows and shrinks: a whole number of pages.
    pub page_pool_step: u64,
    /// The entries in the table.
    pub max_textures: u32,
}

impl Capabilities {
    /// `features`, with limits that every desktop API guarantees.
    pub const fn new(features: Features) -> Self {
        Self {
            features,
            array_slots: 4,
            max_side: 8192,
            max_layers: 256,
            max_array_bytes: 1 << 30,
            max_sparse_array_bytes: None,
            sparse_address_space: 1 << 31,
            page_pool_step: 1 << 20,
            max_textures: 1 << 23,
        }
    }

    /// The most bytes in an array with `placement`.
    pub fn array_limit(&self, placement: Placement) -> u64 {
        match placement {
            Placement::Dense => self.max_array_bytes,
            Placement::Sparse => self.max_sparse_array_bytes.unwrap_or(self.max_array_bytes),
        }
    }

    /// Says what, if anything, puts an array beyond the device.
    pub fn check(&self, desc: &ArrayDesc) -> Result<(), BackendError> {
        let ArrayDesc { extent, layers, .. } = *desc;
        let lacking = if !self.supports(desc.format) {
            format!("the format {:?}", desc.format)
        } else if desc.placement == Placement::Sparse && !self.features.contains(Features::SPARSE) {
            "sparse arrays".into()
        } else if !Extent::square(self.max_side).holds(extent)
            || layers > self.max_layers
            || desc.texel_bytes() > self.array_limit(desc.placement)
        {
            format!(
                "an array of {layers} layers of {extent} in {:?}",
                desc.format
            )
        } else {
            return Ok(());
        };
        Err(BackendError::Unsupported(lacking))
    }

    /// The length that a table of `len` should grow to for `wanted` entries, or `None` if it has
    /// them. It grows by a quarter at least, so adding textures one by one stays cheap.
    pub fn grown_table(&self, len: u32, wanted: u32) -> Result<Option<u32>, BackendError> {
        if wanted > self.max_textures {
            return Err(BackendError::Unsupported(format!("{wanted} textures")));
        }
        let roomy = len.saturating_add(len / 4).min(self.max_textures);
        Ok((wanted > len).then_some(wanted.max(roomy)))
    }

    /// Whether an array can hold `format`.
    pub fn supports(&self, format: Format) -> bool {
        match format {
            Format::Rgba8 | Format::Rgba8Srgb => true,
            Format::Bc1 | Format::Bc1Srgb | Format::Bc3 | Format::Bc3Srgb => {
                self.features.contains(Features::BC1_BC3)
            }
            Format::Bc4 | Format::Bc5 => self.features.contains(Features::BC4_BC5),
            Format::Bc7 | Format::Bc7Srgb => self.features.contains(Features::BC7),
            _ => false,
        }
    }
}
