use super::*;
use glam::Vec2;
use texloom_mip_align::Format;
use texloom_texels::{FormatChoice, decode_blocks};

/// A mesh's place, and the corners of its rectangle of a texture, in texels.
struct Shown {
    x: f32,
    texture: u32,
    min: Vec2,
    max: Vec2,
}

/// Every triangle of the clustered file.
fn clustered(
    scene: &Scene,
    format_choice: FormatChoice,
    how: Clustering,
) -> (TempDir, Loom, Vec<Shown>) {
    let (folder, path) = temporary();
    let options = Options {
        format_choice,
        clustering: Some(how),
        ..Options::default()
    };
    bake(scene, &path, &options, |_| {}).unwrap();
    let file = Loom::open(&path).unwrap();
    let (batch, mut shown) = (file.load_batch(0).unwrap(), Vec::new());
    for mesh in &batch.meshes {
        let texture = batch.materials[mesh.material].texture.unwrap() as u32;
        let Extent { width, height } = file.desc(TextureId(texture)).extent;
        for triangle in mesh.indices.as_chunks::<3>().0 {
            let corners = triangle.map(|index| mesh.vertices[index as usize]);
            let [a, b, c] =
                corners.map(|v| Vec2::from(v.uv) * Vec2::new(width as f32, height as f32));
            let (x, min, max) = (corners[0].position[0], a.min(b).min(c), a.max(b).max(c));
            shown.push(Shown {
                x,
                texture,
                min,
                max,
            });
        }
    }
    assert_eq!(shown.len(), 2 * scene.meshes.len());
    (folder, file, shown)
}

fn level(file: &Loom, id: u32, level: u8) -> Pixels {
    let desc = file.desc(TextureId(id));
    let extent = desc.extent.mip(MipLevel(level));
    let blocks = load(file, id, desc, level).unwrap();
    Pixels::from_bytes(extent, &decode_blocks(desc.format, extent, &blocks))
}

#[test]
fn no_bilinear_tap_reads_a_neighbour_at_a_clean_level() {
    // BC1 stores these exactly, but not two blocks' worth of them in one.
    let color =
        |index: u32| [index & 1, index >> 1 & 1, index >> 2 & 1, 1].map(|bit| bit as u8 * 255);
    let mut scene = Scene::default();
    for index in 0..24 {
        let extent = Extent::new(1 + index * 7 % 40, 1 + index * 11 % 30);
        add_square(
            &mut scene,
            index as f32,
            Pixels::from_fn(extent, |_, _| color(index)),
            1.0,
        );
    }
    for (format_choice, clean_levels) in [
        (FormatChoice::Bc1, 3),
        (FormatChoice::Rgba8, 4),
        (FormatChoice::Bc1, 1),
    ] {
        let how = Clustering {
            clean_levels,
            ..Clustering::default()
        };
        let (_folder, file, shown) = clustered(&scene, format_choice, how);
        assert_eq!(file.texture_count(), 1);
        for index in 0..clean_levels {
            let (pixels, scale) = (level(&file, 0, index), f32::from(1u8 << index));
            for Shown { x, min, max, .. } in &shown {
                let (first, last) = ((min / scale - 0.5).floor(), (max / scale - 0.5).ceil());
                assert!(first.min_element() >= 0.0);
                for y in first.y as usize..=last.y as usize {
                    let taps = &pixels.row(y)[first.x as usize..=last.x as usize];
                    assert!(
                        taps.iter().all(|&tap| tap == color(*x as u32)),
                        "{x} {index}"
                    );
                }
            }
        }
    }
}

#[test]
fn each_face_takes_its_own_part_of_a_shared_image_to_its_own_cell() {
    let mut scene = Scene::default();
    let ramp = Pixels::from_fn(Extent::new(200, 100), |x, y| [x as u8, y as u8, 0, 255]);
    add_square(&mut scene, 0.0, ramp, 0.25);
    scene.textures[0].sampler = Sampler::default();
    let mut far = scene.meshes[0].clone();
    for vertex in &mut far.vertices {
        (vertex.position[0], vertex.uv[0]) = (vertex.position[0] + 50.0, vertex.uv[0] + 0.5);
    }
    scene.meshes.push(far);
    let how = Clustering {
        cell: Some(10.0),
        ..Clustering::default()
    };

    let (_folder, file, shown) = clustered(&scene, FormatChoice::Rgba8, how);
    assert_eq!(file.texture_count(), 2);
    for Shown {
        x,
        texture,
        min,
        max,
    } in shown
    {
        let pixels = level(&file, texture, 0);
        assert_eq!(pixels.extent, Extent::square(60));
        assert!((max - min).abs_diff_eq(Vec2::new(50.0, 25.0), 1e-3));
        // The gutter has what the original's sampler would read: here, it repeats.
        let (left, corner) = (2 * x as i32, min.round().as_ivec2());
        for (u, v) in [(0, 0), (49, 24), (-1, -1), (53, 28)] {
            let texel = pixels.row((corner.y + v) as usize)[(corner.x + u) as usize];
            assert_eq!(
                texel[..2],
                [(left + u).rem_euclid(200) as u8, v.rem_euclid(100) as u8]
            );
        }
    }
}

#[test]
fn textures_that_an_atlas_would_change_are_left_alone() {
    let mut scene = Scene::default();
    for (x, width, uv) in [
        (0.0, 20, 3.0),
        (1.0, 21, 1.0),
        (2.0, 22, 1.0),
        (3.0, 130, 1.0),
        (4.0, 9, 1.0),
    ] {
        add_square(
            &mut scene,
            x,
            Pixels::from_fn(Extent::new(width, 8), |_, _| [9; 4]),
            uv,
        );
    }
    scene.textures[0].sampler = Sampler::default();
    scene.textures[1].uses_alpha = true;
    scene.textures[2].sampler.magnify = Filter::Nearest;
    let how = Clustering {
        max_side: 128,
        ..Clustering::default()
    };

    let (_folder, file, shown) = clustered(&scene, FormatChoice::Auto, how);
    assert_eq!(file.texture_count(), 5);
    for Shown {
        x, texture, max, ..
    } in shown
    {
        let (desc, index) = (file.desc(TextureId(texture)), x as usize);
        assert_eq!(desc.extent.width, [20, 21, 22, 130, 32][index]);
        assert_eq!(max.x, [60.0, 21.0, 22.0, 130.0, 13.0][index]);
        assert_eq!(desc.sampler, scene.textures[index].sampler);
        assert_eq!(desc.format == Format::Bc7Srgb, index == 1);
    }
}

#[test]
fn half_texel_coordinates_lie_half_a_texel_inside_the_usual_ones() {
    let mut scene = Scene::default();
    for x in [0.0, 2.0] {
        add_square(&mut scene, x, noise(Extent::new(40, 24)), 1.0);
    }
    // The second shows a part of its image, away from the corner.
    for vertex in &mut scene.meshes[1].vertices {
        vertex.uv = vertex.uv.map(|at| 0.25 + at / 2.0);
    }
    let [direct, inset] = [false, true].map(|half_texel| {
        let how = Clustering {
            half_texel,
            ..Clustering::default()
        };
        clustered(&scene, FormatChoice::Rgba8, how).2
    });
    for (direct, inset) in direct.iter().zip(inset) {
        assert!(inset.min.abs_diff_eq(direct.min + 0.5, 1e-3));
        assert!(inset.max.abs_diff_eq(direct.max - 0.5, 1e-3));
    }
}
