//! FlightHelmet and the Khronos samples with all their maps, against naive mode on each backend.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Corpus, EXACT, gltf_files, psnr, states};

/// Several samples have extensions of the lighting model, such as sheen.
const EXTENSION_WARNING: &str = "is left out of its materials";

pub fn run(corpus: &mut Corpus, data: &Path) -> Result<()> {
    for folder in ["flight-helmet", "khronos"] {
        for scene in gltf_files(&data.join("scenes").join(folder))? {
            let stem = scene.file_stem().unwrap_or_default().to_string_lossy();
            for backend in ["wgpu", "vulkan", "gl"] {
                let name = format!("{stem}-maps-{backend}");
                corpus.check(&name, |corpus| {
                    matches_naive(corpus, &name, &scene, backend)
                });
            }
        }
    }
    Ok(())
}

fn matches_naive(corpus: &Corpus, name: &str, scene: &Path, backend: &str) -> Result<String> {
    let exact = [
        "--format",
        "rgba8",
        "--anisotropy",
        "1",
        "--size",
        "320x240",
    ];
    let [naive, streamed] = ["naive", "streamed"].map(|mode| {
        let how = ["--maps", "all", "--backend", backend, "--mode", mode];
        corpus.render_allowing(
            EXTENSION_WARNING,
            &format!("{name}-{mode}"),
            scene,
            &[&exact, &how],
        )
    });
    let (naive, streamed) = (naive?, streamed?);
    let (psnr, draws) = (psnr(&streamed, &naive)?, streamed.count("draw_calls")?);
    let (textures, limit) = (streamed.count("textures")?, states::draw_call_limit(scene)?);
    let figures = format!("{psnr:.1} dB, {textures} textures, draw calls {draws} (limit {limit})");
    ensure!(psnr >= EXACT && draws <= limit, "{figures}");
    Ok(figures)
}
