//! The real streamer on the memory backend, which rejects overlapping cells, publishing before an
//! upload and reuse in flight. Time, the GPU and the loader are all under the test's control.

mod atlases;
mod background;
mod batched;
mod cases;
mod changes;
mod events;
mod fixed;
mod large_budgets;
mod materials;
mod pitfalls;
mod properties;
mod rig;
mod scale;
mod sharing;
mod sparse;
mod tiles;
