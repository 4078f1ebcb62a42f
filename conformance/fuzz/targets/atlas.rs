//! See [`texloom_fuzz::atlas`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    texloom_fuzz::atlas(data);
});
