//! How much texture data to load now, and what first.
