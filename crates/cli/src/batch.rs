//! `texloom batch`.

use crate::input::ImportArgs;
use crate::output::{Pending, note, say, warn};
use crate::{pack, values};
use anyhow::{Result, ensure};
use clap::{ValueEnum, value_parser};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use texloom::Extent;
use texloom::assets::batch::{BatchedGltf, Counts, Options, PageFormat};

pub const EXAMPLES: &str = "Examples:
  texloom batch town.gltf -o town.glb
  texloom batch district.city.json -o district.glb --max-size 8192 --report batch.json";

/// The most reasons that are printed. The report has all.
const REASONS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// Any scene that `render` reads
    scene: PathBuf,
    #[command(flatten)]
    import: ImportArgs,
    /// The GLB file to write
    #[arg(short, long, value_parser = glb_path, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    pages: Pages,
    #[command(flatten)]
    meshes: Meshes,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Pages")]
struct Pages {
    /// The largest page
    #[arg(long, default_value = "4096", value_parser = page_size, value_name = "N|WxH")]
    max_size: Extent,
    /// Mip levels, counting the full image, at which no texture bleeds into another
    #[arg(long, default_value_t = Options::default().levels, value_parser = value_parser!(u8).range(1..=15), value_name = "N")]
    mips: u8,
    /// The anisotropic filtering that gutters must be safe for
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u8).range(1..=16), value_name = "N")]
    anisotropy: u8,
    /// Make each side of a page a power of two
    #[arg(long)]
    power_of_two: bool,
    /// Draw each texture's UVs in by half a texel, to the centres of its outermost texels
    #[arg(long)]
    half_texel: bool,
    /// The most copies made of a repeating texture; a large one gets fewer, and a tiny one more
    #[arg(long, default_value_t = Options::default().max_repeats, value_parser = value_parser!(u32).range(1..), value_name = "N")]
    max_repeats: u32,
    /// The file type of the pages
    #[arg(long, default_value = "auto", ignore_case = true)]
    format: FormatArg,
    /// The quality of JPEG pages
    #[arg(long, default_value_t = Options::default().jpeg_quality, value_parser = value_parser!(u8).range(1..=100), value_name = "N")]
    quality: u8,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Meshes")]
struct Meshes {
    /// Leave every mesh on its node, and merge only inside meshes
    #[arg(long)]
    keep_nodes: bool,
    /// Merge blended primitives too, although a viewer can then no longer sort them
    #[arg(long)]
    merge_blended: bool,
    /// The most vertices that copies of meshes with several nodes may add
    #[arg(long, default_value_t = Options::default().max_copied_vertices, value_name = "N")]
    max_copied_vertices: usize,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatArg {
    /// JPEG where every image in the page was one, and PNG elsewhere
    Auto,
    /// Lossless, and large for photographs
    Png,
    /// JPEG, except where a page needs alpha
    #[value(alias = "jpg")]
    Jpeg,
}

fn page_size(text: &str) -> Result<Extent, String> {
    let (size, most) = (pack::page_size(text)?, texloom::TextureDesc::MAX_SIDE);
    (size.area() > 0 && size.longest_side() <= most)
        .then_some(size)
        .ok_or_else(|| format!("each side must be from 1 to {most}"))
}

fn glb_path(text: &str) -> Result<PathBuf, String> {
    match Path::new(text).extension() {
        Some(ending) if !ending.eq_ignore_ascii_case("glb") => {
            Err("the output is binary glTF, so its name should end in .glb".into())
        }
        _ => Ok(text.into()),
    }
}

impl Args {
    fn options(&self) -> Options {
        let (Self { pages, meshes, .. }, mut options) = (self, Options::default());
        options.max_size = pages.max_size;
        options.levels = pages.mips;
        options.anisotropy = pages.anisotropy;
        options.power_of_two = pages.power_of_two;
        options.half_texel = pages.half_texel;
        options.max_repeats = pages.max_repeats;
        options.format = match pages.format {
            FormatArg::Auto => PageFormat::Auto,
            FormatArg::Png => PageFormat::Png,
            FormatArg::Jpeg => PageFormat::Jpeg,
        };
        options.jpeg_quality = pages.quality;
        options.keep_nodes = meshes.keep_nodes;
        options.merge_blended = meshes.merge_blended;
        options.max_copied_vertices = meshes.max_copied_vertices;
        options.import = self.import.options();
        options
    }
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let paths = fs::canonicalize(&args.scene)
        .ok()
        .zip(fs::canonicalize(&args.output).ok());
    ensure!(
        paths.is_none_or(|(scene, output)| scene != output),
        "cannot write {}: it is the input, and batching cannot be undone",
        args.output.display()
    );
    let file = Pending::new(&args.output)?;

    let style = ProgressStyle::with_template("drawing pages {wide_bar} {pos}/{len}")?;
    let bar = ProgressBar::no_length().with_style(style);
    let batched = BatchedGltf::open(&args.scene, &args.options(), |_, total| {
        bar.set_length(total as u64);
        bar.inc(1);
    });
    bar.finish_and_clear();
    let batched = batched?;

    batched.warnings.iter().for_each(warn);
    explain(&batched);
    file.write(&batched.glb)?;
    if let Some(file) = report_file {
        file.write_json(&report(&batched, args))?;
    }
    let BatchedGltf { before, after, .. } = batched;
    say(format_args!(
        "{}: draws {} -> {}, primitives {} -> {}, materials {} -> {}, images {} -> {}, {}",
        args.output.display(),
        before.draws,
        after.draws,
        before.primitives,
        after.primitives,
        before.materials,
        after.materials,
        before.images,
        after.images,
        values::mebibytes(batched.glb.len() as u64),
    ))
}

/// A line for each reason, with the first primitive that it holds for.
fn explain(batched: &BatchedGltf) {
    let mut unmerged: Vec<_> = batched.unmerged.iter().collect();
    unmerged.sort_by_key(|item| &item.reason);
    let mut reasons: Vec<_> = unmerged.chunk_by(|a, b| a.reason == b.reason).collect();
    reasons.sort_by_key(|items| std::cmp::Reverse(items.len()));
    for items in reasons.iter().take(REASONS_SHOWN) {
        let (what, reason) = (&items[0].what, &items[0].reason);
        match items.len() - 1 {
            0 => note(format_args!("not merged: {what}: {reason}")),
            others => note(format_args!(
                "not merged: {what}: {reason} (and {others} like it)"
            )),
        }
    }
    if let more @ 1.. = reasons.len().saturating_sub(REASONS_SHOWN) {
        note(format_args!(
            "not merged: --report lists {more} more reasons"
        ));
    }
}

fn report(batched: &BatchedGltf, args: &Args) -> Value {
    let counts = |counts: Counts| {
        json!({
            "primitives": counts.primitives,
            "draws": counts.draws,
            "materials": counts.materials,
            "images": counts.images,
        })
    };
    let pages = batched.pages.iter().map(|page| {
        json!({
            "name": page.name,
            "width": page.extent.width,
            "height": page.extent.height,
            "mime_type": page.mime_type,
            "bytes": page.bytes,
        })
    });
    let unmerged = batched
        .unmerged
        .iter()
        .map(|item| json!({ "what": item.what, "reason": item.reason }));
    json!({
        "version": 1,
        "before": counts(batched.before),
        "after": counts(batched.after),
        "bytes": batched.glb.len(),
        "mips": args.pages.mips,
        "anisotropy": args.pages.anisotropy,
        "pages": pages.collect::<Value>(),
        "unmerged": unmerged.collect::<Value>(),
        "warnings": batched.warnings.iter().map(ToString::to_string).collect::<Value>(),
    })
}
