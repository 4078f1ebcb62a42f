//! What both caches must stay within.

/// Whether `bytes` is less than `wanted` by more than rounding and a driver's padding explain.
pub(crate) fn falls_short(bytes: u64, wanted: u64) -> bool {
    wanted.saturating_sub(bytes) > (wanted / 16).max(1 << 20)
}

/// What the device allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The number of arrays.
    pub array_slots: u8,
    /// The longest side of a layer.
    pub max_side: u32,
    /// The layers in an array.
    pub max_layers: u32,
    /// The bytes in an array.
    pub max_array_bytes: u64,
}
