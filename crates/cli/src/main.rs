//! The `texloom` command: arguments in, library calls, output out.

mod bake;
mod batch;
mod bench;
mod compare;
mod devices;
mod fly;
mod input;
mod inspect;
mod output;
mod pack;
mod render;
mod scene_args;
mod source;
mod telemetry;
mod values;
mod view;

use clap::{CommandFactory, Parser, Subcommand};
use std::{path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "Examples:
  texloom view district.city.json
  texloom pack sprites -o atlas";

/// Any number of textures in a few draw calls, inside a fixed memory budget.
#[derive(Parser)]
#[command(name = "texloom", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Also write the figures to this file, as JSON
    #[arg(long, global = true, value_name = "FILE")]
    report: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Stream a scene until it settles, and write the frame
    #[command(after_help = "Example:\n  texloom render --budget 8MiB -o city.png")]
    Render(Box<render::Args>),
    /// Show a scene in a window
    #[command(after_help = view::help())]
    View(Box<view::Args>),
    /// Write a scene's compressed mips, mean colours and batches to one file that streams
    #[command(
        after_help = "Example:\n  texloom bake district.city.json --cluster -o district.loom"
    )]
    Bake(bake::BakeArgs),
    /// Write a city with any number of different textures
    #[command(
        after_help = "Example:\n  texloom generate --textures 100000 --max-size 64 -o city.loom"
    )]
    Generate(bake::GenerateArgs),
    /// Say what a file holds
    #[command(after_help = "Example:\n  texloom inspect city.loom --verify")]
    Inspect(inspect::Args),
    /// Fly a fixed path with pauses and cuts, and measure the streaming
    #[command(after_help = fly::EXAMPLES)]
    Fly(Box<fly::Args>),
    /// Check and measure naive, bindless and streamed drawing on this GPU, in two minutes
    #[command(after_help = "Example:\n  texloom bench > bench.md")]
    Bench(bench::Args),
    /// Pack images into atlases that do not bleed at any mip
    #[command(after_help = pack::EXAMPLES)]
    Pack(Box<pack::Args>),
    /// Draw every image from its atlas and from its original; fail if they differ
    #[command(after_help = "Example:\n  texloom compare atlas sprites -o difference.png")]
    Compare(compare::Args),
    /// Collect which textures break batches, and export their graph for `pack --usage`
    #[command(subcommand, after_help = telemetry::EXAMPLES)]
    Telemetry(telemetry::Command),
    /// Write a scene as standard glTF, with atlased textures and merged meshes
    #[command(after_help = batch::EXAMPLES)]
    Batch(batch::Args),
    /// Say what each backend can do on this machine; fail if none works
    #[command(after_help = "Example:\n  texloom devices --report devices.json")]
    Devices,
    /// Print a script that completes these commands in a shell
    #[command(after_help = "Example:\n  texloom completions bash > texloom.bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn completions(shell: clap_complete::Shell, report: Option<output::Pending>) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "texloom", &mut script);
    output::say(String::from_utf8(script)?.trim_end())?;
    let facts = serde_json::json!({ "version": 1, "shell": shell.to_string() });
    report.map_or(Ok(()), |file| file.write_json(&facts))
}

fn main() -> ExitCode {
    let Cli { command, report } = Cli::parse();
    if let Command::Pack(args) = &command {
        args.make_room_for(report.as_deref());
    }
    if let Command::Telemetry(command) = &command {
        command.keep_apart(report.as_deref());
    }
    let result = output::Pending::optional(report.as_deref()).and_then(|report| match command {
        Command::Render(args) => render::run(&args, report),
        Command::View(args) => view::run(&args, report),
        Command::Fly(args) => fly::run(&args, report),
        Command::Bench(args) => bench::run(&args, report),
        Command::Pack(args) => pack::run(&args, report),
        Command::Bake(args) => bake::bake(&args, report),
        Command::Generate(args) => bake::generate(&args, report),
        Command::Inspect(args) => inspect::run(&args, report),
        Command::Compare(args) => compare::run(&args, report),
        Command::Telemetry(command) => telemetry::run(&command, report),
        Command::Batch(args) => batch::run(&args, report),
        Command::Completions { shell } => completions(shell, report),
        Command::Devices => devices::run(report),
    });
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
