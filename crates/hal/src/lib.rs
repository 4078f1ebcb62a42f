//! The backend trait, its commands and the shader library.
