//! What can go wrong on a device.

use alloc::{boxed::Box, string::String};

/// A failure that a caller cannot foresee.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BackendError {
    /// The device has no memory left. A smaller request may succeed.
    #[error("the device is out of memory")]
    OutOfMemory,
    /// The device is gone, and this backend with it.
    #[error("the device was lost")]
    DeviceLost,
    /// The device lacks the named feature, format or limit.
    #[error("the device does not support {0}")]
    Unsupported(String),
    /// Any other failure, in the backend's own terms.
    #[error(transparent)]
    Other(Box<dyn core::error::Error + Send + Sync>),
}
