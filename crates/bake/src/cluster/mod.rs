//! A scene with its textures cut into charts and gathered into atlases by
//! [`texloom_partition::spatial`].
//!
//! ```text
//! +---------------+
//! |  gutter       |    A chart's room starts and ends on a block of the last clean level, and all
//! |  +-------+    |    of it comes from the chart's own image. The gutter is one texel of that
//! |  | chart |    |    level, which is as far as a bilinear tap reaches.
//! |  +-------+    |
//! +---------------+
//! ```

mod charts;
mod paint;

use super::split::gather;
use super::workers::Workers;
use super::{Progress, Stage};
use charts::{Chart, Charts};
use glam::{Vec2, Vec3Swizzles};
use paint::{Originals, Patch};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use texloom_files::cause::Cause;
use texloom_files::limits::check_extent;
use texloom_files::{Warning, fail};
use texloom_mesh::{Bounds, Mesh, UpAxis};
use texloom_mip_align::{Extent, Grid};
use texloom_partition::spatial::{self, Limits, Surface};
use texloom_scene::{Scene, Texture};
use texloom_tam::{AddressMode, Sampler, TextureDesc};
use texloom_texels::mips::Content;
use texloom_texels::{FormatChoice, Image};

/// The texels that a cell gets on average if its size is not given: 512² for each orientation.
const CELL_TEXELS: f32 = 6.0 * 512.0 * 512.0;

/// How to gather textures into atlases, so that fewer and larger reads fill a view.
///
/// Textures that repeat, show transparency or are not filtered trilinearly are left alone. So are
/// those of a material with [other maps](texloom_mesh::Maps), which share its coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clustering {
    /// The side of a cell of the ground grid, in the scene's units. By default a cell has about
    /// six times 512² texels.
    pub cell: Option<f32>,
    /// The largest side of an atlas: 2048 by default.
    pub max_side: u32,
    /// The levels, counting the full image, in which no texel, block or bilinear tap mixes two
    /// textures: 3 by default. Each one more doubles the gutter.
    pub clean_levels: u8,
    /// Draw each piece's coordinates in to the centres of its outermost texels, as in Wloka 2004.
    /// That crops half a texel from each side, which the gutters do not need. Off by default.
    pub half_texel: bool,
}

impl Default for Clustering {
    fn default() -> Self {
        Self {
            cell: None,
            max_side: 2048,
            clean_levels: 3,
            half_texel: false,
        }
    }
}

/// The clustered scene, whose atlases are painted when they are needed, and their number. Its
/// warnings are those of clustering.
pub(super) fn cluster(
    scene: &Scene,
    how: Clustering,
    format_choice: FormatChoice,
    workers: &Workers,
    progress: &mut impl FnMut(Progress),
) -> Result<(Scene, u32), Cause> {
    let Some(grid) = Grid::new(how.clean_levels, format_choice.format(Content::Opaque)) else {
        fail!(
            InvalidOptions,
            "clustering cannot keep {} levels clean",
            how.clean_levels
        );
    };
    if how
        .cell
        .is_some_and(|cell| !(cell > 0.0 && cell.is_finite()))
    {
        fail!(InvalidOptions, "the side of a cell must be above zero");
    }
    let (gutter, step) = (grid.coarsest_texel(), grid.transient_step());
    let max_side = how.max_side.min(TextureDesc::MAX_SIDE) / step * step;

    let pinned = textures_with_other_maps(scene);
    let free = scene
        .textures
        .iter()
        .filter(|texture| !pinned.contains(texture));
    let free_images: HashSet<usize> = free.map(|texture| texture.image).collect();

    // An image that cannot be read is left alone, and is reported when it is baked. One with a
    // side that no page may have is left alone too, and is never held whole.
    let (mut extents, mut opaque, count) = (Vec::new(), Vec::new(), scene.images.len());
    let measure = |image: usize| {
        let image = &scene.images[*free_images.get(&image)?];
        image.claimed_extent().map_or(Ok(()), check_extent).ok()?;
        let pixels = image.pixels().ok()?;
        Some((pixels.extent, pixels.is_opaque()))
    };
    workers.in_order(
        count,
        measure,
        |_| 0,
        |index, measured| {
            extents.push(measured.map(|(extent, _)| extent));
            opaque.push(measured.is_some_and(|(_, opaque)| opaque));
            progress(Stage::Measuring.at(index + 1, count));
            Ok::<_, Cause>(())
        },
    )?;

    let may_move = |texture: &Texture| {
        texture.sampler.is_trilinear()
            && (opaque[texture.image] || !texture.uses_alpha)
            && !pinned.contains(texture)
    };
    let movable = |texture: &Texture| extents[texture.image].filter(|_| may_move(texture));
    let charts = Charts::find(scene, movable, max_side.saturating_sub(2 * gutter));
    let surface = |chart: &Chart| Surface {
        center: match scene.up {
            UpAxis::Y => chart.centre().xz().into(),
            UpAxis::Z => chart.centre().xy().into(),
        },
        normal: chart.normal.into(),
        extent: Extent::new(
            chart.extent().width + 2 * gutter,
            chart.extent().height + 2 * gutter,
        ),
    };
    let surfaces: Vec<Surface> = charts.all.iter().map(surface).collect();
    let limits = Limits {
        cell: how.cell.unwrap_or_else(|| default_cell(&surfaces)),
        max_side,
        step,
    };
    let atlases = spatial::cluster(&surfaces, limits);

    let originals = Arc::new(Originals::new(scene.images.clone(), extents));
    let mut clustered = Scene::default();
    clustered.origin = scene.origin;
    clustered.up = scene.up;
    if let Some(first) = pinned.iter().map(|texture| texture.image).min() {
        let cause = format_args!(
            "not clustered, since its material has maps besides base colour ({} such textures in all)",
            pinned.len()
        );
        (clustered.warnings).push(Warning::new(scene.images[first].name(), cause));
    }
    let mut moves = vec![Move::default(); surfaces.len()];
    for (index, atlas) in atlases.iter().enumerate() {
        let (side, mut patches) = (atlas.side, Vec::new());
        for &(member, room) in &atlas.members {
            let chart = &charts.all[member];
            let (texture, from) = (scene.textures[chart.texture], chart.min - gutter as i32);
            // From the chart's coordinates to texels of its image, and on to those of the atlas.
            let (mut scale, mut inset) = (chart.image_size, Vec2::ZERO);
            if how.half_texel {
                let size = Vec2::new(chart.extent().width as f32, chart.extent().height as f32);
                scale *= (size - 1.0) / size;
                inset = chart.min.as_vec2() / size + 0.5;
            }
            let shift = Vec2::new(room.x as f32, room.y as f32) - from.as_vec2();
            moves[member] = Move {
                atlas: index,
                scale: scale / side as f32,
                offset: (shift + inset) / side as f32,
            };
            patches.push(Patch {
                texture,
                from,
                room,
            });
        }
        patches.sort_by_key(|patch| patch.texture.image);
        let originals = Arc::clone(&originals);
        let paint = move || originals.paint(side, &patches);
        (clustered.images).push(Image::derived(format!("atlas {index}"), paint));
        clustered
            .textures
            .push(Texture::new(index, Sampler::trilinear(AddressMode::Clamp)));
    }
    move_meshes(scene, &charts, &moves, &mut clustered);
    Ok((clustered, atlases.len() as u32))
}

