//! Prints the shader library's interface, and all that is in the files that the release wrote.
//!
//! It runs in a copy of the release's folder. Like the programs, it uses that release's API alone
//! and never changes. Fields are named one by one, since `Debug` would also show later ones.

use std::error::Error;
use texloom::assets::atlas::Atlas;
use texloom::assets::{BatchedScene, loom::Loom};
use texloom::hal::shader::{Bindings, opengl};
use texloom::{Format, Mip, MipLevel, TextureId, TextureSource};
use texloom_collector::{Counts, Database, UsageGraph};

type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const SHADER_FUNCTIONS: [&str; 12] = [
    "texloom_debug_mips",
    "texloom_prefetch",
    "texloom_request",
    "texloom_request_grad",
    "texloom_request_terrain",
    "texloom_sample",
    "texloom_sample_1d",
    "texloom_sample_1d_grad",
    "texloom_sample_grad",
    "texloom_sample_volume",
    "texloom_sample_volume_grad",
    "texloom_terrain",
];

fn main() -> Result {
    shaders();
    for name in ["generated", "house", "clustered"] {
        loom(&format!("files/{name}.loom"))?;
    }
    for name in ["png", "dds", "ktx2"] {
        atlas(&format!("files/atlas-{name}"))?;
    }
    let counts = Counts::from_traces(&["inputs/play.jsonl"], None)?;
    graph("inputs/play.jsonl", &UsageGraph::new(&counts)?);
    let json = std::fs::read("files/graph.json")?;
    graph("files/graph.json", &UsageGraph::from_json(&json)?);
    let mut database = Database::open("files/telemetry.db")?;
    graph(
        "files/telemetry.db",
        &database.graph(Some("first"), "0.5".parse()?)?,
    );
    println!("  period {:?}", database.period());
    Ok(())
}

fn shaders() {
    for feedback in [false, true] {
        let bindings = Bindings {
            group: 1,
            first: 2,
            array_slots: 4,
            feedback,
        };
        library(&format!("WGSL, feedback {feedback}"), &bindings.wgsl());
        library(
            &format!("Vulkan GLSL, feedback {feedback}"),
            &bindings.glsl(),
        );
        for resource in bindings.resources() {
            println!("  {resource:?} at binding {}", bindings.number(resource));
        }
    }
    for tier in [
        opengl::Tier::Baseline,
        opengl::Tier::Feedback,
        opengl::Tier::Bindless,
    ] {
        let bindings = opengl::Bindings {
            tier,
            array_slots: 4,
            first_texture_unit: 0,
            uniform_binding: 0,
            first_storage_binding: 0,
        };
        library(&format!("OpenGL GLSL, {tier:?}"), &bindings.glsl());
        println!("  needs version {}", tier.glsl_version());
    }
}

/// The declaration of each function that an engine calls, and the members of their one structure.
fn library(name: &str, source: &str) {
    println!("shader library: {name}");
    let code = source
        .lines()
        .map(|line| line.split("//").next().unwrap_or(line));
    // What is not indented starts a declaration, which runs to its body's brace.
    let mut declarations: Vec<String> = Vec::new();
    for line in code {
        match declarations.last_mut() {
            Some(last) if line.starts_with([' ', ')']) => *last += line.trim(),
            _ => declarations.push(line.into()),
        }
    }
    for declaration in &declarations {
        let (head, body) = declaration.split_once('{').unwrap_or_default();
        let name = head.split([' ', '(']).nth(1).unwrap_or_default();
        if SHADER_FUNCTIONS.contains(&name) {
            println!("  {}", head.trim());
        } else if name == "TexloomTerrain" {
            for member in body.split_terminator([',', ';']) {
                println!("  {name} has {member}");
            }
        }
    }
}

fn loom(path: &str) -> Result {
    let file = Loom::open(path)?;
    println!("{path}");
    println!("  origin {:?}, up {:?}", file.origin(), file.up());
    println!(
        "  {} textures, {} triangles",
        file.texture_count(),
        file.triangle_count()
    );
    println!("  damage {:?}", file.verify(|| {}));
    for id in (0..file.texture_count()).map(TextureId) {
        let desc = file.desc(id);
        let checksum = |format| -> Result<u32> {
            let mut hasher = crc32fast::Hasher::new();
            for level in (0..=desc.extent.top_level().0).map(MipLevel) {
                let mip = Mip::new(id, desc.extent, format, level);
                let mut texels = vec![0; mip.bytes()];
                file.load(mip, &mut texels)?;
                hasher.update(&texels);
            }
            Ok(hasher.finalize())
        };
        let sampler = desc.sampler;
        println!(
            "  {id}: {} {:?} {:?} {:?}, mips {:08x}, decoded {:08x}",
            desc.extent,
            desc.format,
            desc.mean,
            (
                sampler.address,
                sampler.magnify,
                sampler.minify,
                sampler.mip
            ),
            checksum(desc.format)?,
            checksum(Format::Rgba8Srgb)?,
        );
    }
    for (index, bounds) in file.batches().iter().enumerate() {
        let batch = file.load_batch(index)?;
        println!("  batch {index}: {:?} to {:?}", bounds.min, bounds.max);
        for (number, mesh) in batch.meshes.iter().enumerate() {
            let m = batch.materials[mesh.material];
            let vertices = mesh
                .vertices
                .iter()
                .map(|v| (v.position, v.normal, v.uv, v.color));
            let triangles = format!("{:?} {:?}", Vec::from_iter(vertices), mesh.indices);
            println!(
                "  batch {index}, mesh {number}: {:?}, triangles {:08x}",
                (m.color, m.texture, m.alpha, m.double_sided, m.unlit),
                crc32fast::hash(triangles.as_bytes()),
            );
        }
    }
    Ok(())
}

fn atlas(path: &str) -> Result {
    let atlas = Atlas::open(path)?;
    println!("{path}");
    let sampling = atlas.sampling;
    println!(
        "  {} levels, gutter {}, anisotropy {}",
        sampling.levels, sampling.gutter, sampling.anisotropy
    );
    for page in &atlas.pages {
        let (index, texture) = (page.index, &page.texture);
        let checksum = crc32fast::hash(&texture.levels.concat());
        println!(
            "  page {index}: {} {:?} {:?}, mips {checksum:08x}",
            texture.extent, texture.format, page.map.alpha
        );
        for frame in &page.frames {
            let place = (frame.rect, frame.rotated, frame.source, frame.trim);
            println!("  page {index}, {}: {place:?}", frame.name);
        }
    }
    Ok(())
}

fn graph(path: &str, graph: &UsageGraph) {
    println!("{path}");
    println!(
        "  game {:?}, {} periods, {} frames, {} draw calls",
        graph.game(),
        graph.periods(),
        graph.frames(),
        graph.draw_calls()
    );
    for (index, texture) in graph.textures().iter().enumerate() {
        println!("  texture {index}: {} {:?}", texture.name, texture.kind);
    }
    for (a, b, weight) in graph.graph().edges() {
        println!("  {a} and {b}: {}", weight * graph.scale());
    }
}
