//! Transient atlases. The test runs the plans, as an engine with its own job system would.

mod adapting;
mod cases;
mod faults;
mod meter;
mod properties;
mod rig;
