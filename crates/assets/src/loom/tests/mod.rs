mod clustering;
mod damage;
mod round_trip;

use super::*;
use crate::images::Pixels;
use crate::{AlphaMode, BatchedScene, Image, Material, Mesh, Scene, Texture, UpAxis, Vertex};
use std::path::PathBuf;
use tempfile::TempDir;
use texloom_mip_align::{Extent, MipLevel};
use texloom_runtime::{Mip, TextureSource};
use texloom_tam::{AddressMode, Filter, Sampler, TextureDesc, TextureId};

/// [`sample`] as the first version of the format wrote it, with `FormatChoice::Auto`. Never replace it.
const VERSION_1: &[u8] = include_bytes!("version-1.loom");

/// Adds a square with a texture of its own, which it shows from 0 to `uv`.
fn add_square(scene: &mut Scene, x: f32, pixels: Pixels, uv: f32) {
    let index = scene.textures.len();
    (scene.images).push(Image::generated(format!("image {index}"), move || {
        pixels.clone()
    }));
    scene.textures.push(Texture {
        image: index,
        sampler: Sampler::trilinear(AddressMode::Clamp),
        uses_alpha: false,
    });
    scene.materials.push(Material {
        texture: Some(index),
        ..Material::default()
    });
    let vertex = |[u, v]: [f32; 2]| Vertex {
        position: [x + u, -v, 0.0],
        normal: [0.0, 0.0, 1.0],
        uv: [u * uv, v * uv],
        color: [1.0; 4],
    };
    scene.meshes.push(Mesh {
        vertices: [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]]
            .map(vertex)
            .into(),
        indices: vec![0, 1, 2, 0, 2, 3],
        material: scene.materials.len() - 1,
    });
}

/// Three squares that between them use every field of the format.
fn sample() -> Scene {
    let mut scene = Scene {
        origin: [91_000.25, 435_000.5, -3.0],
        up: UpAxis::Z,
        ..Scene::default()
    };
    for (x, width, height, texel) in [
        (0.0, 10, 6, [255, 0, 0, 255]),
        (2.0, 4, 8, [0, 0, 254, 128]),
        (4.0, 1, 1, [0, 255, 0, 255]),
    ] {
        let pixels = Pixels::from_fn(Extent::new(width, height), |_, _| texel);
        add_square(&mut scene, x, pixels, 1.0);
    }
    scene.textures[0].sampler.address = [AddressMode::Repeat, AddressMode::Mirror];
    scene.textures[1].uses_alpha = true;
    scene.textures[1].sampler.magnify = Filter::Nearest;
    scene.textures[2].sampler.mip = None;
    scene.materials[0].color = [0.25, 0.5, 0.75, 1.0];
    scene.materials[0].unlit = true;
    scene.materials[1].alpha = AlphaMode::Mask { cutoff: 0.375 };
    scene.materials[1].double_sided = true;
    scene.meshes[2].vertices[1].color = [0.5, 0.0, 1.0, 0.5];
    scene.materials.push(Material {
        alpha: AlphaMode::Blend,
        ..Material::default()
    });
    scene.meshes.push(Mesh {
        material: 3,
        ..scene.meshes[0].clone()
    });
    scene
}

fn temporary() -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a.loom");
    (folder, path)
}

fn load(
    source: &dyn TextureSource,
    id: u32,
    desc: TextureDesc,
    level: u8,
) -> Result<Vec<u8>, String> {
    let mip = Mip::new(TextureId(id), desc.extent, desc.format, MipLevel(level));
    let mut texels = vec![0; mip.bytes()];
    let result = source.load(mip, &mut texels);
    result.map(|()| texels).map_err(|error| error.to_string())
}

fn every_mip(scene: &dyn BatchedScene) -> Vec<Result<Vec<u8>, String>> {
    let mips = (0..scene.texture_count()).flat_map(|id| {
        let desc = scene.desc(TextureId(id));
        (0..=desc.extent.top_level().0).map(move |level| load(scene, id, desc, level))
    });
    mips.collect()
}
