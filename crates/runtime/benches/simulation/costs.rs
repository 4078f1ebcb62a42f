//! What streaming costs on the simulated machines. Times are in milliseconds.

use texloom_hal::Placement;

/// A frame with no streaming: the median of table 3 is 4.5.
pub const FRAME: f64 = 4.3;
pub const FRAME_NOISE: f64 = 0.05;
/// Staging and copying.
pub const TRANSFER: f64 = 0.002;
pub const MEGABYTE: f64 = 0.17;
/// The disk and the loader's threads as one server. Tables 3 and 4 peak near 33,000 mips a second.
pub const READ: f64 = 0.03;
pub const READ_MEGABYTE: f64 = 0.4;

/// Who waits for a bind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Waiter {
    /// The list, with its uploads and entries, and so the frame: the paper's ordering.
    List,
    /// The thread that makes the call. Uploads and entries follow in a later list.
    Caller,
    /// The call returns at once, but the GPU draws nothing meanwhile.
    Queue,
    /// Nobody. Binds run one after another, and each ends this much later still.
    Nobody { latency: f64 },
}

/// One machine: first what a call that binds and unbinds pages takes, and then what only shows in
/// the frame time.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub name: &'static str,
    pub placement: Placement,
    pub waiter: Waiter,
    pub call: f64,
    /// A page, with the cache empty and full.
    pub page: [f64; 2],
    /// The pages in one call at which each costs twice as much.
    pub crowding: f64,
    /// The deviation of the logarithm of a call's time.
    pub noise: f64,
    /// What is added to the first call after a random moment, about every [`SPIKE_INTERVAL`].
    pub spike: f64,
    /// The barrier that follows each upload and copy.
    pub barrier: f64,
    /// Zeroing a megabyte of a new array, and of a layer at its first write.
    pub array_megabyte: f64,
    pub layer_megabyte: f64,
}

pub const SPIKE_INTERVAL: f64 = 10_000.0;

/// Fitted, with the city's speed and texel density, so that `none` and `zhang` come near table 3.
pub const FITTED: Model = Model {
    name: "fitted",
    placement: Placement::Sparse,
    waiter: Waiter::List,
    call: 0.3,
    page: [0.24; 2],
    crowding: 1500.0,
    noise: 0.15,
    spike: 0.0,
    barrier: 0.0,
    array_megabyte: 0.0,
    layer_megabyte: 0.0,
};

/// Intel Arc in the logs of foijord/SparseTexture: 0.8 ms for 16 pages, however full.
pub const FLAT: Model = Model {
    name: "flat",
    call: 0.2,
    page: [0.6 / 16.0; 2],
    crowding: f64::INFINITY,
    noise: 0.05,
    ..FITTED
};

/// NVIDIA on Windows 23H2 in the same logs: from 1.6 to 39 ms for 16 pages.
pub const RISING: Model = Model {
    name: "rising",
    page: [1.4 / 16.0, 38.8 / 16.0],
    ..FLAT
};

/// The stalls that the paper met at any load size (section 4.2).
pub const SPIKY: Model = Model {
    name: "spikes",
    spike: 40.0,
    ..FLAT
};

/// The fitted costs, as the Vulkan backend meets them with no thread for binds.
pub const CALLER: Model = Model {
    name: "caller",
    waiter: Waiter::Caller,
    ..FITTED
};

/// The same costs on a driver whose binds block the graphics queue.
pub const QUEUE: Model = Model {
    name: "queue",
    waiter: Waiter::Queue,
    ..FITTED
};

/// Binds on a thread of their own, as in RADV. The costs are AMD's on Windows in the same logs:
/// from 2.7 to 17 ms for 16 pages. The latency is assumed.
pub const LATE: Model = Model {
    name: "late",
    waiter: Waiter::Nobody { latency: 20.0 },
    page: [2.5 / 16.0, 16.8 / 16.0],
    ..FLAT
};

/// wgpu on Vulkan, with an assumed cost for each barrier.
pub const BARRIERS: Model = Model {
    name: "barriers",
    placement: Placement::Dense,
    barrier: 0.03,
    ..FLAT
};

/// A driver that zeroes new memory at 50 GB/s, under a wgpu that clears each layer at 10 GB/s.
/// Both are assumed.
pub const CLEARS: Model = Model {
    name: "clears",
    placement: Placement::Dense,
    array_megabyte: 0.02,
    layer_megabyte: 0.1,
    ..FLAT
};

pub const ALL: [Model; 9] = [
    FITTED, FLAT, RISING, SPIKY, CALLER, QUEUE, LATE, BARRIERS, CLEARS,
];
