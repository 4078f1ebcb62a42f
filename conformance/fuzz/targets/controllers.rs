//! See [`texloom_fuzz::controllers`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = texloom_fuzz::controllers(data);
});
