//! The packers and the allocator, through their public interface.

mod check;
mod model;
mod offline;
mod online;
