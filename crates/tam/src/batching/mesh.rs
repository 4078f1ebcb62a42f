//! The paper's input batch: triangles, and a texture for each unit.

use super::{IdStorage, MeshFault, Options};
use crate::TextureId;
use alloc::vec::Vec;

/// What an attribute means. Attributes of different meshes merge if they mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantic {
    /// The position. Batching moves no vertex, so meshes that merge must share a space.
    Position,
    /// The normal.
    Normal,
    /// The tangent.
    Tangent,
    /// A colour. A mesh without it is white.
    Color,
    /// A set of texture coordinates.
    Uv(u8),
    /// Anything else, by a number of the engine's choosing.
    Custom(u16),
    /// The id of a unit's texture. Only outputs have it.
    TextureId(usize),
}

/// The type of an attribute's components, in the machine's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are the names that graphics APIs use")]
pub enum Scalar {
    Float32,
    Float16,
    Unorm8,
    Snorm8,
    Unorm16,
    Snorm16,
    Uint8,
    Uint16,
    Uint32,
}

impl Scalar {
    /// The size of one component.
    pub const fn bytes(self) -> usize {
        match self {
            Self::Unorm8 | Self::Snorm8 | Self::Uint8 => 1,
            Self::Float16 | Self::Unorm16 | Self::Snorm16 | Self::Uint16 => 2,
            Self::Float32 | Self::Uint32 => 4,
        }
    }

    /// The type that holds every value of this one, and that a shader reads in the same way.
    pub(super) const fn wide(self) -> Self {
        match self {
            Self::Uint8 | Self::Uint16 | Self::Uint32 => Self::Uint32,
            _ => Self::Float32,
        }
    }

    /// The component at the start of `bytes`, as the bits of [`Scalar::wide`].
    pub(super) fn widen(self, bytes: &[u8]) -> u32 {
        let short = || u16::from_ne_bytes([bytes[0], bytes[1]]);
        let real = match self {
            Self::Uint8 => return bytes[0].into(),
            Self::Uint16 => return short().into(),
            Self::Float32 | Self::Uint32 => return bytemuck::pod_read_unaligned(&bytes[..4]),
            Self::Float16 => half_to_float(short()),
            Self::Unorm8 => f32::from(bytes[0]) / 255.0,
            Self::Snorm8 => (f32::from(bytes[0].cast_signed()) / 127.0).max(-1.0),
            Self::Unorm16 => f32::from(short()) / 65535.0,
            Self::Snorm16 => (f32::from(short().cast_signed()) / 32767.0).max(-1.0),
        };
        real.to_bits()
    }

    /// Writes the number one at the start of `bytes`.
    pub(super) fn write_one(self, bytes: &mut [u8]) {
        let one: &[u8] = match self {
            Self::Float32 => &1f32.to_ne_bytes(),
            Self::Float16 => &0x3c00u16.to_ne_bytes(),
            Self::Unorm8 => &[u8::MAX],
            Self::Snorm8 => &i8::MAX.to_ne_bytes(),
            Self::Unorm16 => &u16::MAX.to_ne_bytes(),
            Self::Snorm16 => &i16::MAX.to_ne_bytes(),
            Self::Uint8 => &[1],
            Self::Uint16 => &1u16.to_ne_bytes(),
            Self::Uint32 => &1u32.to_ne_bytes(),
        };
        bytes[..one.len()].copy_from_slice(one);
    }
}

fn half_to_float(half: u16) -> f32 {
    let (sign, rest) = (u32::from(half >> 15) << 31, u32::from(half & 0x7fff) << 13);
    let magnitude = match half & 0x7c00 {
        0x7c00 => rest | 0x7f80_0000,
        // Multiplying by 2^112 moves the exponent's bias, and normalises what was subnormal.
        _ => (f32::from_bits(rest) * f32::from_bits(0x7780_0000)).to_bits(),
    };
    f32::from_bits(sign | magnitude)
}

/// One attribute of a mesh's vertices, in a buffer of its own or interleaved with others.
#[derive(Clone, Copy, Debug)]
pub struct Stream<'a> {
    /// What it means.
    pub semantic: Semantic,
    /// The type of its components.
    pub scalar: Scalar,
    /// Its components, from 1 to 4.
    pub components: u8,
    /// The buffer, from this attribute of the first vertex on.
    pub bytes: &'a [u8],
    /// The bytes from one vertex to the next. Zero gives every vertex the same value.
    pub stride: usize,
}

