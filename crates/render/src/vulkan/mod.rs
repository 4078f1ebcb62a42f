//! The renderer on Vulkan.
