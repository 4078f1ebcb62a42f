//! `cargo xtask fuzz`: the targets in `conformance/fuzz`, under libFuzzer.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::workspace::Workspace;
use crate::{files, process, texloom, tools};

#[derive(clap::Args)]
pub struct Args {
    /// The targets to run [default: all]
    targets: Vec<String>,
    /// Run each for this long, from a random seed and from all that earlier runs found
    /// [default: a few thousand inputs from a fixed seed]
    #[arg(long, value_name = "N")]
    seconds: Option<u32>,
    /// A folder of more files to start from
    #[arg(long, value_name = "DIR")]
    inputs: Option<PathBuf>,
}

/// All that is fuzzed is safe Rust, so it needs no sanitiser, and hence no nightly compiler. With
/// one unit, coverage does not stop functions from being inlined.
const BUILD: [&str; 5] = [
    "--fuzz-dir=conformance/fuzz",
    "--features=libfuzzer",
    "--sanitizer=none",
    "--dev",
    "--codegen-units=1",
];
const LIMITS: [&str; 3] = ["-max_len=8192", "-timeout=20", "-rss_limit_mb=1024"];
const BRIEFLY: [&str; 2] = ["-seed=1", "-runs=3000"];

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let folder = workspace.target_dir.join("fuzz");
    let fuzz = |verb: &str| -> Result<Command> {
        let mut command = tools::FUZZ.command(workspace)?;
        command
            .arg(verb)
            .args(BUILD)
            .arg("--target-dir")
            .arg(&folder);
        Ok(command)
    };
    let listed = process::stdout(tools::FUZZ.command(workspace)?.args(["list", BUILD[0]]))?;
    let mut targets: Vec<&str> = listed.lines().collect();
    let is_known = |target: &String| targets.contains(&target.as_str());
    ensure!(
        args.targets.iter().all(is_known),
        "the targets are {targets:?}"
    );
    targets.retain(|target| args.targets.is_empty() || args.targets.iter().any(|t| t == target));
    process::run(&mut fuzz("build")?)?;

    let scratch = folder.join("scratch");
    files::remove_dir(&scratch)?;
    let seeds = texloom::example(&texloom::build("texloom")?, "seeds");
    process::run(Command::new(seeds).arg(&scratch))?;
    files::create_dir(&folder.join("findings"))?;

    let outcomes = process::in_parallel(&targets, |&target| -> Result<()> {
        let (seeds, kept) = (scratch.join(target), folder.join("corpus").join(target));
        files::create_dir(&seeds)?;
        let mut command = fuzz("run")?;
        command.arg(target);
        // New inputs go into the first folder.
        let length = match args.seconds {
            Some(seconds) => {
                files::create_dir(&kept)?;
                command.arg(kept);
                vec![format!("-max_total_time={seconds}")]
            }
            None => BRIEFLY.map(String::from).into(),
        };
        let findings = folder.join("findings").join(target);
        (command.arg(seeds).args(&args.inputs).arg("--"))
            .args(LIMITS)
            .args(length)
            .arg(format!("-artifact_prefix={}-", findings.display()))
            .envs([
                ("TMPDIR", scratch.as_os_str()),
                ("RAYON_NUM_THREADS", "1".as_ref()),
            ]);
        let output = process::output(&mut command)?;
        let said = process::transcript(&output);
        let last = said.lines().rfind(|line| line.starts_with("Done "));
        match last.filter(|_| output.status.success()) {
            Some(figures) => println!("ok    {target}: {figures}"),
            None => anyhow::bail!("{target}:\n{said}"),
        }
        Ok(())
    });
    let failures: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
    failures
        .iter()
        .for_each(|failure| println!("FAIL  {failure:#}"));
    let passed = targets.len() - failures.len();
    println!("fuzz: {passed} passed, {} failed", failures.len());
    ensure!(
        failures.is_empty(),
        "see {}",
        folder.join("findings").display()
    );
    Ok(())
}
