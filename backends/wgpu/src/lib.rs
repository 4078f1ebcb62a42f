//! The Texloom backend for wgpu.
