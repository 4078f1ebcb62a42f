//! See [`texloom_fuzz::packers`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = texloom_fuzz::packers(data);
});
