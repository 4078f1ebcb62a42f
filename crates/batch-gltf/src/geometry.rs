//! Indexed triangles with any attributes.

use super::json::{list, put, take};
use super::output::{INDICES, Output, VERTICES};
use glam::{DAffine3, DVec2, Vec2, Vec3, Vec4, Vec4Swizzles};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_scene::gltf::Format;
use texloom_scene::intern;

/// An attribute, of the primitive itself or of one of its morph targets.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Semantic {
    pub target: Option<usize>,
    pub name: String,
}

impl Semantic {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            target: None,
            name: name.into(),
        }
    }

    pub fn uv(set: u32) -> Self {
        Self::new(format!("TEXCOORD_{set}"))
    }

    /// The value that stands in where a primitive lacks it, if one changes nothing.
    pub fn filler(&self) -> Option<Vec4> {
        match &*self.name {
            "COLOR_0" => Some(Vec4::ONE),
            name => name.starts_with("TEXCOORD_").then_some(Vec4::ZERO),
        }
    }
}

/// The bits of an attribute at each vertex. Those that batching computes with are always floats.
#[derive(Clone)]
pub(super) struct Column {
    pub format: Format,
    pub values: Vec<[u32; 4]>,
}

impl Column {
    pub fn floats(width: usize, values: impl IntoIterator<Item = Vec4>) -> Self {
        Self {
            format: Format::float(width),
            values: values.into_iter().map(to_bits).collect(),
        }
    }

    pub fn vectors(&self) -> impl Iterator<Item = Vec4> {
        self.values.iter().map(|&bits| from_bits(bits))
    }

    pub fn pick(&self, vertices: &[u32]) -> Self {
        let values = vertices.iter().map(|&vertex| self.values[vertex as usize]);
        Self {
            format: self.format,
            values: values.collect(),
        }
    }

    /// The corners of the box around the first three components.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        let empty = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        self.vectors()
            .fold(empty, |(min, max), v| (min.min(v.xyz()), max.max(v.xyz())))
    }
}

fn to_bits(vector: Vec4) -> [u32; 4] {
    vector.to_array().map(f32::to_bits)
}

fn from_bits(bits: [u32; 4]) -> Vec4 {
    bits.map(f32::from_bits).into()
}

#[derive(Clone, Default)]
pub(super) struct Geometry {
    /// All of one length.
    pub columns: BTreeMap<Semantic, Column>,
    pub triangles: Vec<[u32; 3]>,
}

impl Geometry {
    pub fn vertex_count(&self) -> usize {
        self.columns
            .values()
            .next()
            .map_or(0, |column| column.values.len())
    }

    pub fn has(&self, name: &str) -> bool {
        self.columns.contains_key(&Semantic::new(name))
    }

    pub fn uvs(&self, set: u32) -> Option<Vec<DVec2>> {
        let column = self.columns.get(&Semantic::uv(set))?;
        Some(column.vectors().map(|uv| uv.xy().as_dvec2()).collect())
    }

    /// Sets are numbered with no gaps, so any missing ones before `set` are added.
    pub fn set_uvs(&mut self, set: u32, uvs: impl IntoIterator<Item = DVec2>) {
        (0..set).for_each(|earlier| self.fill(&Semantic::uv(earlier), 2));
        let widen = |uv: DVec2| Vec4::from((uv.as_vec2(), Vec2::ZERO));
        self.columns.insert(
            Semantic::uv(set),
            Column::floats(2, uvs.into_iter().map(widen)),
        );
    }

    /// What must be the same in two primitives for them to become one.
    pub fn layout(&self) -> Vec<(&Semantic, Format)> {
        let needed = self
            .columns
            .iter()
            .filter(|(semantic, _)| semantic.filler().is_none());
        needed
            .map(|(semantic, column)| (semantic, column.format))
            .collect()
    }

    fn fill(&mut self, semantic: &Semantic, width: usize) {
        if let (Some(filler), false) = (semantic.filler(), self.columns.contains_key(semantic)) {
            let column = Column::floats(width, vec![filler; self.vertex_count()]);
            self.columns.insert(semantic.clone(), column);
        }
    }

    fn edit(&mut self, name: &str, change: impl Fn(Vec4) -> Vec4) {
        if let Some(column) = self.columns.get_mut(&Semantic::new(name)) {
            column
                .values
                .iter_mut()
                .for_each(|bits| *bits = to_bits(change(from_bits(*bits))));
        }
    }

    /// Multiplies the vertex colours, which glTF treats exactly as a base colour factor.
    pub fn tint(&mut self, color: Vec4) {
        self.fill(&Semantic::new("COLOR_0"), 4);
        self.edit("COLOR_0", |own| (own * color).clamp(Vec4::ZERO, Vec4::ONE));
    }

