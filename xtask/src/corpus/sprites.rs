//! Every sprite out of `texloom pack`'s files again, as an engine would take it.
//!
//! This reads the PNG and the JSON itself, so that no mistake of the library's can cancel out.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use crate::texloom::Texloom;
use crate::{files, process};

/// The packer turns sprites only where that pays. In this page the widest have no other way in.
const NARROW: &str = "--max-size=200x4096";
const SHOOTER: &str = "sprites/kenney-space-shooter";

/// The name of each check, its folder and its options.
pub const PACKINGS: [(&str, &str, &[&str]); 6] = [
    ("sprites", "sprites", &[]),
    ("sprites-trim", "sprites", &["--trim"]),
    ("sprites-rotate", "sprites", &["--rotate"]),
    ("sprites-trim-rotate", "sprites", &["--trim", "--rotate"]),
    ("sprites-narrow", SHOOTER, &["--rotate", NARROW]),
    (
        "sprites-narrow-mips",
        SHOOTER,
        &["--rotate", "--mips=3", NARROW],
    ),
];

/// Packs `sprites` into `out`, and checks alpha everywhere and colour wherever it is visible.
pub fn round_trip(texloom: &Texloom, sprites: &Path, out: &Path, args: &[&str]) -> Result<String> {
    let mut command = texloom.command();
    command.arg("pack").arg(sprites).arg("-o").arg(out);
    let output = process::output(command.args(args))?;
    ensure!(output.status.success(), "{}", process::transcript(&output));

    let mut unseen = originals(sprites, "")?;
    let (count, mut pages, mut rotated, mut trimmed) = (unseen.len(), 0, 0, 0);
    for path in files::list(out)? {
        if !files::name(&path).ends_with(".json") {
            continue;
        }
        let sheet: Value = serde_json::from_str(&files::read(&path)?)?;
        let page = Picture::open(&out.join(sheet["meta"]["image"].as_str().context("no image")?))?;
        pages += 1;
        for (name, frame) in sheet["frames"].as_object().context("no frames")? {
            let original = unseen.remove(name);
            let original = original.with_context(|| format!("{name} is one frame too many"))?;
            compare(&original, &page, frame).context(name.clone())?;
            rotated += usize::from(frame["rotated"] == true);
            trimmed += usize::from(frame["trimmed"] == true);
        }
    }
    ensure!(unseen.is_empty(), "{:?} have no frame", unseen.keys());
    let figures = format!("{count} exact, pages {pages}, rotated {rotated}, trimmed {trimmed}");
    let asked = |option| args.contains(&option);
    ensure!((trimmed > 0) == asked("--trim"), "{figures}");
    ensure!(rotated == 0 || asked("--rotate"), "{figures}");
    ensure!(rotated > 0 || !asked(NARROW), "{figures}");
    Ok(figures)
}

fn compare(original: &Picture, page: &Picture, frame: &Value) -> Result<()> {
    let numbers =
        |name: &str| ["x", "y", "w", "h"].map(|key| frame[name][key].as_i64().unwrap_or(0));
    let [left, top, width, height] = numbers("frame");
    let [offset_x, offset_y, stored @ ..] = numbers("spriteSourceSize");
    let [_, _, source @ ..] = numbers("sourceSize");
    ensure!(stored == [width, height], "its two sizes differ");
    ensure!(source == original.size, "its source size is {source:?}");

    for (x, y) in (0..source[1]).flat_map(|y| (0..source[0]).map(move |x| (x, y))) {
        let (u, v) = (x - offset_x, y - offset_y);
        let got = if !(0..width).contains(&u) || !(0..height).contains(&v) {
            [0; 4]
        } else if frame["rotated"] == true {
            page.texel(left + height - 1 - v, top + u)?
        } else {
            page.texel(left + u, top + v)?
        };
        let expected = original.texel(x, y)?;
        let same = got == expected || (got[3], expected[3]) == (0, 0);
        ensure!(same, "texel {x},{y} is {got:?}, not {expected:?}");
    }
    Ok(())
}

/// Every PNG below `folder`, by the name that its frame should have.
fn originals(folder: &Path, prefix: &str) -> Result<BTreeMap<String, Picture>> {
    let mut found = BTreeMap::new();
    for path in files::list(folder)? {
        let name = format!("{prefix}{}", files::name(&path));
        if path.is_dir() {
            found.extend(originals(&path, &(name + "/"))?);
        } else if name.ends_with(".png") {
            let picture = Picture::open(&path).context(name.clone())?;
            found.insert(name, picture);
        }
    }
    Ok(found)
}

struct Picture {
    size: [i64; 2],
    texels: Vec<[u8; 4]>,
}

impl Picture {
    fn open(path: &Path) -> Result<Self> {
        let mut decoder = png::Decoder::new(BufReader::new(File::open(path)?));
        decoder.set_transformations(png::Transformations::ALPHA | png::Transformations::STRIP_16);
        let mut reader = decoder.read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size().context("too large")?];
        let info = reader.next_frame(&mut bytes)?;
        let texels = match info.color_type {
            png::ColorType::Rgba => bytes.as_chunks().0.to_vec(),
            png::ColorType::GrayscaleAlpha => (bytes.as_chunks().0.iter())
                .map(|&[grey, alpha]| [grey, grey, grey, alpha])
                .collect(),
            other => bail!("{other:?} was not given alpha"),
        };
        let size = [info.width.into(), info.height.into()];
        Ok(Self { size, texels })
    }

    fn texel(&self, x: i64, y: i64) -> Result<[u8; 4]> {
        let [width, height] = self.size;
        let inside = (0..width).contains(&x) && (0..height).contains(&y);
        ensure!(inside, "{x},{y} is outside the picture");
        Ok(self.texels[(y * width + x) as usize])
    }
}
