//! Compiles the kernels to SPIR-V, so that no shader compiler is linked into the host.

use naga::{
    back::spv,
    proc::{BoundsCheckPolicies, BoundsCheckPolicy},
    valid::{Capabilities, ValidationFlags, Validator},
};
use std::{env, error::Error, fs, path::Path};
use texloom_hal::shader::{COMPACT_WGSL, SCATTER_WGSL};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let options = spv::Options {
        lang_version: (1, 3),
        flags: spv::WriterFlags::empty(),
        // The host need not have enabled `robustBufferAccess`.
        bounds_check_policies: BoundsCheckPolicies {
            buffer: BoundsCheckPolicy::ReadZeroSkipWrite,
            ..Default::default()
        },
        force_loop_bounding: false,
        ..Default::default()
    };
    for (name, wgsl) in [("compact", COMPACT_WGSL), ("scatter", SCATTER_WGSL)] {
        let module = naga::front::wgsl::parse_str(wgsl)?;
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
        let words = spv::write_vec(&module, &validator.validate(&module)?, &options, None)?;
        // As Rust source, the words are aligned and in the target's byte order.
        let path = Path::new(&env::var("OUT_DIR")?).join(format!("{name}.rs"));
        fs::write(path, format!("{words:?}"))?;
    }
    Ok(())
}
