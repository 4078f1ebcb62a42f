//! `texloom inspect`.

use crate::input::ImportArgs;
use crate::output::{Pending, note, say};
use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, Value, json};
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};
use texloom::{
    Extent, Format, MipLevel, TextureDesc, TextureId,
    assets::{
        AlphaEncoding, BatchedScene, Bounds, FileKind, FormatChoice, ImageSummary, Scene,
        SceneTextures, UpAxis, atlas::Atlas, loom::Loom,
    },
};

/// The damage that is printed. The report has all of it.
const MOST_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// A .loom file, a scene, an image, a DDS or KTX2 file, or an atlas's JSON or folder
    file: PathBuf,
    /// Check every checksum of a .loom file, or read every image of a scene; fail on damage
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    import: ImportArgs,
}

/// What is printed, in order, and reported under the same names.
#[derive(Default)]
struct Facts {
    fields: Vec<(&'static str, Value)>,
    /// Present if it has been looked for.
    damage: Option<Vec<String>>,
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let (path, mut facts) = (args.file.as_path(), Facts::default());
    if path.is_dir() {
        facts.atlas(path)?;
    } else {
        match FileKind::of(path)? {
            FileKind::Loom => facts.loom(path, args.verify)?,
            FileKind::Image(container) => facts.image(path, container)?,
            FileKind::AtlasSheet => (facts.atlas(path.parent().unwrap_or(path)))
                .with_context(|| format!("cannot read the atlas of {}", path.display()))?,
            _ => facts.scene(&args.import.open(path)?, args.verify)?,
        }
    }

    say(path.display())?;
    for (name, value) in &facts.fields {
        say(format_args!(
            "  {:<16}{}",
            name.replace('_', " "),
            plain(value)
        ))?;
    }
    if let Some(file) = report_file {
        let fields = facts
            .fields
            .iter()
            .map(|(name, value)| (name.to_string(), value.clone()));
        let mut report: Map<_, _> = fields.collect();
        report.insert("version".into(), 1.into());
        report.insert("damage".into(), json!(facts.damage));
        file.write_json(&report)?;
    }
    let Some(damage) = facts.damage else {
        return Ok(());
    };
    damage.iter().take(MOST_SHOWN).for_each(note);
    let (count, path) = (damage.len(), path.display());
    let plural = if count == 1 { "" } else { "s" };
    ensure!(count == 0, "{path}: damage in {count} place{plural}");
    say("  no damage")
}

impl Facts {
    fn add(&mut self, name: &'static str, value: impl serde::Serialize) {
        self.fields.push((name, json!(value)));
    }

    fn loom(&mut self, path: &Path, verify: bool) -> Result<()> {
        let file = Loom::open(path)?;
        self.add("kind", "loom");
        self.add("format_version", file.version());
        self.add("bytes", file.bytes());
        self.add("index_bytes", file.reads().bytes);
        self.add("textures", file.texture_count());
        self.textures((0..file.texture_count()).map(|id| file.desc(TextureId(id))));
        self.add("batches", file.batches().len());
        self.add("triangles", file.triangle_count());
        self.space(
            file.origin(),
            file.up(),
            file.batches().iter().copied().reduce(Bounds::union),
        );
        if verify {
            let bar = bar(file.texture_count() as usize + file.batches().len())?;
            let damage = file.verify(|| bar.inc(1));
            bar.finish_and_clear();
            self.damage = Some(damage.iter().map(ToString::to_string).collect());
        }
        Ok(())
    }

    fn scene(&mut self, scene: &Scene, verify: bool) -> Result<()> {
        self.add("kind", "scene");
        self.add("textures", scene.textures.len());
        self.add("images", scene.images.len());
        if verify {
            let bar = bar(scene.textures.len())?;
            let textures =
                SceneTextures::with_cache_limit(scene, FormatChoice::Auto, 0, || bar.inc(1));
            bar.finish_and_clear();
            self.textures(textures.descs().iter().copied());
            self.damage = Some(
                textures
                    .warnings()
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
            );
        }
        self.add("materials", scene.materials.len());
        self.add("meshes", scene.meshes.len());
        let triangles = scene.meshes.iter().map(|mesh| mesh.indices.len() / 3);
        self.add("triangles", triangles.sum::<usize>());
        if let Some(anchor) = scene.anchor {
            self.add("anchor", [anchor.latitude, anchor.longitude]);
        }
        let vertices = scene.meshes.iter().flat_map(|mesh| &mesh.vertices);
        self.space(
            scene.origin,
            scene.up,
            Bounds::around(vertices.map(|vertex| vertex.position)),
        );
        Ok(())
    }

