//! See [`texloom_fuzz::streamer`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = texloom_fuzz::streamer(data);
});
