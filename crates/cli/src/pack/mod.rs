//! `texloom pack`.

mod usage;

use self::usage::{Savings, UsageArgs};
use crate::output::{Pending, note, say, warn};
use crate::values;
use anyhow::Result;
use clap::{ValueEnum, error::ErrorKind, value_parser};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use texloom::assets::atlas::{
    Alpha, Builder, Container, Error, Inputs, Map, Options, Packer, Progress, Stage, Summary,
};
use texloom::{Extent, Format};

pub const EXAMPLES: &str = "Examples:
  texloom pack sprites -o atlas --trim --rotate
  texloom pack sprites -o atlas --usage play.jsonl --duplicates 5%
  texloom pack tiles -o atlas --mips 5 --format bc7 --container ktx2
  texloom pack materials -o atlas --map _albedo --map _normal:normal --map _rough:linear";

#[derive(clap::Args)]
pub struct Args {
    /// Images (PNG, JPEG, TGA, TIFF, WebP, BMP, DDS or KTX2), and folders to search for them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder for atlas-0.png, atlas-0.json and so on
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The file type of the pages [default: png, or dds for a compressed format]
    #[arg(long, ignore_case = true)]
    container: Option<ContainerArg>,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    texels: Texels,
    #[command(flatten)]
    usage: UsageArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Layout")]
struct Layout {
    /// The largest page
    #[arg(long, default_value = "4096", value_parser = page_size, value_name = "N|WxH")]
    max_size: Extent,
    /// Mip levels, counting the full image
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u8).range(1..=15), value_name = "N")]
    mips: u8,
    /// Texels around each image; 0 is for Texloom's shader only [default: the least that is safe]
    #[arg(long, value_name = "N")]
    gutter: Option<u32>,
    /// The anisotropic filtering that the gutter must be safe for
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u8).range(1..=16), value_name = "N")]
    anisotropy: u8,
    /// Leave out transparent borders
    #[arg(long)]
    trim: bool,
    /// Let images turn a quarter turn clockwise
    #[arg(long)]
    rotate: bool,
    /// Store every image, even if an equal one is stored
    #[arg(long)]
    no_dedupe: bool,
    /// Make each side of a page a power of two
    #[arg(long)]
    power_of_two: bool,
    /// The packing algorithm
    #[arg(long, default_value = "default", ignore_case = true)]
    packer: PackerArg,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Texels")]
struct Texels {
    /// How the pages store texels
    #[arg(long, default_value = "rgba8", ignore_case = true)]
    format: FormatArg,
    /// Filter the stored values as they are, not as sRGB
    #[arg(long)]
    linear: bool,
    /// The images are normal maps: renormalise their mips
    #[arg(long, conflicts_with_all = ["premultiply", "alpha_cutoff"])]
    normals: bool,
    /// Multiply colour by alpha, instead of bleeding it under transparent texels
    #[arg(long)]
    premultiply: bool,
    /// Alpha is data: leave the colour of transparent texels as it is
    #[arg(long, conflicts_with = "premultiply")]
    no_bleed: bool,
    /// Keep the share of texels that pass this alpha test, such as 0.5, in every mip
    #[arg(long, value_name = "ALPHA")]
    alpha_cutoff: Option<f32>,
    /// One of a material's maps, which all get one layout; KIND is color, linear or normal
    #[arg(long = "map", value_name = "SUFFIX[:KIND[:FORMAT]]", value_parser = map_arg, allow_hyphen_values = true)]
    maps: Vec<MapArg>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ContainerArg {
    Png,
    Dds,
    Ktx2,
}

#[derive(Clone, Copy, ValueEnum)]
enum PackerArg {
    Default,
    #[value(alias = "shelf-ff-bff-desch")]
    Shelf,
    #[value(aliases = ["maxrects", "maxrects-bssf-bff-descss"])]
    MaxRects,
    Aligned,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatArg {
    Rgba8,
    Bc1,
    Bc3,
    Bc4,
    Bc5,
    Bc7,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    #[value(alias = "colour")]
    Color,
    Linear,
    #[value(alias = "normals")]
    Normal,
}

#[derive(Clone, Default)]
struct MapArg {
    suffix: String,
    kind: Option<Kind>,
    format: Option<FormatArg>,
}

pub fn page_size(text: &str) -> Result<Extent, String> {
    (text.trim().parse().map(Extent::square))
        .or_else(|_| values::size(text))
        .map_err(|_| "expected a side or a size, such as 4096 or 2048x1024".into())
}

fn map_arg(text: &str) -> Result<MapArg, String> {
    fn part<T: ValueEnum>(text: Option<&str>) -> Result<Option<T>, String> {
        let unknown = |text| {
            let values = T::value_variants().iter().filter_map(T::to_possible_value);
            let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
            format!("'{text}' is not one of {}", names.join(", "))
        };
        (text.map(|text| T::from_str(text, true).map_err(|_| unknown(text)))).transpose()
    }
    let mut parts = text.splitn(3, ':');
    Ok(MapArg {
        suffix: parts.next().unwrap_or_default().to_owned(),
        kind: part(parts.next())?,
        format: part(parts.next())?,
    })
}

impl Texels {
    fn maps(&self) -> Vec<Map> {
        match &self.maps[..] {
            [] => vec![self.map(&MapArg::default())],
            maps => maps.iter().map(|map| self.map(map)).collect(),
        }
    }

