//! A landscape of streamed materials in one colour draw, on every backend.
//!
//! `cargo run -p texloom-render --example terrain -- [FOLDER] -o OUT`

mod landscape;
mod materials;
mod noise;

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;
use materials::Palette;
use std::{fs, path::PathBuf, sync::Arc};
use texloom::{
    Extent, FadeMode, Format, Mip, MipLevel,
    assets::MipChain,
    terrain::{assign, heaviest_first},
};
use texloom_render::{
    Api, Camera, Picture, Settings,
    gl::GlGpu,
    gpu::Gpu,
    terrain::{Terrain, TerrainRenderer},
    vulkan::VulkanGpu,
    wgpu::WgpuGpu,
};

const CAMERA: Camera = Camera {
    eye: [104.0, 17.0, 236.0],
    look_at: [130.0, 7.0, 150.0],
};

/// Renders a landscape to terrain-wgpu.png, terrain-vulkan.png and terrain-gl.png.
#[derive(Parser)]
struct Args {
    /// Materials to use instead of generated ones, such as grass/a_Color.jpg with
    /// grass/a_NormalGL.jpg
    folder: Option<PathBuf>,
    /// The folder for the pictures
    #[arg(short, long, default_value = "target")]
    out: PathBuf,
    /// Render on this one alone
    #[arg(long, value_parser = ["wgpu", "vulkan", "gl"])]
    backend: Option<String>,
    /// The pictures' width
    #[arg(long, default_value_t = 960)]
    width: u16,
    /// Fill slots in order of weight, to see the ping-pong fault
    #[arg(long)]
    naive: bool,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let palette = Arc::new(Palette::new(args.folder.as_deref())?);
    let (points, paint, indices) = landscape::build(&palette)?;
    let mesh = match args.naive {
        true => heaviest_first(&paint, &indices)?,
        false => assign(&paint, &indices)?,
    };
    let (materials, quality) = (palette.descs(), mesh.measure(&paint));
    let (count, vertices) = (materials.len(), points.len());
    println!("{count} materials, {vertices} vertices, {quality:?}");
    let terrain = Terrain {
        points: &points,
        mesh: &mesh,
        materials: &materials,
    };

    let out = &args.out;
    fs::create_dir_all(out).with_context(|| format!("cannot create {}", out.display()))?;
    let size = Extent::new(args.width.into(), u32::from(args.width) * 9 / 16);
    let wanted = |api: &&Api| args.backend.iter().all(|name| *name == api.to_string());
    let mut first: Option<Picture> = None;
    for api in Api::ALL.iter().filter(wanted) {
        let palette = palette.clone();
        let (picture, figures) = match api {
            Api::Wgpu => render(WgpuGpu::open(Default::default())?, terrain, palette, size),
            Api::Vulkan => render(VulkanGpu::open(Default::default())?, terrain, palette, size),
            _ => render(GlGpu::open(Default::default())?, terrain, palette, size),
        }?;
        let png = MipChain {
            format: Format::Rgba8Srgb,
            extent: size,
            levels: vec![picture.pixels.concat()],
        };
        let path = out.join(format!("terrain-{api}.png"));
        fs::write(&path, png.to_png(MipLevel::FULL))
            .with_context(|| format!("cannot write {}", path.display()))?;
        let psnr = first.as_ref().and_then(|first| first.psnr(&picture));
        let likeness = psnr.map(|psnr| format!(", {psnr:.1} dB against the first"));
        println!("{api}: {figures}{}", likeness.unwrap_or_default());
        first.get_or_insert(picture);
    }
    Ok(())
}

fn render(
    gpu: impl Gpu,
    terrain: Terrain<'_>,
    palette: Arc<Palette>,
    size: Extent,
) -> Result<(Picture, String)> {
    let mut settings = Settings::default();
    settings.size = size;
    (settings.streaming.anisotropy, settings.streaming.fade) = (2, FadeMode::Off);
    let uv_scales = palette.uv_scales();
    let source = move |mip: Mip, texels: &mut [u8]| {
        texels.copy_from_slice(palette.texels(mip));
        Ok(())
    };
    let mut renderer = TerrainRenderer::with_materials(gpu, terrain, &uv_scales, source, settings)?;
    let mut view = renderer.view(&CAMERA)?;
    // A low sun shows the normal maps.
    view.sun = [-0.72, 0.6, 0.35, 0.0];
    let Some(draws) = renderer.settle(view, 2000)? else {
        bail!("the picture did not settle");
    };
    let failures = renderer.streamer().take_failures();
    ensure!(failures.is_empty(), "{failures:?}");
    let memory = renderer.streamer().stats().peak_bytes as f64 / f64::from(1 << 20);
    let (color, depth) = (draws.color, draws.other);
    let figures = format!("{color} colour draw, {depth} depth draw, {memory:.1} MiB");
    Ok((renderer.picture()?, figures))
}
