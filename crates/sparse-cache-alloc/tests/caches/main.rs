//! Both caches, through their public functions. The fuzzer drives the same models.

mod dense;
mod models {
    pub mod dense;
    pub mod sparse;
}
mod sparse;
