//! Triangles of one look, in double precision, as importers collect them.

use earcut::Earcut;
use glam::{DAffine3, DVec3, Vec2, Vec3, Vec4, Vec4Swizzles};
use std::mem::take;
use texloom_files::cause::Cause;
use texloom_mesh::Material;
use texloom_tam::Sampler;
use texloom_texels::Image;

/// A material that holds its images instead of indices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Look {
    /// Its texture indices are ignored.
    pub material: Material,
    pub map: Option<(Image, Sampler)>,
    /// In the order of [`texloom_mesh::Maps::textures`].
    pub other_maps: [Option<(Image, Sampler)>; 4],
    /// Whether the format cannot say "cut out", so that foliage and fences rely on the image alone.
    pub may_be_cut_out: bool,
}

impl Look {
    pub fn textured(image: Image, sampler: Sampler) -> Self {
        Self {
            map: Some((image, sampler)),
            ..Self::default()
        }
    }
}

/// A vertex in the file's coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub position: DVec3,
    /// Of any length. If it has no direction, the face's normal is used.
    pub normal: Vec3,
    pub uv: Vec2,
    pub color: Vec4,
}

impl Corner {
    /// A white corner with no normal of its own.
    pub fn new(position: DVec3, uv: Vec2) -> Self {
        Self {
            position,
            normal: Vec3::ZERO,
            uv,
            color: Vec4::ONE,
        }
    }
}

/// What becomes one mesh.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub look: Look,
    pub corners: Vec<Corner>,
    /// Counter-clockwise, and all within `corners`.
    pub triangles: Vec<[u32; 3]>,
    /// Empty, or one for each corner. Few parts have these, so they are no part of a corner.
    pub tangents: Vec<Vec4>,
    /// For each of the look's other maps: empty if it reads [`Corner::uv`], or one for each corner.
    pub map_uvs: [Vec<Vec2>; 4],
}

impl Part {
    pub fn new(look: Look) -> Self {
        Self {
            look,
            corners: Vec::new(),
            triangles: Vec::new(),
            tangents: Vec::new(),
            map_uvs: Default::default(),
        }
    }

    /// Gives each map its coordinates. `sources` says where they come from, for base colour and
    /// then for the other maps, and `read` makes a pair for each corner from one of them.
    ///
    /// The corners take those of the first map, and a later one gets its own only if they differ.
    pub fn set_uvs<S: PartialEq>(
        &mut self,
        sources: &[Option<S>; 5],
        mut read: impl FnMut(&S) -> Result<Vec<Vec2>, Cause>,
    ) -> Result<(), Cause> {
        let Some(first) = sources.iter().flatten().next() else {
            return Ok(());
        };
        for (corner, uv) in self.corners.iter_mut().zip(read(first)?) {
            corner.uv = uv;
        }
        for (uvs, source) in self.map_uvs.iter_mut().zip(&sources[1..]) {
            if let Some(own) = source.as_ref().filter(|&source| source != first) {
                *uvs = read(own)?;
            }
        }
        Ok(())
    }

    /// Moves it. Front faces stay in front, even in a mirror.
    pub fn transform(&mut self, transform: DAffine3) {
        // A flattening transform has no inverse. Its normals come out NaN, and faces' replace them.
        let normals = transform.matrix3.inverse().transpose();
        for corner in &mut self.corners {
            corner.position = transform.transform_point3(corner.position);
            corner.normal = (normals * corner.normal.as_dvec3())
                .normalize_or_zero()
                .as_vec3();
        }
        // A tangent lies in the surface, so it moves as positions do.
        for tangent in &mut self.tangents {
            let direction = (transform.matrix3 * tangent.xyz().as_dvec3()).normalize_or_zero();
            *tangent = direction.as_vec3().extend(tangent.w);
        }
        if transform.matrix3.determinant() < 0.0 {
            (self.tangents.iter_mut()).for_each(|tangent| tangent.w = -tangent.w);
            (self.triangles.iter_mut()).for_each(|triangle| triangle.swap(1, 2));
        }
    }

    pub fn drop_unused_corners(&mut self) {
        let all = take(&mut self.corners);
        let (tangents, map_uvs) = (take(&mut self.tangents), take(&mut self.map_uvs));
        let mut new_indices = vec![None; all.len()];
        for index in self.triangles.as_flattened_mut() {
            let old = *index as usize;
            *index = *new_indices[old].get_or_insert_with(|| {
                self.corners.push(all[old]);
                self.tangents.extend(tangents.get(old));
                for (uvs, all) in self.map_uvs.iter_mut().zip(&map_uvs) {
                    uvs.extend(all.get(old));
                }
                self.corners.len() as u32 - 1
            });
        }
    }

    /// Adds a polygon, which may be concave. `corners` is its outline and then its holes, each of
    /// which starts at one of `hole_starts`. A polygon with no area adds nothing.
    pub fn add_polygon(&mut self, corners: &[Corner], hole_starts: &[u32]) {
        let outline = hole_starts
            .first()
            .map_or(corners, |&end| &corners[..end as usize]);
        if outline.len() < 3 {
            return;
        }
        let local = |corner: &Corner| corner.position - outline[0].position;
        let area: DVec3 = outline
            .windows(2)
            .map(|edge| local(&edge[0]).cross(local(&edge[1])))
            .sum();
        let base = self.corners.len() as u32;

        // An area that overflows marks coordinates which assembly has to see, to refuse them.
        if corners.len() == 3 || !area.length().is_finite() {
            self.corners.extend_from_slice(corners);
            self.triangles
                .extend((2..outline.len() as u32).map(|i| [base, base + i - 1, base + i]));
            return;
        }
        let Some(normal) = area.try_normalize() else {
            return;
        };

        // One normal for the whole polygon hides the diagonals of one that is not quite flat.
        self.corners.extend(corners.iter().map(|&corner| Corner {
            normal: corner.normal.normalize_or(normal.as_vec3()),
            ..corner
        }));
        let (u, v) = normal.any_orthonormal_pair();
        let flat = corners
            .iter()
            .map(|corner| [local(corner).dot(u), local(corner).dot(v)]);
        let mut indices = Vec::new();
        Earcut::new().earcut(flat, hole_starts, &mut indices);
        self.triangles
            .extend(indices.as_chunks().0.iter().map(|&[a, b, c]| {
                let [p, q, r] = [a, b, c].map(|index| local(&corners[index as usize]));
                let backwards = (q - p).cross(r - p).dot(normal) < 0.0;
                if backwards { [a, c, b] } else { [a, b, c] }.map(|index| base + index)
            }));
    }
}