/// Every texture of the materials that have a map besides base colour.
fn textures_with_other_maps(scene: &Scene) -> HashSet<Texture> {
    let mut ids = Vec::new();
    for material in &scene.materials {
        let others = material.maps.unwrap_or_default().textures();
        if others.iter().any(Option::is_some) {
            ids.extend(others.into_iter().flatten().chain(material.texture));
        }
    }
    ids.into_iter().map(|id| scene.textures[id]).collect()
}

fn default_cell(surfaces: &[Surface]) -> f32 {
    let texels: u64 = surfaces.iter().map(|surface| surface.extent.area()).sum();
    let cells = texels as f32 / CELL_TEXELS;
    let centres = surfaces
        .iter()
        .map(|surface| [surface.center[0], surface.center[1], 0.0]);
    let Bounds { min, max } = Bounds::around(centres).unwrap_or_default();
    let size = Vec2::new(max[0] - min[0], max[1] - min[1]);
    // The second is for a scene that lies along a line.
    let side = (size.element_product() / cells)
        .sqrt()
        .max(size.max_element() / cells);
    if cells > 1.0 && side > 0.0 {
        side
    } else {
        f32::INFINITY
    }
}

/// From a chart's texture coordinates to its atlas's.
#[derive(Clone, Copy, Default)]
struct Move {
    atlas: usize,
    scale: Vec2,
    offset: Vec2,
}

/// Gives `to`, which has the atlases, the meshes of `from` and the textures that are left alone.
fn move_meshes(from: &Scene, charts: &Charts, moves: &[Move], to: &mut Scene) {
    let (mut images, mut textures, mut materials) =
        (HashMap::new(), HashMap::new(), HashMap::new());
    let mut keep = |to: &mut Scene, id: usize| {
        *textures.entry(id).or_insert_with(|| {
            let mut texture = from.textures[id];
            texture.image = *images.entry(texture.image).or_insert_with(|| {
                to.images.push(from.images[texture.image].clone());
                to.images.len() - 1
            });
            to.textures.push(texture);
            to.textures.len() - 1
        })
    };
    let mut add = |to: &mut Scene, mut mesh: Mesh, original: usize, atlas: Option<usize>| {
        mesh.material = *materials.entry((original, atlas)).or_insert_with(|| {
            let mut material = from.materials[original];
            let mut kept = |id: Option<usize>| id.map(|id| keep(to, id));
            material.texture = atlas.or_else(|| kept(material.texture));
            material.maps =
                (material.maps).map(|maps| maps.with_textures(maps.textures().map(kept)));
            to.materials.push(material);
            to.materials.len() - 1
        });
        to.meshes.push(mesh);
    };
    for (mesh, chart_of) in from.meshes.iter().zip(&charts.of_vertices) {
        if chart_of.is_empty() {
            add(to, mesh.clone(), mesh.material, None);
            continue;
        }
        let move_of = |vertex: u32| moves[chart_of[vertex as usize] as usize];
        let moved = |index: u32| {
            let Move { scale, offset, .. } = move_of(index);
            let mut vertex = mesh.vertices[index as usize];
            vertex.uv = (Vec2::from(vertex.uv) * scale + offset).into();
            vertex
        };
        let mut by_atlas: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
        for triangle in mesh.indices.chunks(3) {
            (by_atlas.entry(move_of(triangle[0]).atlas).or_default()).extend(triangle);
        }
        for (atlas, corners) in by_atlas {
            add(
                to,
                gather(mesh, corners.into_iter(), moved),
                mesh.material,
                Some(atlas),
            );
        }
    }
}
