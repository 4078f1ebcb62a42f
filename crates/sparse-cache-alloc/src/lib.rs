//! Where a streamed texture lives: arrays, cells and eviction.
