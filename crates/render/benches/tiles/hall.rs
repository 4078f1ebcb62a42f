//! A hall of 200 panels, each a material with three generated maps of 4096².

use crate::land::noise;
use glam::Vec3;
use texloom::{
    AddressMode, Extent, Format, LoadError, Mip, Sampler, TextureDesc, TextureId, TextureSource,
    assets::{Batch, BatchedScene, Bounds, Error, Maps, Material, Mesh, UpAxis, Vertex},
    hal::Rect,
};
use texloom_texels::{
    compress::{Codec, compress},
    mips::Content,
    pixels::Pixels,
};

/// A panel is this many metres a side, so a texel is about a millimetre.
const PANEL: f32 = 4.0;
/// The rings of panels along the hall. Each has two for the floor, each wall and the ceiling.
const BAYS: u32 = 25;
const PANELS: u32 = 8 * BAYS;
const LENGTH: f32 = PANEL * BAYS as f32;
const SIDE: u32 = 4096;

/// Colour, normals, and occlusion with roughness and metalness.
const MAPS: [(Format, Content); 3] = [
    (Format::Bc1Srgb, Content::Opaque),
    (Format::Bc5, Content::Normal),
    (Format::Bc1, Content::Data),
];

/// It runs from z = 0 to -[`LENGTH`], with the floor at y = 0.
pub struct Hall([Bounds; 1]);

impl Hall {
    pub fn new() -> Self {
        let (min, max) = ([-PANEL, 0.0, -LENGTH], [PANEL, 2.0 * PANEL, 0.0]);
        Self([Bounds { min, max }])
    }
}

/// Stone slabs with sunken joints: the height from -1 to 1 at a texel of the full image, without the
/// detail that `level` could not hold.
fn height(panel: u32, [x, y]: [u32; 2], level: u32) -> f32 {
    let octaves = (level + 2..10).step_by(2).take(3);
    let grain = |octave| noise([x + panel * SIDE, y], octave) * 0.6f32.powi(9 - octave as i32);
    let slab = 512 << (panel % 2);
    let from_joint = [x, y].map(|at| (at % slab).min(slab - at % slab));
    let joint = (from_joint[0].min(from_joint[1]) as f32 / 24.0).min(1.0);
    0.5 * octaves.map(grain).sum::<f32>() + joint - 1.0
}

/// One texel of one of [`MAPS`].
fn texel(panel: u32, map: usize, [x, y]: [u32; 2], level: u32) -> [u8; 4] {
    let here = height(panel, [x, y], level);
    let [r, g, b] = match map {
        0 => {
            let tint = |channel: u32| 0.72 + 0.12 * noise([panel * 2, channel * 2], 1);
            [0, 1, 2].map(|channel| tint(channel) * (1.0 + 0.5 * here))
        }
        1 => {
            let step = 1 << level;
            let slope = |to| (height(panel, to, level) - here) * 16.0 / step as f32;
            let normal = Vec3::new(-slope([x + step, y]), slope([x, y + step]), 1.0);
            (normal.normalize() * 0.5 + 0.5).to_array()
        }
        _ => [1.0 + 0.6 * here, 0.55 - 0.4 * here, 0.0],
    };
    [r, g, b, 1.0].map(|value| (value * 255.0).round() as u8)
}

impl TextureSource for Hall {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self.load_region(mip, Rect::new(0, 0, mip.extent), texels)
    }

    fn has_regions(&self, _: TextureId) -> bool {
        true
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        let (panel, map) = (mip.texture.0 / 3, mip.texture.index() % 3);
        let level = u32::from(mip.level.0);
        let centre = |texel: u32| ((2 * texel + 1) << level) / 2;
        let pixels = Pixels::from_fn(rect.extent, |x, y| {
            texel(panel, map, [centre(rect.x + x), centre(rect.y + y)], level)
        });
        let codec = Codec::streaming(mip.format, MAPS[map].1).ok_or("it is only compressed")?;
        compress(codec, &pixels, texels);
        Ok(())
    }
}

impl BatchedScene for Hall {
    fn origin(&self) -> [f64; 3] {
        [0.0; 3]
    }

    fn up(&self) -> UpAxis {
        UpAxis::Y
    }

    fn texture_count(&self) -> u32 {
        3 * PANELS
    }

    fn desc(&self, id: TextureId) -> TextureDesc {
        let (map, extent) = (id.index() % 3, Extent::square(SIDE));
        let mean = texel(id.0 / 3, map, [SIDE / 16; 2], extent.top_level().0.into());
        TextureDesc::new(extent, MAPS[map].0, mean)
            .with_sampler(Sampler::trilinear(AddressMode::Clamp))
    }

    fn batches(&self) -> &[Bounds] {
        &self.0
    }

    fn load_batch(&self, _: usize) -> Result<Batch, Error> {
        let mut batch = Batch::default();
        for panel in 0..PANELS {
            // Each side of the hall by its inward normal, and the direction that u runs in.
            let (bay, side, half) = (panel / 8, panel / 2 % 4, panel % 2);
            let normal = [Vec3::Y, Vec3::NEG_X, Vec3::NEG_Y, Vec3::X][side as usize];
            let across = normal.cross(Vec3::Z);
            let corner = |[u, v]: [f32; 2]| {
                let along = Vec3::Z * (v - 1.0 - bay as f32);
                let position = Vec3::Y - normal + across * (u - half as f32) + along;
                Vertex::new((position * PANEL).into(), normal.into(), [u, v])
            };
            let corners = [[0.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 0.0]].map(corner);
            let mesh = Mesh::new(corners.into(), vec![0, 1, 2, 0, 2, 3], panel as usize);
            batch.meshes.push(mesh);

            let (mut material, mut maps) = (Material::default(), Maps::default());
            let first = 3 * panel as usize;
            maps.normal = Some(first + 1);
            maps.metallic_roughness = Some(first + 2);
            maps.occlusion = Some(first + 2);
            material.texture = Some(first);
            material.maps = Some(maps);
            batch.materials.push(material);
        }
        Ok(batch)
    }
}
