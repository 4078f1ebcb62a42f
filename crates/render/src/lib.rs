//! The reference renderer: a small engine on the public API.