    fn image(&mut self, path: &Path, container: &str) -> Result<()> {
        let image = ImageSummary::of(path)?;
        self.add("kind", "image");
        self.add("container", container);
        self.add("width", image.extent.width);
        self.add("height", image.extent.height);
        self.add("format", name(image.format));
        self.add("srgb", image.format.is_srgb());
        self.add("mips", image.levels);
        let alpha = match image.alpha {
            None => "opaque",
            Some(AlphaEncoding::Straight) => "straight",
            Some(AlphaEncoding::Premultiplied) => "premultiplied",
        };
        self.add("alpha", alpha);
        let extents = (0..image.levels).map(|level| image.extent.mip(MipLevel(level)));
        let bytes: u64 = extents.map(|extent| image.format.bytes(extent)).sum();
        self.add("texture_bytes", bytes);
        Ok(())
    }

    fn atlas(&mut self, folder: &Path) -> Result<()> {
        let Atlas {
            pages, sampling, ..
        } = Atlas::open(folder)?;
        // A material's other maps have the frames of its first.
        let first_maps = || pages.iter().filter(|page| page.map == pages[0].map);
        self.add("kind", "atlas");
        self.add("pages", pages.len());
        self.add(
            "frames",
            first_maps().map(|page| page.frames.len()).sum::<usize>(),
        );
        self.add(
            "sizes",
            Vec::from_iter(first_maps().map(|page| page.texture.extent.to_string())),
        );
        self.add(
            "formats",
            count(pages.iter().map(|page| page.texture.format)),
        );
        self.add("mips", sampling.levels);
        self.add("gutter", sampling.gutter);
        self.add("anisotropy", sampling.anisotropy);
        Ok(())
    }

    fn textures(&mut self, descs: impl Iterator<Item = TextureDesc>) {
        let (mut texels, mut bytes, mut largest) = (0u64, 0u64, Extent::default());
        let formats = count(descs.map(|TextureDesc { extent, format, .. }| {
            let levels = (0..=extent.top_level().0).map(MipLevel);
            bytes += levels
                .map(|level| format.bytes(extent.mip(level)))
                .sum::<u64>();
            texels += extent.area();
            largest = std::cmp::max_by_key(largest, extent, |extent| extent.area());
            format
        }));
        self.add("formats", formats);
        self.add("largest", largest.to_string());
        self.add("texels", texels);
        self.add("texture_bytes", bytes);
    }

    /// The bounds are in the file's own coordinates, as `--eye` is.
    fn space(&mut self, origin: [f64; 3], up: UpAxis, bounds: Option<Bounds>) {
        self.add("up", format!("{up:?}").to_lowercase());
        if let Some(Bounds { min, max }) = bounds {
            // Digits past the precision of the positions would be noise.
            let size = min
                .iter()
                .chain(&max)
                .fold(1e-30, |size: f32, at| size.max(at.abs()));
            let scale = 10f64.powi((5 - size.log10().floor() as i32).max(0));
            let round = |at: f64| (at * scale).round() / scale;
            for (name, corner) in [("min", min), ("max", max)] {
                self.add(
                    name,
                    [0, 1, 2].map(|axis| round(origin[axis] + f64::from(corner[axis]))),
                );
            }
        }
    }
}

fn bar(length: usize) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("verifying {wide_bar} {pos}/{len}")?;
    Ok(ProgressBar::new(length as u64).with_style(style))
}

/// As `--format` spells it.
fn name(format: Format) -> String {
    format!("{:?}", format.with_srgb(false)).to_lowercase()
}

fn count(formats: impl Iterator<Item = Format>) -> BTreeMap<String, u64> {
    let mut counts = BTreeMap::new();
    formats.for_each(|format| *counts.entry(format.with_srgb(false)).or_default() += 1);
    (counts
        .into_iter()
        .map(|(format, count)| (name(format), count)))
    .collect()
}

/// A value without JSON's quotes and brackets.
fn plain(value: &Value) -> String {
    let parts: Vec<String> = match value {
        Value::String(text) => return text.clone(),
        Value::Array(items) => items.iter().map(plain).collect(),
        Value::Object(members) => (members.iter().map(|(name, n)| format!("{name} {n}"))).collect(),
        other => return other.to_string(),
    };
    parts.join(", ")
}
