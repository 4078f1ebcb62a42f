//! See [`texloom_fuzz::allocators`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = texloom_fuzz::allocators(data);
});