    fn map(&self, arg: &MapArg) -> Map {
        let format = match arg.format.unwrap_or(self.format) {
            FormatArg::Rgba8 => Format::Rgba8,
            FormatArg::Bc1 => Format::Bc1,
            FormatArg::Bc3 => Format::Bc3,
            FormatArg::Bc4 => Format::Bc4,
            FormatArg::Bc5 => Format::Bc5,
            FormatArg::Bc7 => Format::Bc7,
        };
        let mut map = Map::new(&arg.suffix, format);
        match (arg.kind).unwrap_or(if self.normals {
            Kind::Normal
        } else {
            Kind::Color
        }) {
            Kind::Normal => map = Map::normals(&arg.suffix, format),
            Kind::Linear => map.alpha = Alpha::Data,
            Kind::Color => {
                map.format = format.with_srgb(!self.linear);
                map.alpha_cutoff = self.alpha_cutoff;
                map.alpha = match (self.premultiply, self.no_bleed) {
                    (true, _) => Alpha::Premultiply,
                    (_, true) => Alpha::Data,
                    _ => Alpha::Bleed,
                };
            }
        }
        map
    }
}

impl Args {
    /// Makes the output folder now if the report goes there, since that is checked first of all.
    pub fn make_room_for(&self, report: Option<&Path>) {
        if report.and_then(Path::parent) == Some(&self.output) {
            // A failure shows as a report that cannot be written.
            let _ = fs::create_dir_all(&self.output);
        }
    }

    fn settings(&self) -> Result<(Options, Container), Error> {
        let layout = &self.layout;
        let mut options = Options::default();
        options.max_size = layout.max_size;
        options.levels = layout.mips;
        options.gutter = layout.gutter;
        options.anisotropy = layout.anisotropy;
        options.trim = layout.trim;
        options.rotate = layout.rotate;
        options.dedupe = !layout.no_dedupe;
        options.power_of_two = layout.power_of_two;
        options.packer = match layout.packer {
            PackerArg::Default => Packer::Default,
            PackerArg::Shelf => Packer::Shelf,
            PackerArg::MaxRects => Packer::MaxRects,
            PackerArg::Aligned => Packer::Aligned,
        };
        options.maps = self.texels.maps();
        options.sampling()?;

        let container = match self.container {
            Some(ContainerArg::Png) => Container::Png,
            Some(ContainerArg::Dds) => Container::Dds,
            Some(ContainerArg::Ktx2) => Container::Ktx2,
            None if Container::Png.check(&options).is_ok() => Container::Png,
            None => Container::Dds,
        };
        container.check(&options)?;
        Ok((options, container))
    }
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let (options, container) = args.settings().unwrap_or_else(|error| {
        clap::Error::raw(ErrorKind::ArgumentConflict, format!("{error}\n")).exit()
    });
    let inputs = Inputs::find(&args.inputs, &args.output)?;
    inputs.warnings.iter().for_each(warn);
    let usage = args.usage.open()?;
    let mut builder = Builder::new(options);
    builder.options.guide = usage.as_ref().map(|usage| args.usage.guide(usage));
    for input in inputs.images {
        builder.add_file(input.name, input.path);
    }

    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}")?;
    let bar = ProgressBar::no_length().with_style(style);
    let summary = builder.write(&args.output, container, |progress| show(&bar, progress));
    bar.finish_and_clear();
    let summary = summary?;

    summary.warnings.iter().for_each(warn);
    let levels = summary.sampling.levels;
    if summary.sampling.is_gutterless() {
        note("note: with no gutter, only Texloom's shader can filter these pages without bleeding");
    }
    if container == Container::Png && levels > 1 {
        note(format_args!(
            "note: a PNG holds one level; the layout is safe for {levels} that the engine \
             generates, and --container dds or ktx2 stores them"
        ));
    }
    let savings = (usage.as_ref().zip(summary.guidance.as_ref()))
        .map(|(usage, guidance)| Savings::measure(usage, guidance, builder.options.maps.len()))
        .transpose()?;
    if let Some(file) = report_file {
        let mut report = report(&summary);
        if let Some(savings) = &savings {
            report["usage"] = savings.report();
        }
        file.write_json(&report)?;
    }
    say(format_args!(
        "{}: images {}, duplicates {}, pages {}, occupancy {:.1}%, gutter {}",
        args.output.display(),
        summary.images,
        summary.duplicates,
        summary.pages.len(),
        100.0 * occupancy(&summary),
        summary.sampling.gutter,
    ))?;
    savings.map_or(Ok(()), say)
}

fn show(bar: &ProgressBar, progress: Progress) {
    bar.set_length(progress.total as u64);
    bar.set_position(progress.done as u64);
    if progress.done == 1 {
        bar.set_message(match progress.stage {
            Stage::Reading => "reading",
            _ => "drawing",
        });
    }
}

fn occupancy(summary: &Summary) -> f64 {
    let used: u64 = summary.pages.iter().map(|page| page.used_texels).sum();
    let all: u64 = summary.pages.iter().map(|page| page.extent.area()).sum();
    used as f64 / all as f64
}

fn report(summary: &Summary) -> Value {
    let files = summary.pages.iter().map(|page| {
        json!({
            "image": page.image,
            "json": page.json,
            "width": page.extent.width,
            "height": page.extent.height,
            "frames": page.frames,
            "bytes": page.bytes,
        })
    });
    let removed = summary.removed.iter().map(|path| path.to_string_lossy());
    json!({
        "version": 1,
        "images": summary.images,
        "duplicates": summary.duplicates,
        "pages": summary.pages.len(),
        "occupancy": occupancy(summary),
        "mips": summary.sampling.levels,
        "gutter": summary.sampling.gutter,
        "anisotropy": summary.sampling.anisotropy,
        "files": files.collect::<Vec<_>>(),
        "removed": removed.collect::<Vec<_>>(),
    })
}
