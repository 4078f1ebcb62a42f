//! From an importer's parts to a scene, and the one place that upholds a scene's promises.

use crate::part::{Look, Part};
use crate::{Scene, Texture};
use glam::{DVec3, Vec3, Vec4Swizzles};
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::is_large;
use texloom_mesh::{AlphaMode, Material, Mesh, TextureKind, Vertex};
use texloom_tam::Sampler;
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
        for (corner, index) in corners
            .into_iter()
            .zip(triangle.map(|index| index as usize))
        {
            let map_uvs = part.map_uvs.each_ref().map(|uvs| uvs.get(index));
            let mut uvs = map_uvs.into_iter().flatten().chain([&corner.uv]);
            if !(uvs.all(|uv| uv.is_finite()) && corner.color.is_finite()) {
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
            // A flattening transform can leave a tangent with no direction.
            let tangent = part.tangents.get(index).map(|tangent| {
                let any = Vec3::from(vertex.normal).any_orthonormal_vector();
                tangent.xyz().normalize_or(any).extend(tangent.w).to_array()
            });

            let for_maps = map_uvs.into_iter().flatten().flat_map(|uv| uv.to_array());
            let for_maps = for_maps.chain(tangent.into_iter().flatten());
            let key = (
                bits(vertex.position),
                bits(vertex.normal),
                bits(vertex.uv),
                bits(vertex.color),
                for_maps.map(f32::to_bits).collect::<Box<[u32]>>(),
            );
            let count = mesh.vertices.len();
            let place = intern(&mut known, &mut mesh.vertices, key, vertex);
            mesh.indices.push(place as u32);
            if place == count {
                mesh.tangents.extend(tangent);
                for (uvs, uv) in mesh.map_uvs.iter_mut().zip(map_uvs) {
                    uvs.extend(uv.map(|uv| uv.to_array()));
                }
            }
        }
    }
    Ok(mesh)
}

/// A material's numbers as bits, so that it can be hashed.
#[derive(PartialEq, Eq, Hash)]
struct MaterialKey {
    color: [u32; 4],
    texture: Option<usize>,
    cutoff: Option<u32>,
    /// Whether it is blended, double-sided and unlit.
    flags: [bool; 3],
    /// The other maps' textures and factors.
    maps: Option<([Option<usize>; 4], [u32; 7])>,
}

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
        let factors = look.material.maps.unwrap_or_default().factors();
        if !factors.iter().all(|number| number.is_finite()) {
            fail!(Damaged, "a factor of a material is not a finite number");
        }

        let mut material = look.material;
        let uses_alpha = alpha != AlphaMode::Opaque;
        material.texture =
            (look.map.as_ref()).map(|map| self.texture(scene, map, TextureKind::Color, uses_alpha));
        material.maps = material.maps.map(|maps| {
            use TextureKind::{Color, Data, Normal};
            let kinds = [Normal, Data, Data, Color];
            maps.with_textures(std::array::from_fn(|slot| {
                let map = look.other_maps[slot].as_ref()?;
                Some(self.texture(scene, map, kinds[slot], false))
            }))
        });
        let key = MaterialKey {
            color: bits(color),
            texture: material.texture,
            cutoff: cutoff.map(f32::to_bits),
            flags: [alpha == AlphaMode::Blend, double_sided, unlit],
            maps: material.maps.map(|maps| (maps.textures(), bits(factors))),
        };
        Ok(intern(
            &mut self.materials,
            &mut scene.materials,
            key,
            material,
        ))
    }

    fn texture(
        &mut self,
        scene: &mut Scene,
        (image, sampler): &(Image, Sampler),
        kind: TextureKind,
        uses_alpha: bool,
    ) -> usize {
        let texture = Texture {
            image: intern(
                &mut self.images,
                &mut scene.images,
                image.identity(),
                image.clone(),
            ),
            sampler: *sampler,
            uses_alpha,
            kind,
        };
        intern(&mut self.textures, &mut scene.textures, texture, texture)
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
