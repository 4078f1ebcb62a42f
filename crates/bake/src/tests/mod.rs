mod bands;
mod clustering;
mod maps;
mod regions;
mod round_trip;
#[path = "../../../loom/src/tests/support.rs"]
mod support;

use super::*;
use support::{VERSION_1, assert_regions_match, every_mip, load, load_region, temporary};
use tempfile::TempDir;
use texloom_loom::Loom;
use texloom_mesh::{AlphaMode, BatchedScene, Material, Mesh, UpAxis, Vertex};
use texloom_mip_align::{Extent, MipLevel};
use texloom_scene::{Scene, Texture};
use texloom_tam::{AddressMode, Filter, Sampler, TextureId};
use texloom_texels::Image;
use texloom_texels::pixels::Pixels;

/// Adds a square with a texture of its own, which it shows from 0 to `uv`.
fn add_square(scene: &mut Scene, x: f32, pixels: Pixels, uv: f32) {
    let index = scene.textures.len();
    (scene.images).push(Image::generated(format!("image {index}"), move || {
        pixels.clone()
    }));
    scene
        .textures
        .push(Texture::new(index, Sampler::trilinear(AddressMode::Clamp)));
    let mut material = Material::default();
    material.texture = Some(index);
    scene.materials.push(material);
    let vertex =
        |[u, v]: [f32; 2]| Vertex::new([x + u, -v, 0.0], [0.0, 0.0, 1.0], [u * uv, v * uv]);
    let vertices = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]].map(vertex);
    scene.meshes.push(Mesh::new(
        vertices.into(),
        vec![0, 1, 2, 0, 2, 3],
        scene.materials.len() - 1,
    ));
}

/// A square that shows `image`.
fn scene_of(image: Image) -> Scene {
    let mut scene = Scene::default();
    add_square(&mut scene, 0.0, noise(Extent::square(1)), 1.0);
    scene.images[0] = image;
    scene
}

/// Texels that all differ from their neighbours, in patches of which some are invisible.
fn noise(extent: Extent) -> Pixels {
    Pixels::from_fn(extent, |x, y| {
        let [_, r, g, b] = (x * 7919 + y * 31).wrapping_mul(0x9e37_79b1).to_le_bytes();
        [r, g, b, [255, 0, r][(x / 21 + y / 13) as usize % 3]]
    })
}

/// Three squares that between them use every field of the format.
fn sample() -> Scene {
    let mut scene = Scene::default();
    scene.origin = [91_000.25, 435_000.5, -3.0];
    scene.up = UpAxis::Z;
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
    scene.materials.push(Material::default());
    scene.materials[3].alpha = AlphaMode::Blend;
    scene.meshes.push(scene.meshes[0].clone());
    scene.meshes[3].material = 3;
    scene
}
