//! The vertex layout that all batches have in common.

use super::{Error, IdStorage, Mesh, MeshFault, Options, Scalar, Semantic};
use crate::TextureId;
use alloc::{vec, vec::Vec};

/// One attribute of an interleaved vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attribute {
    /// What it means.
    pub semantic: Semantic,
    /// The meshes' type if they agree. Otherwise 32 bits, which hold every value.
    pub scalar: Scalar,
    /// The most that any mesh has, and any ids. Three of 8 or 16 bits become four, since not
    /// every API has such a format.
    pub components: u8,
    /// Its place in the vertex, a multiple of four bytes.
    pub offset: usize,
}

/// Every attribute that any mesh has, in the order in which they first appear, and then the ids.
///
/// What a mesh lacks is filled in from (0, 0, 0, 1) as a GPU would, but a colour from white.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VertexLayout {
    /// The bytes of a vertex, a multiple of four.
    pub stride: usize,
    /// The attributes, in the order of their offsets.
    pub attributes: Vec<Attribute>,
    /// For each texture unit, the attribute and the component that hold its id. With
    /// [`IdStorage::PerInstance`] there are none.
    pub ids: Vec<(Semantic, u8)>,
}

impl VertexLayout {
    /// The attribute that means `semantic`.
    pub fn attribute(&self, semantic: Semantic) -> Option<&Attribute> {
        self.attributes.iter().find(|a| a.semantic == semantic)
    }

    pub(super) fn common(meshes: &[Mesh<'_>], options: &Options) -> Result<Self, Error> {
        let mut layout = Self {
            stride: 0,
            attributes: Vec::new(),
            ids: Vec::new(),
        };
        for (index, mesh) in meshes.iter().enumerate() {
            for stream in &mesh.streams {
                let (semantic, scalar) = (stream.semantic, stream.scalar);
                let attribute = layout.attribute_or(semantic, scalar);
                attribute.components = attribute.components.max(stream.components);
                if attribute.scalar.wide() != scalar.wide() {
                    let fault = MeshFault::MixedScalars(semantic);
                    return Err(Error::Mesh { mesh: index, fault });
                }
                if attribute.scalar != scalar {
                    attribute.scalar = scalar.wide();
                }
            }
        }
        for (unit, &set) in options.units.iter().enumerate() {
            let (semantic, scalar) = match options.ids {
                IdStorage::Attribute => (Semantic::TextureId(unit), Scalar::Uint32),
                IdStorage::SpareComponent => (Semantic::Uv(set), Scalar::Float32),
                IdStorage::PerInstance => break,
            };
            let attribute = layout.attribute_or(semantic, scalar);
            let component = attribute.components;
            if component == 4 || attribute.scalar.wide() != scalar {
                return Err(Error::NoSpareComponent(unit));
            }
            (attribute.scalar, attribute.components) = (scalar, component + 1);
            layout.ids.push((semantic, component));
        }
        for attribute in &mut layout.attributes {
            if attribute.components == 3 && attribute.scalar.bytes() < 4 {
                attribute.components = 4;
            }
            attribute.offset = layout.stride;
            let size = attribute.scalar.bytes() * usize::from(attribute.components);
            layout.stride += size.next_multiple_of(4);
        }
        Ok(layout)
    }

    /// The attribute for `semantic`, which starts with no components if it is new.
    fn attribute_or(&mut self, semantic: Semantic, scalar: Scalar) -> &mut Attribute {
        let known = self.attributes.iter().position(|a| a.semantic == semantic);
        let index = known.unwrap_or_else(|| {
            self.attributes.push(Attribute {
                semantic,
                scalar,
                components: 0,
                offset: 0,
            });
            self.attributes.len() - 1
        });
        &mut self.attributes[index]
    }

    /// A vertex before a mesh's streams are written over it: defaults, and `textures`.
    pub(super) fn blank(&self, textures: &[TextureId]) -> Vec<u32> {
        let mut words = vec![0; self.stride / 4];
        let bytes = bytemuck::cast_slice_mut(&mut words);
        for attribute in &self.attributes {
            let first_one = match attribute.semantic {
                Semantic::Color => 0,
                _ => 3,
            };
            for component in first_one..usize::from(attribute.components) {
                let at = attribute.offset + component * attribute.scalar.bytes();
                attribute.scalar.write_one(&mut bytes[at..]);
            }
        }
        for (&(semantic, component), id) in self.ids.iter().zip(textures) {
            let attribute = self.attribute(semantic).expect("an id has an attribute");
            words[attribute.offset / 4 + usize::from(component)] = match attribute.scalar {
                Scalar::Float32 => (id.0 as f32).to_bits(),
                _ => id.0,
            };
        }
        words
    }
}
