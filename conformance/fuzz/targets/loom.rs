//! See [`texloom_fuzz::loom`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    texloom_fuzz::loom(data);
});
