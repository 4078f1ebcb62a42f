//! Scene and image import, mip generation and block compression.
