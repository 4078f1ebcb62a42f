//! The Texloom backend for OpenGL.
