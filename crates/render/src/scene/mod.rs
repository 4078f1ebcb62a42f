//! The scene renderer, written once for every device.

mod cache_view;
pub(crate) mod camera;
pub(crate) mod engine;
pub(crate) mod frustum;
pub(crate) mod geometry;
pub(crate) mod materials;
mod order;
pub(crate) mod outline;
mod plain;
pub(crate) mod pop_in;
pub(crate) mod renderer;
mod requests;
pub(crate) mod settings;
pub(crate) mod show;
pub(crate) mod supply;
mod surfaces;
pub(crate) mod table;
