//! Writing scene files, and looking at what comes back.

use glam::{DVec3, Vec3};
use serde_json::Value;
use std::fmt::Display;
use std::fs;
use std::io::Cursor;
use std::path::PathBuf;
use texloom_files::Error;
use texloom_mesh::{MapChoice, Material, Mesh};
use texloom_scene::{ImportOptions, Scene, SceneTextures};
use texloom_texels::FormatChoice;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Writes a scene and opens it. One that opens must keep the promises in [`Scene`]'s docs.
    pub fn open(&self, name: &str, content: impl AsRef<[u8]>) -> Result<Scene, Error> {
        self.write(name, content);
        Scene::open(self.path(name)).inspect(assert_sound)
    }

    /// The same, with all maps.
    pub fn open_all(&self, name: &str, content: impl AsRef<[u8]>) -> Result<Scene, Error> {
        self.write(name, content);
        let mut options = ImportOptions::default();
        options.maps = MapChoice::All;
        Scene::open_with(self.path(name), &options).inspect(assert_sound)
    }
}

fn assert_sound(scene: &Scene) {
    assert!(DVec3::from(scene.origin).is_finite());
    for mesh in &scene.meshes {
        assert!(mesh.material < scene.materials.len());
        assert!(!mesh.indices.is_empty() && mesh.indices.len().is_multiple_of(3));
        assert!(
            mesh.indices
                .iter()
                .all(|&index| (index as usize) < mesh.vertices.len())
        );
        let mut lengths = mesh
            .map_uvs
            .iter()
            .map(Vec::len)
            .chain([mesh.tangents.len()]);
        assert!(lengths.all(|length| length == 0 || length == mesh.vertices.len()));
        assert!(
            mesh.map_uvs
                .concat()
                .concat()
                .iter()
                .all(|number| number.is_finite())
        );
        for &[x, y, z, w] in &mesh.tangents {
            assert!(Vec3::new(x, y, z).is_normalized() && w.abs() == 1.0);
        }
        for vertex in &mesh.vertices {
            assert!(Vec3::from(vertex.normal).is_normalized());
            let mut numbers = vertex
                .position
                .iter()
                .chain(&vertex.uv)
                .chain(&vertex.color);
            assert!(numbers.all(|number| number.is_finite()));
        }
    }
    for (index, texture) in scene.textures.iter().enumerate() {
        assert!(texture.image < scene.images.len() && !scene.textures[..index].contains(texture));
        let uses = |material: &Material| {
            let others = material.maps.unwrap_or_default().textures();
            material.texture == Some(index) || others.contains(&Some(index))
        };
        assert!(scene.materials.iter().any(uses));
    }
}

/// A PNG of one colour, with an alpha channel only if it is needed.
pub fn png(color: [u8; 4]) -> Vec<u8> {
    let mut image = image::DynamicImage::from(image::RgbaImage::from_pixel(2, 2, color.into()));
    if color[3] == 255 {
        image = image.into_rgb8().into();
    }
    let mut file = Cursor::new(Vec::new());
    image.write_to(&mut file, image::ImageFormat::Png).unwrap();
    file.into_inner()
}

/// The mean colour of each texture.
pub fn means(scene: &Scene) -> Vec<[u8; 4]> {
    let textures = SceneTextures::new(scene, FormatChoice::Rgba8, || {});
    textures.descs().iter().map(|desc| desc.mean).collect()
}

/// The sum of a mesh's triangles' areas, each along the normal that its winding gives.
pub fn area(mesh: &Mesh) -> Vec3 {
    let triangles = mesh.indices.as_chunks().0.iter().map(|triangle| {
        let [a, b, c] = triangle.map(|index| Vec3::from(mesh.vertices[index as usize].position));
        (b - a).cross(c - a) / 2.0
    });
    triangles.sum()
}

/// The texture coordinates at a point in the file's coordinates, if a vertex is within 10 µm.
pub fn uv_at(scene: &Scene, point: [f64; 3]) -> Option<[f32; 2]> {
    let local = (DVec3::from(point) - DVec3::from(scene.origin)).as_vec3();
    let mut vertices = scene.meshes.iter().flat_map(|mesh| &mesh.vertices);
    vertices
        .find(|vertex| local.distance(vertex.position.into()) < 1e-5)
        .map(|vertex| vertex.uv)
}

#[track_caller]
pub fn assert_mentions(message: impl Display, words: &[&str]) {
    let message = message.to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} in: {message}"
    );
}

/// `document` with the member at a JSON pointer set, or added.
pub fn with(mut document: Value, pointer: &str, value: impl Into<Value>) -> Value {
    let place = pointer
        .split('/')
        .skip(1)
        .fold(&mut document, |parent, key| match key.parse::<usize>() {
            Ok(index) => &mut parent[index],
            Err(_) => &mut parent[key],
        });
    *place = value.into();
    document
}

/// Replaces each value in `document` by each of some wrong ones. Every result must be a sound
/// scene, or an error that names the file.
pub fn assert_survives_damage(folder: &Folder, document: &Value) {
    let wrong: Value = serde_json::from_str(
        r#"[null, 0, 1, -1, 7, 4000000000, 18446744073709551615, 1e300, "x", [], [[]], {}]"#,
    )
    .unwrap();
    let mut pending = vec![(String::new(), document)];
    while let Some((pointer, value)) = pending.pop() {
        let items = value.as_array().into_iter().flatten().enumerate();
        pending.extend(items.map(|(index, item)| (format!("{pointer}/{index}"), item)));
        let members = value.as_object().into_iter().flatten();
        pending.extend(members.map(|(key, member)| (format!("{pointer}/{key}"), member)));

        for wrong in wrong.as_array().unwrap() {
            let damaged = with(document.clone(), &pointer, wrong.clone());
            for open in [Folder::open, Folder::open_all] {
                if let Err(error) = open(folder, "damaged.json", damaged.to_string()) {
                    assert_mentions(error, &["damaged.json: "]);
                }
            }
        }
    }
}
