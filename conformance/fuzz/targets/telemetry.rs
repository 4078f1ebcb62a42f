//! See [`texloom_fuzz::telemetry`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    texloom_fuzz::telemetry(data);
});
