//! From source to SPIR-V, by the compilers that engines use.

use std::path::Path;
use std::process::Command;

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use crate::Result;

/// Compiles with naga, as wgpu does for a device with robust buffer and image access.
pub fn from_wgsl(source: &str) -> Result<Vec<u32>> {
    let module = naga::front::wgsl::parse_str(source).map_err(|e| e.emit_to_string(source))?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::default())
        .validate(&module)
        .map_err(|e| e.emit_to_string(source))?;
    let options = spv::Options {
        lang_version: (1, 6),
        flags: spv::WriterFlags::empty(),
        bounds_check_policies: BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            buffer: BoundsCheckPolicy::Unchecked,
            image_load: BoundsCheckPolicy::Unchecked,
            binding_array: BoundsCheckPolicy::Unchecked,
        },
        force_loop_bounding: true,
        emit_int_div_checks: true,
        ..Default::default()
    };
    Ok(spv::write_vec(&module, &info, &options, None)?)
}

/// Compiles the fragment shader in the file `source` with glslang.
pub fn from_glsl(source: &Path) -> Result<Vec<u32>> {
    let binary = source.with_extension("spv");
    let output = Command::new("glslangValidator")
        .args(["--target-env", "vulkan1.2", "-S", "frag", "-o"])
        .args([&binary, source])
        .output()
        .map_err(|error| format!("cannot start glslangValidator: {error}"))?;
    if !output.status.success() {
        let said = [output.stdout, output.stderr].concat();
        return Err(String::from_utf8_lossy(&said).into());
    }
    let words = ash::util::read_spv(&mut std::fs::File::open(&binary)?)?;
    std::fs::remove_file(binary)?;
    Ok(words)
}
