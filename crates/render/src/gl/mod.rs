//! The renderer on OpenGL.
