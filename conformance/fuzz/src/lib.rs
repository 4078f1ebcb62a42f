//! What the fuzz targets do with their input. `cargo xtask fuzz` runs them.
//!
//! A panic, a hang or a large allocation is a finding. An error is not.
#![cfg(feature = "libfuzzer")]

mod allocators;
mod controllers;
mod files;
mod folder;
mod packers;
mod streamer;
mod telemetry;

pub use allocators::allocators;
pub use controllers::controllers;
pub use files::{atlas, gltf, images, loom, scene};
pub use packers::packers;
pub use streamer::streamer;
pub use telemetry::telemetry;

use arbitrary::{Result, Unstructured};

/// The property tests' own models, so that each invariant is written once.
#[allow(dead_code, reason = "the tests use more of them")]
#[path = "../../../crates"]
mod models {
    #[path = "packing/tests/packing/check.rs"]
    pub mod check;
    #[path = "sparse-cache-alloc/tests/caches/models/dense.rs"]
    pub mod dense;
    #[path = "runtime/tests/streaming/events.rs"]
    pub mod events;
    #[path = "packing/tests/packing/model.rs"]
    pub mod online;
    #[path = "runtime/tests/streaming/rig.rs"]
    pub mod rig;
    #[path = "sparse-cache-alloc/tests/caches/models/sparse.rs"]
    pub mod sparse;
}

/// Items until the input ends, and `most` at most.
fn sequence<'a, T>(
    input: &mut Unstructured<'a>,
    most: usize,
    mut item: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    while !input.is_empty() && items.len() < most {
        items.push(item(input)?);
    }
    Ok(items)
}

/// A side that is mostly small, and sometimes at the ends of its type.
fn side(input: &mut Unstructured<'_>) -> Result<u32> {
    Ok(match input.arbitrary::<u8>()? {
        small @ ..240 => small.into(),
        240..250 => input.int_in_range(0..=5000)?,
        250 | 251 => 1 << input.int_in_range(0..=31)?,
        252 | 253 => u32::MAX - u32::from(input.arbitrary::<u8>()?),
        _ => input.arbitrary()?,
    })
}

/// A time that is mostly a frame's, and sometimes none or all that there is.
fn time(input: &mut Unstructured<'_>) -> Result<std::time::Duration> {
    use std::time::Duration;
    Ok(match input.arbitrary::<u8>()? {
        quarters @ ..250 => Duration::from_micros(250) * quarters.into(),
        250..253 => Duration::from_nanos(input.arbitrary::<u32>()?.into()),
        253 => Duration::from_nanos(1),
        254 => Duration::from_secs(input.arbitrary()?),
        255 => Duration::MAX,
    })
}
