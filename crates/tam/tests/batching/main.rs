//! Batching, through its public API.

mod cases;
mod check;
mod errors;
mod properties;
mod vertices;
