//! The Texloom backend for Vulkan.
