//! `texloom bake` and `texloom generate`.

use crate::input::{ImportArgs, MapsArgs};
use crate::{
    output::{Pending, say, warn},
    scene_args::FormatArg,
    values::mebibytes,
};
use anyhow::Result;
use clap::value_parser;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use std::{num::NonZeroUsize, path::PathBuf, time::Instant};
use texloom::{
    TextureDesc,
    assets::{
        Error, MapChoice, Scene, TiledCity,
        loom::{self, Clustering, Options, Progress, Stage, Summary},
    },
};

#[derive(clap::Args)]
pub struct BakeArgs {
    /// Any scene that `render` reads [default: the built-in city]
    scene: Option<PathBuf>,
    #[command(flatten)]
    import: ImportArgs,
    #[command(flatten)]
    maps: MapsArgs,
    #[command(flatten)]
    file: FileArgs,
    /// Gather textures that are close together and face the same way into atlases
    #[arg(long)]
    cluster: bool,
    /// The side of a cell of the ground grid, in the scene's units [default: by its texels]
    #[arg(long, requires = "cluster", value_parser = length, value_name = "LENGTH")]
    cell: Option<f32>,
    /// The largest side of an atlas
    #[arg(long, requires = "cluster", default_value_t = Clustering::default().max_side, value_parser = side(128, TextureDesc::MAX_SIDE), value_name = "N")]
    atlas_size: u32,
    /// The levels of an atlas, counting the full image, in which no two textures mix
    #[arg(long, requires = "cluster", default_value_t = Clustering::default().clean_levels, value_parser = value_parser!(u8).range(1..=6), value_name = "N")]
    clean_mips: u8,
    /// Draw each piece's UVs in by half a texel, to the centres of its outermost texels
    #[arg(long, requires = "cluster")]
    half_texel: bool,
    /// The seed of the built-in city
    #[arg(long, default_value_t = 1, conflicts_with = "scene", value_name = "N")]
    seed: u64,
}

#[derive(clap::Args)]
pub struct GenerateArgs {
    /// How many textures the city has. They all differ
    #[arg(long, value_parser = value_parser!(u32).range(1..=100_000_000), value_name = "N")]
    textures: u32,
    #[command(flatten)]
    file: FileArgs,
    /// The longest side of a texture
    #[arg(long, default_value_t = 256, value_parser = side(TiledCity::MIN_SIDE, TextureDesc::MAX_TILED_SIDE), value_name = "N")]
    max_size: u32,
    /// The seed of the city
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
}

#[derive(clap::Args)]
struct FileArgs {
    /// The .loom file to write
    #[arg(short, long, value_name = "FILE", value_parser = loom_path)]
    output: PathBuf,
    /// The texel format
    #[arg(long, default_value = "auto")]
    format: FormatArg,
    /// The threads to work on. The file does not depend on it [default: one for each core]
    #[arg(long, value_parser = value_parser!(u16).range(1..=1024), value_name = "N")]
    threads: Option<u16>,
}

/// Refusing other extensions also keeps a slip from overwriting the scene.
fn loom_path(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(extension) if !extension.eq_ignore_ascii_case("loom") => {
            Err("the file's name should end in .loom".into())
        }
        _ => Ok(path),
    }
}

fn side(least: u32, most: u32) -> clap::builder::RangedI64ValueParser<u32> {
    value_parser!(u32).range(i64::from(least)..=i64::from(most))
}

fn length(text: &str) -> Result<f32, String> {
    (text.trim().parse().ok())
        .filter(|&length: &f32| length > 0.0 && length.is_finite())
        .ok_or_else(|| "expected a length above zero, such as 100".into())
}

pub fn bake(args: &BakeArgs, report_file: Option<Pending>) -> Result<()> {
    let mut options = Options::default();
    (options.format_choice, options.threads) =
        (args.file.format.format_choice(), args.file.threads());
    if args.cluster {
        let how = options.clustering.insert(Clustering::default());
        (how.cell, how.max_side, how.clean_levels) = (args.cell, args.atlas_size, args.clean_mips);
        how.half_texel = args.half_texel;
    }
    if args.scene.is_none() && args.maps.choice() == MapChoice::All {
        warn("the built-in city has base colour alone, so --maps all adds nothing");
    }
    let summary = args.file.write(report_file, |progress| {
        let scene = match &args.scene {
            Some(path) => args.import.with_maps(args.maps).open(path)?,
            None => Scene::city(args.seed),
        };
        loom::bake(&scene, &args.file.output, &options, progress)
    })?;
    if args.cluster && summary.atlases == 0 {
        warn(
            "nothing was clustered: every texture repeats, is transparent, is not trilinear, is too large or belongs to a material with other maps",
        );
    }
    Ok(())
}

pub fn generate(args: &GenerateArgs, report_file: Option<Pending>) -> Result<()> {
    let city = TiledCity::new(args.textures, args.seed)
        .with_max_side(args.max_size)
        .with_format(args.file.format.format_choice());
    let file = &args.file;
    file.write(report_file, |progress| {
        loom::save(&city, &file.output, file.threads(), progress)
    })?;
    Ok(())
}

impl FileArgs {
    fn threads(&self) -> Option<NonZeroUsize> {
        NonZeroUsize::new(self.threads?.into())
    }

    /// Shows the progress of `write`, and reports what it wrote.
    fn write(
        &self,
        report_file: Option<Pending>,
        write: impl FnOnce(&dyn Fn(Progress)) -> Result<Summary, Error>,
    ) -> Result<Summary> {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}, {eta} left")?;
        let (bar, start) = (ProgressBar::no_length().with_style(style), Instant::now());
        let summary = write(&|progress| {
            bar.set_message(match progress.stage {
                Stage::Measuring => "measuring images",
                Stage::Batches => "writing batches",
                _ => "writing textures",
            });
            bar.set_length(progress.total as u64);
            bar.set_position(progress.done as u64);
        });
        bar.finish_and_clear();
        let (summary, seconds) = (summary?, start.elapsed().as_secs_f64());
        summary.warnings.iter().for_each(warn);

        if let Some(file) = report_file {
            file.write_json(&json!({
                "version": 1,
                "output": self.output.to_string_lossy(),
                "textures": summary.textures,
                "atlases": summary.atlases,
                "batches": summary.batches,
                "triangles": summary.triangles,
                "bytes": summary.bytes,
                "seconds": seconds,
            }))?;
        }
        let atlases = format!(" (atlases {})", summary.atlases);
        say(format_args!(
            "{}: textures {}{}, triangles {}, batches {}, {}",
            self.output.display(),
            summary.textures,
            if summary.atlases > 0 { &atlases } else { "" },
            summary.triangles,
            summary.batches,
            mebibytes(summary.bytes),
        ))?;
        Ok(summary)
    }
}
