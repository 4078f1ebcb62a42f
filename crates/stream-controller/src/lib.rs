//! How much texture data to load now, what first, and what gives way.
//!
//! Nothing here reads a clock: time is an argument.
//!
//! ```
//! use core::time::Duration;
//! use texloom_stream_controller::{Throttle, ZhangController};
//!
//! let mut controller = ZhangController::new(Duration::from_millis(16));
//! for _ in 0..100 {
//!     controller.observe(&Duration::from_millis(5).into());
//! }
//! let calm = controller.allowance();
//! controller.observe(&Duration::from_millis(90).into());
//! assert!(controller.allowance().bytes < calm.bytes);
//! ```
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod demand;
mod fade;
// Shared with `texloom-runtime`, and no part of the interface.
#[doc(hidden)]
pub mod plan;
mod predictive;
mod pressure;
mod throttle;
mod zhang;

pub use demand::{Demand, Priority};
pub use fade::Fade;
pub use predictive::PredictiveController;
pub use pressure::Pressure;
pub use throttle::{
    Allowance, Clearing, FrameTime, Observation, Prices, Schedule, Throttle, Unthrottled, Work,
};
pub use zhang::{ZhangController, ZhangParameters};
