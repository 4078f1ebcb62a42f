//! The telemetry server and its client.
#![forbid(unsafe_code)]
