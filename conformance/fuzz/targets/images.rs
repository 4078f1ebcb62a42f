//! See [`texloom_fuzz::images`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    texloom_fuzz::images(data);
});
