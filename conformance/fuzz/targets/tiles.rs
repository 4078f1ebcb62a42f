//! See [`texloom_fuzz::scene`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    texloom_fuzz::scene(data);
});
