//! `cargo xtask conformance`: the suite, once for each set-up.
//!
//! Each runs in a process of its own, because Mesa picks its GL driver when it is loaded.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::drivers::{self, Host};
use crate::workspace::Workspace;
use crate::{files, process, texloom};

#[derive(clap::Args)]
pub struct Args {
    /// A backend (wgpu, vulkan or gl), or one set-up of it, such as vulkan-sparse
    #[arg(long, value_name = "B")]
    backend: Option<String>,
    /// Rewrite the reference images that differ, where a picture agrees with computed values
    #[arg(long)]
    bless: bool,
    /// Use this machine's own drivers, whichever adapter they give
    #[arg(long)]
    native: bool,
}

type Variables = &'static [(&'static str, &'static str)];

/// Between submissions, the validation layer misses wgpu's waits on timeline semaphores. It then
/// takes a new image in the memory of a destroyed one for a hazard.
const WITHIN_SUBMISSIONS: Variables = &[(
    "VK_LAYER_ENABLES",
    "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT",
)];

/// The one adapter that is not Mesa's.
const SWIFTSHADER: &str = "SwiftShader";

/// Each set-up, with the software adapter that it must get and the variables that select it. The
/// slowest is first.
const SETUPS: [(&str, &str, Variables); 9] = [
    ("vulkan-swiftshader", SWIFTSHADER, &[]),
    ("wgpu-vulkan", "llvmpipe", WITHIN_SUBMISSIONS),
    ("wgpu-gl", "llvmpipe", &[]),
    ("vulkan-dense", "llvmpipe", &[]),
    ("vulkan-sparse", "llvmpipe", &[]),
    ("vulkan-queues", "llvmpipe", &[]),
    ("gl-units", "llvmpipe", &[]),
    ("gl-bindless", "zink", &[("GALLIUM_DRIVER", "zink")]),
    (
        "gl-33",
        "llvmpipe",
        &[
            ("MESA_GL_VERSION_OVERRIDE", "3.3"),
            ("MESA_GLSL_VERSION_OVERRIDE", "330"),
        ],
    ),
];

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let wanted = |name: &str| {
        let backend = name.split('-').next();
        args.backend
            .as_deref()
            .is_none_or(|b| b == name || Some(b) == backend)
    };
    let mut setups: Vec<_> = SETUPS.into_iter().filter(|setup| wanted(setup.0)).collect();
    ensure!(
        !setups.is_empty(),
        "the set-ups are {:?}",
        SETUPS.map(|setup| setup.0)
    );
    let host = Host::detect().filter(|_| !args.native);
    if !host.as_ref().is_some_and(|host| host.has_chromium) {
        for (name, ..) in setups.extract_if(.., |setup| setup.1 == SWIFTSHADER) {
            eprintln!("{name} is left out: it runs only on the drivers of Debian's packages");
        }
        ensure!(!setups.is_empty(), "no set-up is left");
    }
    let reports = workspace.target_dir.join("conformance");
    files::create_dir(&reports)?;

    let binary = texloom::build("texloom-conformance")?;
    let run = |&(name, adapter, variables): &(&str, &str, Variables)| -> Result<()> {
        let mut command = Command::new(&binary);
        let report = reports.join(name).with_extension("html");
        command.arg(name).arg("--report").arg(&report);
        if let Some(host) = &host {
            let environment = match adapter {
                SWIFTSHADER => drivers::set_up_swiftshader(workspace, host)?,
                _ => drivers::set_up(workspace, Some(host))?,
            };
            environment.apply(&mut command);
            command
                .args(["--adapter", adapter])
                .envs(variables.iter().copied());
        }
        if args.bless {
            // Built anew each time, since the reference images are part of it.
            texloom::build("texloom-conformance")?;
            command
                .arg("--bless")
                .arg(workspace.root.join("conformance/references"));
        }
        let output = process::output(&mut command)?;
        println!("{name}: {}", process::transcript(&output));
        ensure!(output.status.success(), "see {}", report.display());
        Ok(())
    };
    // A set-up keeps one core busy, mostly with compiling shaders.
    let outcomes = match args.bless {
        true => setups.iter().map(run).collect(),
        false => process::in_parallel(&setups, run),
    };
    let errors = outcomes.into_iter().filter_map(Result::err);
    let failed = Vec::from_iter(errors.map(|error| format!("{error:#}")));
    println!(
        "conformance: {} passed, {} failed",
        setups.len() - failed.len(),
        failed.len()
    );
    ensure!(failed.is_empty(), "{}", failed.join("\n"));
    Ok(())
}
