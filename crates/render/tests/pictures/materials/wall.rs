//! A wall of square panels, each with another way to use maps, and the pixels that it should give.

use super::model::Point;
use glam::{DVec2, DVec3};
use std::array;
use texloom::{
    Extent, Sampler,
    assets::{AlphaMode, Image, Maps, Material, Mesh, Scene, Texture, TextureKind, Vertex},
};
use texloom_render::{Camera, Picture};

pub const SIZE: Extent = Extent::square(96);
/// The wall is four panels wide and high, and fills most of the picture.
pub const CAMERA: Camera = Camera {
    eye: [2.0, 2.0, 5.0],
    look_at: [2.0, 2.0, 0.0],
};
const COLUMNS: usize = 4;
const SIDE: u32 = 16;

/// Each texture has one texel in each quadrant: top left, top right, bottom left, bottom right.
pub type Quadrants = [[u8; 4]; 4];
#[rustfmt::skip]
pub const TEXTURES: [Quadrants; 6] = [
    [[200, 60, 40, 255], [60, 180, 90, 210], [70, 90, 220, 140], [220, 200, 120, 235]],
    [[189, 173, 230, 255], [51, 128, 230, 255], [82, 189, 230, 255], [173, 66, 230, 255]],
    [[255, 120, 0, 255], [140, 220, 255, 255], [60, 90, 255, 255], [200, 255, 128, 255]],
    [[90, 0, 0, 255], [255, 0, 0, 255], [170, 0, 0, 255], [20, 0, 0, 255]],
    [[0, 0, 0, 255], [120, 0, 60, 255], [0, 90, 0, 255], [40, 40, 140, 255]],
    // The first again, for materials that use alpha.
    [[200, 60, 40, 255], [60, 180, 90, 210], [70, 90, 220, 140], [220, 200, 120, 235]],
];
const KINDS: [TextureKind; 6] = {
    use TextureKind::{Color, Data, Normal};
    [Color, Normal, Data, Data, Color, Color]
};

/// How an image lies on a panel: the directions of its right and of its top.
type Layout = [DVec2; 2];
const UPRIGHT: Layout = [DVec2::X, DVec2::Y];
const MIRRORED: Layout = [DVec2::NEG_X, DVec2::Y];
const FLIPPED: Layout = [DVec2::X, DVec2::NEG_Y];
const TURNED: Layout = [DVec2::Y, DVec2::NEG_X];

/// The coordinates at `offset` from a panel's centre.
fn uv([right, top]: Layout, offset: DVec2) -> [f32; 2] {
    [0.5 + offset.dot(right), 0.5 - offset.dot(top)].map(|c| c as f32)
}

#[derive(Clone, Copy)]
struct Panel {
    name: &'static str,
    material: Material,
    /// For each of the five maps.
    layouts: [Layout; 5],
    /// The frame that its vertices carry.
    tangents: Option<Layout>,
    /// The z of its normal. The eye is on the positive side.
    facing: f64,
}

fn panels() -> [Panel; 16] {
    let mut maps = Maps::default();
    (maps.normal, maps.metallic_roughness) = (Some(1), Some(2));
    (maps.occlusion, maps.emissive) = (Some(3), Some(4));
    (maps.normal_scale, maps.occlusion_strength) = (0.8, 0.7);
    (maps.metallic, maps.roughness, maps.emissive_factor) = (0.9, 0.8, [0.5, 1.5, 0.25]);
    let mut material = Material::default();
    (material.texture, material.maps) = (Some(0), Some(maps));
    (material.color, material.double_sided) = ([0.9, 1.0, 0.8, 1.0], true);

    let laid = |name, layouts, tangents, facing| Panel {
        name,
        material,
        layouts,
        tangents,
        facing,
    };
    let changed = |name, change: fn(&mut Material, &mut Maps)| {
        let (mut panel, mut maps) = (laid(name, [UPRIGHT; 5], None, 1.0), maps);
        change(&mut panel.material, &mut maps);
        panel.material.maps = panel.material.maps.and(Some(maps));
        panel
    };
    [
        laid("five images", [UPRIGHT; 5], None, 1.0),
        laid("tangents", [UPRIGHT; 5], Some(UPRIGHT), 1.0),
        laid("mirrored", [MIRRORED; 5], None, 1.0),
        laid(
            "mirrored, with tangents",
            [MIRRORED; 5],
            Some(MIRRORED),
            1.0,
        ),
        laid("upside down", [FLIPPED; 5], None, 1.0),
        laid(
            "other UV sets",
            [UPRIGHT, TURNED, UPRIGHT, MIRRORED, TURNED],
            None,
            1.0,
        ),
        laid("tangents across the UVs", [UPRIGHT; 5], Some(TURNED), 1.0),
        laid("a back face", [UPRIGHT; 5], None, -1.0),
        laid(
            "a back face, with tangents",
            [MIRRORED; 5],
            Some(MIRRORED),
            -1.0,
        ),
        changed("one image for two maps", |_, maps| maps.occlusion = Some(2)),
        changed("no colour map", |material, _| material.texture = None),
        changed("factors alone", |material, maps| {
            (material.texture, maps.normal, maps.metallic_roughness) = (None, None, None);
            (maps.occlusion, maps.emissive, maps.emissive_factor) = (None, None, [0.1, 0.0, 0.0]);
        }),
        changed("colour alone", |material, _| material.maps = None),
        changed("unlit", |material, _| material.unlit = true),
        changed("a mask", |material, _| {
            (material.texture, material.alpha) = (Some(5), AlphaMode::Mask { cutoff: 0.7 });
        }),
        changed("blended", |material, _| {
            (material.texture, material.alpha) = (Some(5), AlphaMode::Blend);
        }),
    ]
}

