//! Writes the inputs that the fuzzers start from, in a folder for each target.

use std::path::{Path, PathBuf};
use std::{env, error::Error, fs};
use texloom_assets::atlas::{self, Builder, Container};
use texloom_assets::{ImportOptions, MapChoice, Scene, loom};
use texloom_mip_align::Extent;
use texloom_samples::{Look, Sample};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or("usage: seeds FOLDER")?);
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../crates");
    let samples = [texloom_samples::all(), texloom_samples::hostile()].concat();
    let mut seeds = Vec::from_iter(samples.iter().map(|s| (s.reader, s.bundle())));
    for maps in [MapChoice::Color, MapChoice::All] {
        seeds.push(("loom", baked(&folder.join("scratch"), maps)?));
    }
    // The second has tiles.
    for name in ["version-1.loom", "version-2.loom"] {
        seeds.push(("loom", fs::read(crates.join("loom/src/tests").join(name))?));
    }
    for container in [Container::Png, Container::Dds, Container::Ktx2] {
        seeds.push(("atlas", packed(&folder.join("scratch"), container)?));
    }
    let fixtures = crates.join("collector/tests/collector/fixtures");
    for name in ["trace-v1.jsonl", "graph-v1.json", "upload-v1.json"] {
        seeds.push(("telemetry", fs::read(fixtures.join(name))?));
    }
    for (number, (target, seed)) in seeds.iter().enumerate() {
        fs::create_dir_all(folder.join(target))?;
        fs::write(folder.join(target).join(number.to_string()), seed)?;
    }
    Ok(())
}

fn baked(scratch: &Path, maps: MapChoice) -> Result<Vec<u8>> {
    let mut options = ImportOptions::default();
    options.maps = maps;
    let scene = Scene::open_with(texloom_samples::every_map().write(scratch)?, &options)?;
    let path = scratch.join("house.loom");
    loom::bake(&scene, &path, &loom::Options::default(), |_| {})?;
    let file = fs::read(path)?;
    fs::remove_dir_all(scratch)?;
    Ok(file)
}

/// Two pages.
fn packed(scratch: &Path, container: Container) -> Result<Vec<u8>> {
    let mut options = atlas::Options::default();
    (options.levels, options.max_size) = (2, Extent::square(12));
    let mut builder = Builder::new(options);
    builder.add_rgba("a.png", Extent::new(6, 4), vec![200; 96]);
    builder.add_rgba("b/ü.png", Extent::new(3, 5), vec![90; 60]);
    builder.write(scratch, container, |_| {})?;
    let mut files = Vec::new();
    for entry in fs::read_dir(scratch)? {
        let entry = entry?;
        files.push((
            entry.file_name().display().to_string(),
            fs::read(entry.path())?,
        ));
    }
    files.sort();
    fs::remove_dir_all(scratch)?;
    Ok(Sample {
        files,
        ..texloom_samples::reference(Look::Colour)
    }
    .bundle())
}
