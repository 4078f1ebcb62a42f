//! Every image in the format test sets: read, and compared with any twin that it has.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Corpus;
use crate::rendering::{Png, psnr};
use crate::{files, process};

/// All that may be refused.
const NOT_ORDINARY: [&str; 4] = [
    "it is a cube map",
    "it is a volume",
    "it is an array",
    "HDR ",
];
/// Files that show the same, and the least PSNR between them.
const TWINS: [(&str, &str, f64); 5] = [
    ("color_grid_basis", "color_grid_zstd", 28.0),
    ("color_grid_uastc_zstd", "color_grid_zstd", 38.0),
    (
        "luminance_alpha_reference_basis",
        "luminance_alpha_reference_u",
        38.0,
    ),
    (
        "luminance_alpha_reference_uastc",
        "luminance_alpha_reference_u",
        38.0,
    ),
    (
        "orient-up-metadata-u",
        "orient-down-metadata-u",
        f64::INFINITY,
    ),
];
/// Decoders may round the transform differently.
const JPEG: f64 = 44.0;

pub fn run(corpus: &mut Corpus, formats: &Path) -> Result<()> {
    let sets = files::list(formats)?;
    ensure!(!sets.is_empty(), "{} is empty", formats.display());
    for set in sets {
        let is_licence = |path: &PathBuf| {
            ["LICENSE", "COPYING"]
                .iter()
                .any(|word| files::name(path).contains(word))
        };
        let mut images = files::find(&set, &[])?;
        images.retain(|path| !is_licence(path));
        corpus.check(files::name(&set), |corpus| {
            let outcomes = process::in_parallel(&images, |image| {
                check(corpus, image).with_context(|| files::name(image).to_owned())
            });
            let (mut refused, mut compared) = (0, 0);
            for outcome in outcomes {
                match outcome? {
                    Outcome::Read => {}
                    Outcome::Matched => compared += 1,
                    Outcome::Refused(reason) => {
                        refused += 1;
                        println!("      refused {reason}");
                    }
                }
            }
            let read = images.len() - refused;
            Ok(format!(
                "{read} read, {compared} of them compared; {refused} refused"
            ))
        });
    }
    Ok(())
}

enum Outcome {
    Read,
    Matched,
    Refused(String),
}

fn check(corpus: &Corpus, image: &Path) -> Result<Outcome> {
    let output = process::output(corpus.texloom.command().arg("inspect").arg(image))?;
    if !output.status.success() {
        let (said, name) = (process::transcript(&output), files::name(image));
        let cause = said.rsplit_once(name).map_or("", |split| split.1);
        let is_fair = NOT_ORDINARY.iter().any(|reason| cause.contains(reason));
        ensure!(output.status.code() == Some(1) && is_fair, "{said}");
        return Ok(Outcome::Refused(format!("{name}{cause}")));
    }
    let Some((twin, least)) = twin(image).filter(|twin| twin.0.is_file()) else {
        return Ok(Outcome::Read);
    };
    let expected = match twin.extension() {
        Some(extension) if extension == "ktx2" => texels(corpus, &twin, image)?,
        _ => Png::open(&twin)?.pixels,
    };
    let found = texels(corpus, image, image)?;
    ensure!(found.len() == expected.len(), "its size differs");
    let alphas = |texels: &[[u8; 4]]| Vec::from_iter(texels.iter().map(|t| [t[3], t[3], t[3], 1]));
    let decibels = psnr(&found, &expected).min(psnr(&alphas(&found), &alphas(&expected)));
    ensure!(
        decibels >= least,
        "{decibels:.1} dB from {}",
        files::name(&twin)
    );
    Ok(Outcome::Matched)
}

/// The file that has the same pixels, by the habits of each set.
fn twin(image: &Path) -> Option<(PathBuf, f64)> {
    let (stem, extension) = files::name(image).rsplit_once('.')?;
    let (name, least) = match extension {
        "jpg" => (format!("{stem}.png"), JPEG),
        "tga" => (
            format!("{}.png", stem.rsplitn(3, '_').last()?),
            f64::INFINITY,
        ),
        // Interlaced, and not. Sixteen bits may be rounded or cut to eight.
        "png" if stem.ends_with("16") => (format!("basn{}.png", stem.strip_prefix("basi")?), 48.0),
        "png" => (
            format!("basn{}.png", stem.strip_prefix("basi")?),
            f64::INFINITY,
        ),
        _ => {
            let (_, twin, least) = TWINS.into_iter().find(|row| row.0 == stem)?;
            (format!("{twin}.ktx2"), least)
        }
    };
    Some((image.with_file_name(name), least))
}

/// What `texloom pack` makes of `image` alone, in a folder named for `owner`.
fn texels(corpus: &Corpus, image: &Path, owner: &Path) -> Result<Vec<[u8; 4]>> {
    let folder = corpus.out.join("formats").join(files::name(owner));
    let mut pack = corpus.texloom.command();
    process::stdout(pack.arg("pack").arg(image).arg("-o").arg(&folder))?;
    let sheet: Value = serde_json::from_str(&files::read(&folder.join("atlas-0.json"))?)?;
    let frame = &sheet["frames"][files::name(image)]["frame"];
    let [x, y, width, height] =
        ["x", "y", "w", "h"].map(|key| frame[key].as_u64().unwrap_or(0) as usize);
    let page = Png::open(&folder.join("atlas-0.png"))?;
    let rows = page.pixels.chunks(page.width).skip(y).take(height);
    Ok(rows.flat_map(|row| &row[x..x + width]).copied().collect())
}
