//! Reading files that may be bad, and the errors, warnings and progress that Texloom's readers and
//! writers report.
//!
//! ```
//! use texloom_files::{Error, ErrorKind};
//!
//! fn advice(error: &Error) -> String {
//!     let file = error.path().display();
//!     match error.kind() {
//!         ErrorKind::NotFound | ErrorKind::Damaged => format!("download {file} again"),
//!         ErrorKind::Unsupported => format!("convert {file}"),
//!         _ => error.to_string(),
//!     }
//! }
//! ```
#![forbid(unsafe_code)]

mod error;
mod progress;

// Shared with Texloom's other crates, and no part of the interface.
#[doc(hidden)]
pub mod cause;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod ranged;
#[doc(hidden)]
pub mod region;
#[doc(hidden)]
pub mod regular;
#[cfg(feature = "text")]
#[doc(hidden)]
pub mod text;

pub use error::{Error, ErrorKind, Warning};
pub use progress::Progress;
