//! The parsers of scenes, images, `.loom` files and atlases.

use crate::folder;
use texloom_assets::atlas::Atlas;
use texloom_assets::batch::{self, BatchedGltf};
use texloom_assets::loom::Loom;
use texloom_assets::{
    BatchedScene, FormatChoice, Image, ImportOptions, MapChoice, MipChain, Scene, SceneTextures,
};
use texloom_mip_align::{Extent, Format, MipLevel, Tile};
use texloom_runtime::{Mip, TextureSource};
use texloom_tam::{TextureDesc, TextureId};

/// Larger mips only take longer.
const MOST_TEXELS: u64 = 1 << 16;

fn options() -> ImportOptions {
    let mut options = ImportOptions::default();
    options.root = Some(folder::path());
    options.maps = MapChoice::All;
    options
}

/// A scene of any format is refused by name, or keeps the promises of [`Scene`].
pub fn scene(data: &[u8]) {
    let path = folder::unpack(data);
    match Scene::open_with(&path, &options()) {
        Ok(scene) => check(&scene),
        Err(error) => assert!(error.to_string().starts_with(&*path.to_string_lossy())),
    }
}

fn check(scene: &Scene) {
    assert!(scene.origin.iter().all(|number| number.is_finite()));
    for mesh in &scene.meshes {
        let material = scene.materials[mesh.material];
        let maps = material.maps.unwrap_or_default();
        for id in maps
            .textures()
            .into_iter()
            .flatten()
            .chain(material.texture)
        {
            assert!(scene.textures[id].image < scene.images.len());
        }
        let mut lengths = mesh
            .map_uvs
            .iter()
            .map(Vec::len)
            .chain([mesh.tangents.len()]);
        assert!(lengths.all(|length| length == 0 || length == mesh.vertices.len()));
        let for_maps = [mesh.tangents.concat(), mesh.map_uvs.concat().concat()].concat();
        assert!(
            for_maps
                .iter()
                .chain(&maps.factors())
                .all(|n| n.is_finite())
        );
        assert!(!mesh.indices.is_empty() && mesh.indices.len().is_multiple_of(3));
        for &index in &mesh.indices {
            let vertex = mesh.vertices[index as usize];
            let numbers = [
                &vertex.position[..],
                &vertex.normal,
                &vertex.uv,
                &vertex.color,
            ];
            assert!(numbers.into_iter().flatten().all(|n| n.is_finite()));
        }
    }
}

/// As [`scene`], and also through the batcher, which reads all of a document.
pub fn gltf(data: &[u8]) {
    scene(data);
    let mut batching = batch::Options::default();
    (batching.max_size, batching.levels) = (Extent::square(128), 1);
    batching.import = options();
    _ = BatchedGltf::open(folder::first(data), &batching, |_, _| {});
}

/// An image, decoded by bands, decoded whole and streamed in place as each kind of a scene's maps.
pub fn images(data: &[u8]) {
    let image = Image::embedded("image", data.to_vec());
    if image.claimed_extent().map(Extent::area) <= Some(MOST_TEXELS) {
        image.bands().into_iter().flatten().for_each(drop);
    }
    let Ok(chain) = MipChain::from_bytes(data) else {
        return;
    };
    if chain.extent.area() > MOST_TEXELS {
        return;
    }
    for level in chain.mip_levels() {
        let texels = chain.extent.mip(level).area();
        assert_eq!(chain.decode(level).len() as u64, 4 * texels);
    }
    const SCENE: &[u8] = b"\n>>> a.obj\nmtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\
        \n>>> a.mtl\nnewmtl a\nmap_Kd a\nnorm a\nmap_Pr a\n>>> a\n";
    let scene = Scene::open_with(folder::unpack(&[SCENE, data].concat()), &options()).unwrap();
    let textures = SceneTextures::new(&scene, FormatChoice::Rgba8, || {});
    for (id, &desc) in (0..).map(TextureId).zip(textures.descs()) {
        load_mips(&textures, id, desc);
    }
}

fn load_mips(source: &impl TextureSource, id: TextureId, desc: TextureDesc) {
    let levels = (0..=desc.extent.top_level().0).map(MipLevel);
    for level in levels {
        for format in [desc.format, Format::Rgba8.with_srgb(desc.format.is_srgb())] {
            let mip = Mip::new(id, desc.extent, format, level);
            if mip.extent.area() <= MOST_TEXELS {
                _ = source.load(mip, &mut vec![0; mip.bytes()]);
            }
            // The last tile is cropped, and lies furthest into the file.
            let grid = Tile::grid(desc.extent, level);
            let (column, row) = (grid.width - 1, grid.height - 1);
            let rect = Tile { level, column, row }.rect(desc.extent, format);
            _ = source.load_region(mip, rect, &mut vec![0; format.bytes(rect.extent) as usize]);
        }
    }
}

/// A `.loom` file's index, batches, mips and tiles. Its checksums are ignored in a fuzzing build.
pub fn loom(data: &[u8]) {
    let path = folder::single(data);
    let Ok(file) = Loom::open(&path) else { return };
    for id in (0..file.texture_count()).map(TextureId) {
        load_mips(&file, id, file.desc(id));
    }
    file.verify(|| {});
    Scene::open_with(&path, &options()).iter().for_each(check);
    Scene::open(path).iter().for_each(check);
}

/// An atlas's JSON and pages. Every frame of one that opens lies within its page.
pub fn atlas(data: &[u8]) {
    folder::unpack(data);
    let Ok(atlas) = Atlas::open(folder::path()) else {
        return;
    };
    for page in &atlas.pages {
        for frame in &page.frames {
            let uv = frame.uv(page.texture.extent, [0.5; 2]);
            assert!(frame.rect.is_inside(page.texture.extent) && uv.iter().all(|n| n.is_finite()));
            assert!(atlas.locate(&frame.name, None).is_some());
        }
    }
}
