//! The packers and the allocator, through their public interface.

mod check;
mod offline;
mod online;
