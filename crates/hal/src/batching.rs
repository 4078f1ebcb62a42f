//! A device's limits in the terms of batching, and a batching's arrays in the terms of a device.

use crate::{ArrayDesc, Capabilities};
use texloom_tam::batching::{Array, Limits};

impl From<Capabilities> for Limits {
    /// Geometry is the host's, so its limits are those of [`Limits::PORTABLE`].
    fn from(device: Capabilities) -> Self {
        let mut limits = Self::PORTABLE;
        limits.max_layers = device.max_layers;
        limits.max_arrays = device.array_slots;
        limits.max_side = device.max_side;
        limits.max_array_bytes = device.max_array_bytes;
        limits
    }
}

impl From<Array> for ArrayDesc {
    fn from(array: Array) -> Self {
        Self {
            levels: array.levels,
            ..Self::flat(array.format, array.extent, array.layers)
        }
    }
}