    /// Moves the triangles by a transform that has an inverse.
    pub fn transform(&mut self, transform: DAffine3) {
        let (linear, handedness) = (transform.matrix3, transform.matrix3.determinant().signum());
        let turn = |matrix: glam::DMat3, v: Vec4| {
            (matrix * v.xyz().as_dvec3())
                .try_normalize()
                .map_or(v.xyz(), |v| v.as_vec3())
        };
        let normals = linear.inverse().transpose();
        self.edit("POSITION", |p| {
            transform
                .transform_point3(p.xyz().as_dvec3())
                .as_vec3()
                .extend(0.0)
        });
        self.edit("NORMAL", |normal| turn(normals, normal).extend(0.0));
        // A mirror reverses the cross product that gives the bitangent, and the winding.
        self.edit("TANGENT", |tangent| {
            turn(linear, tangent).extend(tangent.w * handedness as f32)
        });
        if handedness < 0.0 {
            self.triangles
                .iter_mut()
                .for_each(|triangle| triangle.swap(1, 2));
        }
    }

    /// Adds `shifts`, one for each triangle, to a set of coordinates. A vertex is copied where its
    /// triangles differ.
    pub fn shift_uvs(&mut self, set: u32, shifts: &[DVec2]) -> Vec<DVec2> {
        let uvs = self.uvs(set).unwrap_or_default();
        if shifts.iter().all(|&shift| shift == DVec2::ZERO) {
            return uvs;
        }
        let (mut known, mut copies) = (HashMap::new(), Vec::new());
        for (triangle, &shift) in self.triangles.iter_mut().zip(shifts) {
            for vertex in triangle {
                let key = (*vertex, shift.as_i64vec2());
                *vertex = intern(&mut known, &mut copies, key, (*vertex, shift)) as u32;
            }
        }
        let vertices: Vec<u32> = copies.iter().map(|copy| copy.0).collect();
        self.columns
            .values_mut()
            .for_each(|column| *column = column.pick(&vertices));
        copies
            .iter()
            .map(|&(vertex, shift)| uvs[vertex as usize] + shift)
            .collect()
    }

    /// Adds triangles of the same [layout](Self::layout).
    pub fn append(&mut self, mut other: Self) -> Result<(), Cause> {
        let base = self.vertex_count();
        if u32::try_from(base + other.vertex_count()).is_err() {
            fail!(
                OverLimit,
                "a merged primitive would have more than {} vertices",
                u32::MAX
            );
        }
        self.columns
            .iter()
            .for_each(|(semantic, column)| other.fill(semantic, column.format.width));
        other
            .columns
            .iter()
            .for_each(|(semantic, column)| self.fill(semantic, column.format.width));
        for (semantic, Column { format, values }) in other.columns {
            let empty = Column {
                format,
                values: Vec::new(),
            };
            self.columns
                .entry(semantic)
                .or_insert(empty)
                .values
                .extend(values);
        }
        let moved = other
            .triangles
            .iter()
            .map(|triangle| triangle.map(|vertex| vertex + base as u32));
        self.triangles.extend(moved);
        Ok(())
    }

    /// Stores the geometry, and makes it that of `primitive`.
    pub fn write(&self, primitive: &mut Value, output: &mut Output<'_>) -> Result<(), Cause> {
        let mut targets = vec![json!({}); list(&primitive["targets"]).len()];
        let mut attributes = json!({});
        for (semantic, column) in &self.columns {
            let is_float = column.format == Format::float(column.format.width);
            if is_float && !column.vectors().all(Vec4::is_finite) {
                fail!(
                    Damaged,
                    "a value of {} is NaN, infinite or too large",
                    semantic.name
                );
            }
            let index = output.accessor(column.format, &column.values, VERTICES);
            if semantic.name == "POSITION" {
                let (accessor, (min, max)) =
                    (&mut output.json["accessors"][index], column.bounds());
                put(accessor, "min", min.to_array().to_vec());
                put(accessor, "max", max.to_array().to_vec());
            }
            let owner = semantic
                .target
                .map_or(&mut attributes, |target| &mut targets[target]);
            owner[&semantic.name] = index.into();
        }
        // The largest value of a type restarts a strip, so glTF forbids it.
        let bytes = if self.vertex_count() <= u16::MAX.into() {
            2
        } else {
            4
        };
        let indices: Vec<_> = self
            .triangles
            .as_flattened()
            .iter()
            .map(|&index| [index, 0, 0, 0])
            .collect();
        put(
            primitive,
            "indices",
            output.accessor(Format::index(bytes), &indices, INDICES),
        );
        put(primitive, "attributes", attributes);
        take(primitive, "mode");
        if !targets.is_empty() {
            put(primitive, "targets", targets);
        }
        Ok(())
    }
}
