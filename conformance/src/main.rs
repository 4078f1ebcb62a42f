//! Runs the suite on one of Texloom's own backends. `cargo xtask conformance` runs it on all.

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use std::{fs, path::PathBuf, rc::Rc, sync::Mutex};
use texloom::{
    Placement,
    hal::{Backend, Features},
};
use texloom_conformance::{Outcome, Report, Verdict};
use texloom_render::{
    gl::{self, GlGpu},
    gpu::Gpu,
    vulkan::{self, VulkanGpu},
    wgpu::WgpuGpu,
};

/// Runs the conformance suite on one set-up.
#[derive(Parser)]
struct Args {
    setup: Setup,
    /// Fail unless the adapter's name starts with this
    #[arg(long, default_value = "")]
    adapter: String,
    /// Write the results as a web page
    #[arg(long)]
    report: Option<PathBuf>,
    /// Write reference images that differ into this folder, if they agree with computed values
    #[arg(long)]
    bless: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Setup {
    WgpuVulkan,
    WgpuGl,
    VulkanDense,
    VulkanSparse,
    /// Sparse, with binds and uploads on queues of their own
    VulkanQueues,
    /// Dense, with the device's anisotropic sampler
    VulkanSwiftshader,
    GlUnits,
    GlBindless,
    /// With no feedback and no copies
    #[value(name = "gl-33")]
    Gl33,
}

/// wgpu passes on what Vulkan validation and GL debug output say through the log.
struct ErrorLog(Mutex<Vec<String>>);

static ERRORS: ErrorLog = ErrorLog(Mutex::new(Vec::new()));

impl log::Log for ErrorLog {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.level() == log::Level::Error
    }

    fn log(&self, record: &log::Record<'_>) {
        let message = record.args().to_string();
        // wgpu is newer than the validation layer, which knows neither some extensions that it asks
        // an adapter about, nor WGSL as the source language of a module.
        let about_the_layer = message.contains("VUID-VkPhysicalDeviceProperties2-pNext-pNext")
            || message.contains("Invalid source language operand: 10");
        let names_objects = message.trim_start().starts_with("objects:");
        if let (false, Ok(mut errors)) = (about_the_layer || names_objects, self.0.lock()) {
            errors.push(message);
        }
    }

    fn flush(&self) {}
}

fn main() -> Result<()> {
    let args = Args::parse();
    log::set_logger(&ERRORS).ok().context("a logger is set")?;
    log::set_max_level(log::LevelFilter::Error);

    // Mesa's software drivers must not have the anisotropic sampler, and no case needs it.
    let sparse = Features::all() - Features::ANISOTROPY;
    let dense = sparse - Features::SPARSE;
    let wgpu = |backends| {
        let mut options = texloom_render::wgpu::Options::default();
        (options.backends, options.validate) = (backends, true);
        WgpuGpu::open(options).map(Rc::new)
    };
    let gl = |bindless, version| {
        let mut options = gl::Options::default();
        (options.debug, options.bindless, options.version) = (true, bindless, version);
        GlGpu::open(options).map(Rc::new)
    };
    let mut report = match args.setup {
        Setup::WgpuVulkan => args.run(wgpu(wgpu::Backends::VULKAN)?, ", Vulkan,", dense)?,
        Setup::WgpuGl => args.run(wgpu(wgpu::Backends::GL)?, ", Gl,", dense - Features::COPY)?,
        Setup::VulkanDense => args.run_vulkan(dense, false)?,
        Setup::VulkanSparse => args.run_vulkan(sparse, false)?,
        Setup::VulkanQueues => args.run_vulkan(sparse, true)?,
        Setup::VulkanSwiftshader => args.run_vulkan(dense | Features::ANISOTROPY, false)?,
        Setup::GlUnits => args.run(gl(false, None)?, "texture units", dense)?,
        Setup::GlBindless => args.run(gl(true, None)?, "bindless", dense)?,
        Setup::Gl33 => {
            let formats = Features::BC1_BC3 | Features::BC4_BC5 | Features::BC7;
            args.run(
                gl(false, Some((3, 3)))?,
                "texture units",
                formats | Features::TILES,
            )?
        }
    };
    if let Some(folder) = &args.bless {
        println!("blessed: {:?}", report.bless(folder)?);
    }
    println!("{report}");
    if let Some(path) = &args.report {
        fs::write(path, report.html())
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let errors = ERRORS
        .0
        .lock()
        .map(|errors| errors.join("\n"))
        .unwrap_or_default();
    ensure!(errors.is_empty(), "the driver reported errors:\n{errors}");
    ensure!(report.passed(), "the suite failed");
    Ok(())
}

impl Args {
    /// Validation names whatever is left on the device when it is destroyed.
    fn run_vulkan(&self, features: Features, separate_queues: bool) -> Result<Report> {
        let mut options = vulkan::Options::default();
        (options.validate, options.separate_queues) = (true, separate_queues);
        let gpu = Rc::new(VulkanGpu::open(options)?);
        let report = self.run(gpu.clone(), "", features)?;
        let leaks = Rc::into_inner(gpu)
            .context("the suite kept the device")?
            .close();
        leaks.iter().for_each(|leak| log::error!("{leak}"));
        Ok(report)
    }

    /// Checks that the device is the one meant and has all of `features`, so that no case can be
    /// passed over unnoticed. With the sparse feature, the placement is sparse.
    fn run<G: Gpu + 'static>(&self, gpu: Rc<G>, path: &str, features: Features) -> Result<Report> {
        let adapter = gpu.adapter();
        let meant = adapter.starts_with(&self.adapter) && adapter.contains(path);
        ensure!(
            meant,
            "expected '{}' with '{path}', but got '{adapter}'",
            self.adapter
        );
        let lacking = features - gpu.backend()?.capabilities().features;
        ensure!(lacking.is_empty(), "'{adapter}' lacks {lacking:?}");
        let sparse = features.contains(Features::SPARSE);
        let placement = if sparse {
            Placement::Sparse
        } else {
            Placement::Dense
        };
        let report = texloom_conformance::run(gpu, placement);
        let is_skipped = |case: &Outcome| matches!(case.verdict, Verdict::NotApplicable(_));
        let mut cases = report
            .outcomes
            .iter()
            .filter(|case| case.name == "one_table");
        ensure!(
            !cases.any(is_skipped),
            "'{adapter}' has no shaders for materials"
        );
        Ok(report)
    }
}
