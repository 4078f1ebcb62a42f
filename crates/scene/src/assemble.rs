//! From an importer's parts to a scene, and the one place that upholds a scene's promises.

use crate::part::{Look, Part};
use crate::{Scene, Texture};
use glam::DVec3;
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::is_large;
use texloom_mesh::{AlphaMode, Material, Mesh, TextureKind, Vertex};
use texloom_texels::Image;

/// The middle of the box around every triangle.
pub(crate) fn centre(parts: &[Part]) -> DVec3 {
    let (mut min, mut max) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    for part in parts {
        for &index in part.triangles.as_flattened() {
            let position = part.corners[index as usize].position;
            (min, max) = (min.min(position), max.max(position));
        }
    }
    min.midpoint(max)
}

/// A mesh for each part that has triangles, and only the materials and images that they use.
pub(crate) fn assemble(mut parts: Vec<Part>, origin: DVec3) -> Result<Scene, Cause> {
    let mut scene = Scene {
        origin: origin.to_array(),
        ..Scene::default()
    };
    cut_out(&mut parts);
    let mut known = Known::default();
    for part in &parts {
        let mut mesh = mesh(part, origin)?;
        if !mesh.indices.is_empty() {
            mesh.material = known.material(&mut scene, &part.look)?;
            scene.meshes.push(mesh);
        }
    }
    if scene.meshes.is_empty() {
        fail!(Unsupported, "the scene has no triangles");
    }
    Ok(scene)
}

/// Makes masks of the materials that leave it to their images, where those have holes.
fn cut_out(parts: &mut [Part]) {
    let undecided = |look: &Look| look.map.clone().filter(|_| look.may_be_cut_out);
    let maps = parts.iter().filter_map(|part| undecided(&part.look));
    let images: HashMap<_, _> = maps.map(|(image, _)| (image.identity(), image)).collect();
    // Some formats are decoded whole, so large images take turns.
    let (large, small): (Vec<_>, Vec<_>) = (images.into_par_iter())
        .partition(|(_, image)| image.claimed_extent().is_some_and(is_large));
    let if_holed = |(identity, image): (usize, Image)| image.has_holes().then_some(identity);
    let mut holed: HashSet<usize> = small.into_par_iter().filter_map(if_holed).collect();
    holed.extend(large.into_iter().filter_map(if_holed));
    for Part { look, .. } in parts {
        if undecided(look).is_some_and(|(image, _)| holed.contains(&image.identity())) {
            look.material.alpha = AlphaMode::Mask { cutoff: 0.5 };
        }
    }
}

/// Narrows to `f32`, fills in normals, drops triangles with no area and joins equal vertices.
fn mesh(part: &Part, origin: DVec3) -> Result<Mesh, Cause> {
    let mut mesh = Mesh::default();
    let mut known = HashMap::new();
    for triangle in &part.triangles {
        let corners = triangle.map(|index| part.corners[index as usize]);
        let [a, b, c] = corners.map(|corner| corner.position - origin);
        if ![a, b, c]
            .iter()
            .all(|position| position.as_vec3().is_finite())
        {
            fail!(Damaged, "a vertex position is NaN, infinite or too large");
        }
        let Some(face_normal) = (b - a).cross(c - a).try_normalize() else {
            continue;
        };
        for corner in corners {
            if !(corner.uv.is_finite() && corner.color.is_finite()) {
                fail!(
                    Damaged,
                    "a texture coordinate or vertex colour is NaN or infinite"
                );
            }
            let mut vertex = Vertex::new(
                (corner.position - origin).as_vec3().into(),
                corner.normal.normalize_or(face_normal.as_vec3()).into(),
                corner.uv.into(),
            );
            vertex.color = corner.color.into();
            let key = (
                bits(vertex.position),
                bits(vertex.normal),
                bits(vertex.uv),
                bits(vertex.color),
            );
            mesh.indices
                .push(intern(&mut known, &mut mesh.vertices, key, vertex) as u32);
        }
    }
    Ok(mesh)
}

/// Colour, texture, alpha cutoff, and whether it is blended, double-sided and unlit.
type MaterialKey = ([u32; 4], Option<usize>, Option<u32>, [bool; 3]);

/// Where the things already in a scene are.
#[derive(Default)]
struct Known {
    images: HashMap<usize, usize>,
    textures: HashMap<Texture, usize>,
    materials: HashMap<MaterialKey, usize>,
}

impl Known {
    fn material(&mut self, scene: &mut Scene, look: &Look) -> Result<usize, Cause> {
        let Material {
            color,
            alpha,
            double_sided,
            unlit,
            ..
        } = look.material;
        let cutoff = match alpha {
            AlphaMode::Mask { cutoff } => Some(cutoff),
            AlphaMode::Opaque | AlphaMode::Blend => None,
        };
        if !color.iter().chain(&cutoff).all(|number| number.is_finite()) {
            fail!(
                Damaged,
                "a material's colour or alpha cutoff is not a finite number"
            );
        }
        let texture = look.map.as_ref().map(|(image, sampler)| {
            let texture = Texture {
                image: intern(
                    &mut self.images,
                    &mut scene.images,
                    image.identity(),
                    image.clone(),
                ),
                sampler: *sampler,
                uses_alpha: alpha != AlphaMode::Opaque,
                kind: TextureKind::Color,
            };
            intern(&mut self.textures, &mut scene.textures, texture, texture)
        });
        let flags = [alpha == AlphaMode::Blend, double_sided, unlit];
        let key = (bits(color), texture, cutoff.map(f32::to_bits), flags);
        let mut material = look.material;
        material.texture = texture;
        Ok(intern(
            &mut self.materials,
            &mut scene.materials,
            key,
            material,
        ))
    }
}

/// The index of the item known by `key`. If there is none yet, `item` is added.
#[doc(hidden)]
pub fn intern<K: Hash + Eq, T>(
    known: &mut HashMap<K, usize>,
    items: &mut Vec<T>,
    key: K,
    item: T,
) -> usize {
    *known.entry(key).or_insert_with(|| {
        items.push(item);
        items.len() - 1
    })
}

fn bits<const N: usize>(numbers: [f32; N]) -> [u32; N] {
    numbers.map(f32::to_bits)
}
