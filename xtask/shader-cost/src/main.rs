//! Measures the shader library with AMD's compiler, and holds it to its ceilings.
//!
//! Usage: `texloom-shader-cost FOLDER [GPU]`. `cargo xtask shader-cost` runs it with RADV as the
//! Vulkan driver and glslang on the path. Sources and listings go to the folder.

mod ceilings;
mod cost;
mod effects;
mod listing;
mod paths;
mod radv;
mod shaders;
mod spirv;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use crate::ceilings::GPUS;
use crate::cost::Cost;
use crate::listing::Listing;
use crate::radv::Compiler;
use crate::shaders::{Language, Shader};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Names the GPU that RADV pretends to drive.
const FAMILY: &str = "RADV_FORCE_FAMILY";

fn main() -> ExitCode {
    match run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Says whether all is within its ceilings.
fn run() -> Result<bool> {
    let mut args = env::args_os().skip(1);
    let folder = PathBuf::from(args.next().ok_or("name a folder for the listings")?);
    let chosen = args.next();
    let mut gpus = GPUS.to_vec();
    gpus.retain(|&gpu| chosen.as_ref().is_none_or(|chosen| chosen == gpu));
    match gpus[..] {
        [] => return Err(format!("the GPU must be one of {}", GPUS.join(", ")).into()),
        [gpu] if env::var_os(FAMILY) == chosen => return report(gpu, &folder),
        _ => {}
    }
    // The driver takes the GPU from the environment, so each has a process of its own.
    let mut passed = true;
    for gpu in gpus {
        let mut child = Command::new(env::current_exe()?);
        child.arg(&folder).arg(gpu).env(FAMILY, gpu);
        // The driver would warn that the device is on no bus.
        let output = child.stdout(std::io::stdout()).output()?;
        let said = String::from_utf8_lossy(&output.stderr);
        for line in said.lines().filter(|line| !line.contains("pci bus info")) {
            eprintln!("{line}");
        }
        if output.status.code().is_none() {
            eprintln!("error: compiling for {gpu} ended with {}", output.status);
        }
        passed &= output.status.success();
    }
    Ok(passed)
}

/// Prints the table of one GPU, and says whether all is within its ceilings.
fn report(gpu: &str, folder: &Path) -> Result<bool> {
    fs::create_dir_all(folder).map_err(|e| format!("cannot create {}: {e}", folder.display()))?;
    // wgpu turns robust buffer access on, and a Vulkan engine seldom does.
    let compilers = [Compiler::open(gpu, true)?, Compiler::open(gpu, false)?];
    let (mut excesses, mut one_map) = (Vec::new(), Vec::new());
    println!("### {gpu}\n\n{}", cost::TABLE_HEAD);
    for shader in Shader::ALL {
        for (language, compiler) in [Language::Wgsl, Language::Glsl].into_iter().zip(&compilers) {
            let name = format!("{gpu}, {}, {}", shader.title(), language.name());
            let stem = folder.join(format!("{gpu}-{shader:?}-{language:?}").to_lowercase());
            let cost = measure(compiler, shader, language, &stem)
                .map_err(|error| format!("{name}: {error}"))?;
            println!("{}", cost.row(shader, language));
            let mut over = ceilings::check(gpu, shader, &cost);
            match shader {
                Shader::Sample => one_map.push(cost),
                Shader::Material => {
                    over.extend(ceilings::check_material(
                        gpu,
                        &one_map[language as usize],
                        &cost,
                    ));
                }
                _ => {}
            }
            excesses.extend(over.iter().map(|excess| format!("{name}: {excess}")));
        }
    }
    println!();
    for excess in &excesses {
        eprintln!("error: {excess}");
    }
    Ok(excesses.is_empty())
}

/// Compiles one shader, and writes its files: `stem` with an extension for each.
fn measure(compiler: &Compiler, shader: Shader, language: Language, stem: &Path) -> Result<Cost> {
    let source = shader.source(language);
    let source_file = stem.with_extension(language.name().to_lowercase());
    fs::write(&source_file, &source)?;
    let fragment = match language {
        Language::Wgsl => spirv::from_wgsl(&source)?,
        Language::Glsl => spirv::from_glsl(&source_file)?,
    };
    let vertex = spirv::from_wgsl(shaders::VERTEX_WGSL)?;
    let compiled = compiler.compile(&vertex, &fragment, shader.bindings())?;
    fs::write(stem.with_extension("s"), &compiled.assembly)?;

    let listing = Listing::parse(&compiled.assembly);
    let cost = Cost::measure(shader, &compiled, &listing)?;
    if let Some(paths) = &cost.paths {
        fs::write(stem.with_extension("paths.s"), paths.longest(&listing))?;
    }
    Ok(cost)
}
