//! The parts of textures that go into atlases.
//!
//! A city's images are often atlases already, made with no thought for streaming. So each set of
//! connected triangles takes only the rectangle that it uses.

use glam::{IVec2, Vec2, Vec3};
use std::collections::HashMap;
use texloom_mesh::Mesh;
use texloom_mip_align::Extent;
use texloom_scene::{Scene, Texture};

/// The texels by which coordinates may overshoot their image before it counts as repeated.
const OVERSHOOT: f32 = 1.0;
/// If charts overlap so much that they take this many times their image, it stays in one piece.
const MOST_GROWTH: u64 = 2;

/// A rectangle of a texture, and the triangles that show it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chart {
    pub texture: usize,
    pub image_size: Vec2,
    /// In texels.
    pub min: IVec2,
    max: IVec2,
    /// The sum of the triangles' normals, by area.
    pub normal: Vec3,
    /// The corners of the box around them.
    low: Vec3,
    high: Vec3,
}

impl Chart {
    pub fn extent(&self) -> Extent {
        let size = (self.max - self.min).max(IVec2::ONE);
        Extent::new(size.x as u32, size.y as u32)
    }

    pub fn centre(&self) -> Vec3 {
        self.low.midpoint(self.high)
    }

    fn join(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            normal: self.normal + other.normal,
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            ..self
        }
    }
}

pub(super) struct Charts {
    pub all: Vec<Chart>,
    /// For each mesh, the chart of each vertex, or nothing if its texture is left alone.
    pub of_vertices: Vec<Vec<u32>>,
}

impl Charts {
    /// `movable` gives the size of a texture that may go into atlases.
    /// No chart has a side above `max_side`.
    pub fn find(
        scene: &Scene,
        movable: impl Fn(&Texture) -> Option<Extent>,
        max_side: u32,
    ) -> Self {
        let mut users = vec![Vec::new(); scene.textures.len()];
        for (index, mesh) in scene.meshes.iter().enumerate() {
            if let Some(texture) = scene.materials[mesh.material].texture {
                users[texture].push(index);
            }
        }
        let mut charts = Self {
            all: Vec::new(),
            of_vertices: vec![Vec::new(); scene.meshes.len()],
        };
        for (id, (texture, users)) in scene.textures.iter().zip(&users).enumerate() {
            let meshes = users.iter().map(|&index| &scene.meshes[index]);
            let cut = movable(texture)
                .and_then(|extent| cut(id, extent, meshes))
                .filter(|cut| {
                    (cut.all.iter()).all(|chart| chart.extent().longest_side() <= max_side)
                });
            let Some(cut) = cut else { continue };
            let first = charts.all.len() as u32;
            for (&mesh, own) in users.iter().zip(cut.of_vertices) {
                charts.of_vertices[mesh] = own.into_iter().map(|chart| first + chart).collect();
            }
            charts.all.extend(cut.all);
        }
        charts
    }
}

/// The charts of one texture on all its meshes, unless it repeats.
fn cut<'a>(
    texture: usize,
    image: Extent,
    meshes: impl Iterator<Item = &'a Mesh>,
) -> Option<Charts> {
    let image_size = Vec2::new(image.width as f32, image.height as f32);
    let (mut all, mut of_vertices) = (Vec::<Chart>::new(), Vec::new());
    let mut known = HashMap::new();
    for mesh in meshes {
        let roots = components(mesh);
        let mut own: Vec<Option<Chart>> = vec![None; roots.len()];
        for triangle in mesh.indices.as_chunks::<3>().0 {
            let corners = triangle.map(|index| mesh.vertices[index as usize]);
            let [u, v, w] = corners.map(|corner| Vec2::from(corner.uv) * image_size);
            let (min, max) = (u.min(v).min(w), u.max(v).max(w));
            if min.min_element() < -OVERSHOOT || (max - image_size).max_element() > OVERSHOOT {
                return None;
            }
            let [a, b, c] = corners.map(|corner| Vec3::from(corner.position));
            let chart = Chart {
                texture,
                image_size,
                min: min.floor().as_ivec2(),
                max: max.ceil().as_ivec2(),
                normal: (b - a).cross(c - a),
                low: a.min(b).min(c),
                high: a.max(b).max(c),
            };
            let place = &mut own[roots[triangle[0] as usize] as usize];
            *place = Some(place.map_or(chart, |old| old.join(chart)));
        }
        // Instances show one rectangle many times, and share its chart.
        let mut intern = |chart: Chart| {
            let index = *known.entry((chart.min, chart.max)).or_insert(all.len());
            match all.get_mut(index) {
                Some(old) => *old = old.join(chart),
                None => all.push(chart),
            }
            index as u32
        };
        let of_roots: Vec<u32> = own
            .into_iter()
            .map(|chart| chart.map_or(0, &mut intern))
            .collect();
        of_vertices.push(Vec::from_iter(
            roots.iter().map(|&root| of_roots[root as usize]),
        ));
    }
    let area: u64 = all.iter().map(|chart| chart.extent().area()).sum();
    if area > MOST_GROWTH * image.area() {
        all = Vec::from_iter(all.into_iter().reduce(Chart::join));
        of_vertices.iter_mut().for_each(|charts| charts.fill(0));
    }
    Some(Charts { all, of_vertices })
}

/// For each vertex, the first of those that triangles connect it to.
fn components(mesh: &Mesh) -> Vec<u32> {
    fn root(parents: &mut [u32], mut at: u32) -> u32 {
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at
    }
    let mut parents: Vec<u32> = (0..mesh.vertices.len() as u32).collect();
    for triangle in mesh.indices.as_chunks::<3>().0 {
        let [a, b, c] = triangle.map(|corner| root(&mut parents, corner));
        for root in [a, b, c] {
            parents[root as usize] = a.min(b).min(c);
        }
    }
    (0..parents.len() as u32)
        .map(|at| root(&mut parents, at))
        .collect()
}
