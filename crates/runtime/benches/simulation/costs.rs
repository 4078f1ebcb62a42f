//! What streaming costs on the simulated machines. Times are in milliseconds.

/// A frame with no streaming: the median of table 3 is 4.5.
pub const FRAME: f64 = 4.3;
pub const FRAME_NOISE: f64 = 0.05;
/// Staging and copying.
pub const TRANSFER: f64 = 0.002;
pub const MEGABYTE: f64 = 0.17;
/// The disk and the loader's threads as one server. Tables 3 and 4 peak near 33,000 mips a second.
pub const READ: f64 = 0.03;
pub const READ_MEGABYTE: f64 = 0.4;

/// What a call that binds and unbinds pages takes.
#[derive(Clone, Copy, Debug)]
pub struct Binds {
    pub name: &'static str,
    pub call: f64,
    /// A page, with the cache empty and full.
    pub page: [f64; 2],
    /// The pages in one call at which each costs twice as much.
    pub crowding: f64,
    /// The deviation of the logarithm of a call's time.
    pub noise: f64,
    /// What is added to the first call after a random moment, about every [`SPIKE_INTERVAL`].
    pub spike: f64,
}

pub const SPIKE_INTERVAL: f64 = 10_000.0;

/// Fitted, with the city's speed and texel density, so that `none` and `zhang` come near table 3.
pub const FITTED: Binds = Binds {
    name: "fitted",
    call: 0.3,
    page: [0.24; 2],
    crowding: 1500.0,
    noise: 0.15,
    spike: 0.0,
};

/// Intel Arc in the logs of foijord/SparseTexture: 0.8 ms for 16 pages, however full.
pub const FLAT: Binds = Binds {
    name: "flat",
    call: 0.2,
    page: [0.6 / 16.0; 2],
    crowding: f64::INFINITY,
    noise: 0.05,
    spike: 0.0,
};

/// NVIDIA on Windows 23H2 in the same logs: from 1.6 to 39 ms for 16 pages.
pub const RISING: Binds = Binds {
    name: "rising",
    page: [1.4 / 16.0, 38.8 / 16.0],
    ..FLAT
};

/// The stalls that the paper met at any load size (section 4.2).
pub const SPIKY: Binds = Binds {
    name: "spikes",
    spike: 40.0,
    ..FLAT
};
