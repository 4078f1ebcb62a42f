//! See [`texloom_fuzz::gltf`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    texloom_fuzz::gltf(data);
});