impl<'a> Stream<'a> {
    /// A stream of `N` floats for each vertex.
    pub fn floats<const N: usize>(semantic: Semantic, values: &'a [[f32; N]]) -> Self {
        Self {
            semantic,
            scalar: Scalar::Float32,
            components: u8::try_from(N).unwrap_or(u8::MAX),
            bytes: bytemuck::cast_slice(values.as_flattened()),
            stride: 4 * N,
        }
    }

    /// The bytes of one vertex's value.
    pub(super) fn size(&self) -> usize {
        self.scalar.bytes() * usize::from(self.components)
    }
}

/// A list of triangles that share their textures.
#[derive(Clone, Debug)]
pub struct Mesh<'a> {
    pub(super) vertex_count: u32,
    pub(super) streams: Vec<Stream<'a>>,
    pub(super) indices: Option<&'a [u32]>,
    pub(super) textures: Vec<TextureId>,
    pub(super) state: u32,
}

impl<'a> Mesh<'a> {
    /// A mesh in which, until it is given indices, every three vertices are a triangle.
    pub const fn new(vertex_count: u32) -> Self {
        Self {
            vertex_count,
            streams: Vec::new(),
            indices: None,
            textures: Vec::new(),
            state: 0,
        }
    }

    /// Adds an attribute.
    #[must_use]
    pub fn with_stream(mut self, stream: Stream<'a>) -> Self {
        self.streams.push(stream);
        self
    }

    /// Gives it three indices for each triangle.
    #[must_use]
    pub const fn with_indices(mut self, indices: &'a [u32]) -> Self {
        self.indices = Some(indices);
        self
    }

    /// Adds a texture for each of [`Options::units`]. With [`IdStorage::PerInstance`], every
    /// further round of units is another instance.
    #[must_use]
    pub fn with_textures(mut self, textures: impl IntoIterator<Item = TextureId>) -> Self {
        self.textures.extend(textures);
        self
    }

    /// Sets a number that stands for the rest of its pipeline state. A batch has only one.
    #[must_use]
    pub const fn with_state(mut self, state: u32) -> Self {
        self.state = state;
        self
    }

    pub(super) fn corners(&self) -> usize {
        self.indices.map_or(self.vertex_count as usize, <[_]>::len)
    }

    pub(super) fn instances(&self, units: usize) -> usize {
        self.textures.len().checked_div(units).unwrap_or(1)
    }

    pub(super) fn textures_of(&self, instance: u32, units: usize) -> &[TextureId] {
        &self.textures[instance as usize * units..][..units]
    }

    /// Checks all that the later steps rely on. `known` is the number of ids that were given out.
    pub(super) fn check(&self, options: &Options, known: usize) -> Result<(), MeshFault> {
        let corners = self.corners();
        u32::try_from(corners).map_err(|_| MeshFault::TooManyIndices)?;
        if !corners.is_multiple_of(3) {
            return Err(MeshFault::PartTriangle(corners));
        }
        let highest = self.indices.and_then(|all| all.iter().copied().max());
        if let Some(index) = highest.filter(|&index| index >= self.vertex_count) {
            return Err(MeshFault::NoSuchVertex(index));
        }
        self.check_streams()?;
        self.check_textures(options, known)
    }

    fn check_streams(&self) -> Result<(), MeshFault> {
        for (index, stream) in self.streams.iter().enumerate() {
            let semantic = stream.semantic;
            let repeated = self.streams[..index].iter().any(|s| s.semantic == semantic);
            if repeated || matches!(semantic, Semantic::TextureId(_)) {
                return Err(MeshFault::DuplicateStream(semantic));
            }
            if !(1..=4).contains(&stream.components) {
                return Err(MeshFault::BadComponents(semantic));
            }
            let last = (self.vertex_count as usize).checked_sub(1);
            let end = last.map(|n| (n.saturating_mul(stream.stride)).saturating_add(stream.size()));
            if end > Some(stream.bytes.len()) {
                return Err(MeshFault::ShortStream(semantic));
            }
        }
        Ok(())
    }

    fn check_textures(&self, options: &Options, known: usize) -> Result<(), MeshFault> {
        let (found, units) = (self.textures.len(), options.units.len());
        let instances = self.instances(units);
        if instances == 0 || instances * units != found {
            return Err(MeshFault::TextureCount { found, units });
        }
        if instances > 1 && options.ids != IdStorage::PerInstance {
            return Err(MeshFault::NeedsInstancing(instances));
        }
        let in_floats = options.ids == IdStorage::SpareComponent;
        match self.textures.iter().max() {
            Some(&id) if id.index() >= known => Err(MeshFault::NoSuchTexture(id)),
            Some(&id) if in_floats && id.0 > 1 << 24 => Err(MeshFault::IdTooLarge(id)),
            _ => Ok(()),
        }
    }
}
