//! Vulkan's result codes as typed errors.

use ash::vk;
use texloom_hal::BackendError;

pub(crate) type Result<T> = std::result::Result<T, BackendError>;

/// The error that a failed Vulkan call stands for.
pub fn backend_error(code: vk::Result) -> BackendError {
    match code {
        vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
        | vk::Result::ERROR_OUT_OF_HOST_MEMORY
        | vk::Result::ERROR_MEMORY_MAP_FAILED
        | vk::Result::ERROR_TOO_MANY_OBJECTS => BackendError::OutOfMemory,
        vk::Result::ERROR_DEVICE_LOST => BackendError::DeviceLost,
        vk::Result::ERROR_FORMAT_NOT_SUPPORTED => unsupported("a format"),
        vk::Result::ERROR_FEATURE_NOT_PRESENT => unsupported("a feature"),
        vk::Result::ERROR_EXTENSION_NOT_PRESENT => unsupported("an extension"),
        code => BackendError::Other(code.into()),
    }
}

pub(crate) fn unsupported(what: impl Into<String>) -> BackendError {
    BackendError::Unsupported(what.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use BackendError::*;

    #[test]
    fn what_a_caller_can_act_on_is_typed_and_the_rest_keeps_its_code() {
        let errors = [
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
            vk::Result::ERROR_TOO_MANY_OBJECTS,
            vk::Result::ERROR_DEVICE_LOST,
            vk::Result::ERROR_FORMAT_NOT_SUPPORTED,
            vk::Result::ERROR_UNKNOWN,
        ];
        assert!(matches!(
            errors.map(backend_error),
            [OutOfMemory, OutOfMemory, DeviceLost, Unsupported(_), Other(cause)]
                if cause.downcast_ref() == Some(&vk::Result::ERROR_UNKNOWN)
        ));
    }
}
