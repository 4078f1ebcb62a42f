use crate::Scene;
use glam::{Vec3, Vec3Swizzles};
use rayon::prelude::*;
use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use texloom_mesh::AlphaMode;
use texloom_mip_align::Extent;

fn triangles(scene: &Scene) -> impl Iterator<Item = [Vec3; 3]> {
    scene.meshes.iter().flat_map(|mesh| {
        let position = |index: u32| Vec3::from(mesh.vertices[index as usize].position);
        mesh.indices
            .as_chunks()
            .0
            .iter()
            .map(move |triangle| triangle.map(position))
    })
}

/// The size of each image and a hash of its texels.
fn fingerprints(scene: &Scene) -> Vec<(Extent, u64)> {
    let fingerprints = scene.images.par_iter().map(|image| {
        let (pixels, mut hasher) = (image.pixels().unwrap(), DefaultHasher::new());
        assert!(pixels.is_opaque());
        pixels.bytes().hash(&mut hasher);
        (pixels.extent, hasher.finish())
    });
    fingerprints.collect()
}

#[test]
fn over_ten_thousand_textures_all_differ() {
    let scene = Scene::city(1);
    let different: HashSet<_> = fingerprints(&scene).into_iter().collect();
    assert_eq!(different.len(), scene.textures.len());
    assert!(different.len() > 10_000);

    let count = |test: fn(Extent) -> bool| different.iter().filter(|(e, _)| test(*e)).count();
    assert!(count(|extent| extent.area().is_power_of_two()) > 1000);
    assert!(count(|extent| !extent.area().is_power_of_two()) > 5000);
    assert!(count(|extent| extent.width != extent.height) > 5000);
    let texels: u64 = different.iter().map(|(extent, _)| extent.area()).sum();
    assert!((150_000_000..250_000_000).contains(&texels), "{texels}");
}

#[test]
fn any_seed_gives_a_light_city_in_one_pipeline_state() {
    for seed in [0, 2, 3, u64::MAX] {
        let scene = Scene::city(seed);
        assert!(scene.textures.len() > 10_000);
        assert!((25_000..40_000).contains(&triangles(&scene).count()));
        assert!(
            scene
                .materials
                .iter()
                .all(|m| m.alpha == AlphaMode::Opaque && !m.double_sided)
        );
        let modes: HashSet<_> = scene.textures.iter().map(|t| t.sampler.address).collect();
        assert_eq!(modes.len(), 3);
    }
}

#[test]
fn the_seed_alone_decides_the_city() {
    let [first, again, other] = [5, 5, 6].map(|seed| Scene::city_with(seed, 3));
    assert_eq!(first.meshes, again.meshes);
    assert_eq!(fingerprints(&first), fingerprints(&again));
    assert_ne!(first.meshes, other.meshes);
}

#[test]
fn streets_along_the_axes_are_clear_at_every_size() {
    for blocks in [0, 1, 2, 5, 14] {
        let scene = Scene::city_with(9, blocks);
        assert_eq!(scene.origin, [0.0; 3]);
        for [a, b, c] in triangles(&scene) {
            let (min, max) = (a.min(b).min(c), a.max(b).max(c));
            let on_axis =
                (min.xz().cmplt([5.0; 2].into()) & max.xz().cmpgt([-5.0; 2].into())).any();
            if on_axis {
                assert_eq!((min.y, max.y), (0.0, 0.0));
                assert!((b - a).cross(c - a).y > 0.0);
            }
        }
    }
}
