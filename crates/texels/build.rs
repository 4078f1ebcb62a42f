//! Sets `cfg(simd_encoder)` where the SIMD block encoder is both wanted and available.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(simd_encoder)");

    let target = |key| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let (arch, os, abi) = (target("ARCH"), target("OS"), target("ENV"));
    let linux = os == "linux" && abi == "gnu";
    let available =
        (arch == "x86_64" || arch == "aarch64") && (linux || os == "macos" || abi == "msvc");
    if !available || env::var_os("CARGO_FEATURE_SIMD").is_none() {
        return;
    }
    println!("cargo::rustc-cfg=simd_encoder");

    // `intel_tex_2` bundles a C++ object but links no C++ runtime. Naming the versioned file
    // lets it link on machines that have no C++ compiler.
    if linux {
        println!("cargo::rustc-link-lib=dylib:+verbatim=libstdc++.so.6");
    } else if os == "macos" {
        println!("cargo::rustc-link-lib=c++");
    }
}