fn centre(panel: usize) -> DVec2 {
    DVec2::new((panel % COLUMNS) as f64, (panel / COLUMNS) as f64) + 0.5
}

/// The wall with the images that `image` makes, given a texture's number.
pub fn scene_with(image: impl Fn(usize) -> Image) -> Scene {
    let mut scene = Scene::default();
    for (index, kind) in KINDS.into_iter().enumerate() {
        scene.images.push(image(index));
        let texture = scene
            .textures
            .push_mut(Texture::new(index, Sampler::default()));
        (texture.kind, texture.uses_alpha) = (kind, index == 5);
    }
    let corners = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)].map(DVec2::from);
    for (index, panel) in panels().into_iter().enumerate() {
        let [color, others @ ..] = panel.layouts;
        let vertex = |corner: DVec2| {
            let position = (centre(index) + corner).extend(0.0).as_vec3();
            Vertex::new(
                position.into(),
                [0.0, 0.0, panel.facing as f32],
                uv(color, corner),
            )
        };
        let mut mesh = Mesh::new(corners.map(vertex).into(), vec![0, 1, 2, 0, 2, 3], index);
        if panel.facing < 0.0 {
            mesh.indices.reverse();
        }
        if let Some([right, top]) = panel.tangents {
            let handedness = right.perp_dot(top) * panel.facing;
            mesh.tangents = vec![[right.x, right.y, 0.0, handedness].map(|c| c as f32); 4];
        }
        mesh.map_uvs = others.map(|layout| match layout == color {
            true => Vec::new(),
            false => corners.map(|corner| uv(layout, corner)).into(),
        });
        scene.meshes.push(mesh);
        scene.materials.push(panel.material);
    }
    scene
}

/// The wall with [`TEXTURES`].
pub fn scene() -> Scene {
    scene_with(|texture| {
        let quadrant = |i: u32| 2 * (i % SIDE) / SIDE + 2 * (2 * (i / SIDE) / SIDE);
        let texels = (0..SIDE * SIDE).flat_map(|i| TEXTURES[texture][quadrant(i) as usize]);
        Image::from_rgba("quadrants", Extent::square(SIDE), texels.collect())
    })
}

/// Holds the pixel in the middle of each quadrant of each panel to what `textures` should give.
pub fn check(picture: &Picture, textures: [Quadrants; 6], what: &str) {
    let (eye, half) = (DVec3::from(CAMERA.eye), f64::from(SIZE.width) / 2.0);
    let pixels_per_unit = DVec2::new(half, -half) / (eye.z * 22.5f64.to_radians().tan());
    for (index, panel) in panels().into_iter().enumerate() {
        for offset in [(-0.25, -0.25), (0.25, -0.25), (-0.25, 0.25), (0.25, 0.25)].map(DVec2::from)
        {
            let pixel =
                ((centre(index) + offset - eye.truncate()) * pixels_per_unit + half).floor();
            let position = (pixel + 0.5 - half) / pixels_per_unit + eye.truncate();

            let [a, b, c, d] = panel.material.maps.unwrap_or_default().textures();
            let maps = [panel.material.texture, a, b, c, d];
            let texels = array::from_fn(|map| {
                let [u, v] = uv(panel.layouts[map], offset).map(|c| usize::from(c > 0.5));
                Some(textures[maps[map]?][u + 2 * v])
            });
            let [right, top] = panel.tangents.unwrap_or(panel.layouts[1]);
            let front = [right.extend(0.0), top.extend(0.0), DVec3::Z * panel.facing];
            let point = Point {
                material: panel.material,
                texels,
                frame: front.map(|axis| axis * panel.facing),
                towards_eye: (eye - position.extend(0.0)).normalize(),
            };
            let expected = point.pixel();
            let actual = picture.pixels[(pixel.y * 2.0 * half + pixel.x) as usize];
            assert!(
                (0..4).all(|c| actual[c].abs_diff(expected[c]) <= 2),
                "{what}, {} at {offset}: {actual:?} should be {expected:?}",
                panel.name
            );
        }
    }
}
