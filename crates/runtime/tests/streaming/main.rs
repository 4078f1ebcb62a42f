//! The real streamer on the memory backend, which rejects overlapping cells, publishing before an
//! upload and reuse in flight. Time, the GPU and the loader are all under the test's control.

mod atlases;
mod background;
mod batched;
mod cases;
mod changes;
mod events;
mod large_budgets;
mod pitfalls;
mod properties;
mod rig;
mod scale;
mod sparse;
mod tiles;
