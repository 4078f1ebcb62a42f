//! Typed arrays out of buffers. A count is checked against the data before anything is allocated.

use super::buffers::Buffers;
use super::schema::Accessor;
use glam::Vec4;
use std::ops::RangeInclusive;
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn new(code: u32) -> Result<Self, Cause> {
        Ok(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => fail!(Damaged, "{code} is not a component type"),
        })
    }

    fn for_indices(code: u32) -> Result<Self, Cause> {
        match Self::new(code)? {
            component @ (Self::U8 | Self::U16 | Self::U32) => Ok(component),
            _ => fail!(Damaged, "indices must be unsigned integers"),
        }
    }

    fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    fn read(self, bytes: &[u8], normalized: bool) -> f32 {
        let bits = unsigned(bytes);
        let (value, largest) = match self {
            Self::I8 => (f32::from(bits as i8), 127.0),
            Self::U8 => (bits as f32, 255.0),
            Self::I16 => (f32::from(bits as i16), 32767.0),
            Self::U16 => (bits as f32, 65535.0),
            Self::U32 => (bits as f32, u32::MAX as f32),
            Self::F32 => return f32::from_bits(bits),
        };
        if normalized {
            (value / largest).max(-1.0)
        } else {
            value
        }
    }
}

/// A little-endian number of up to four bytes.
fn unsigned(bytes: &[u8]) -> u32 {
    bytes
        .iter()
        .rfold(0, |value, &byte| value << 8 | u32::from(byte))
}

/// How an accessor stores a scalar or a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    pub component_type: u32,
    pub component_bytes: usize,
    pub normalized: bool,
    /// Components in an element, from 1 to 4.
    pub width: usize,
}

impl Format {
    /// The accessor types, by width.
    pub const TYPES: [&str; 4] = ["SCALAR", "VEC2", "VEC3", "VEC4"];

    pub const fn float(width: usize) -> Self {
        Self {
            component_type: 5126,
            component_bytes: 4,
            normalized: false,
            width,
        }
    }

    /// Unsigned scalars of two or four bytes.
    pub const fn index(component_bytes: usize) -> Self {
        let component_type = if component_bytes == 2 { 5123 } else { 5125 };
        Self {
            component_type,
            component_bytes,
            normalized: false,
            width: 1,
        }
    }
}

impl Buffers<'_> {
    /// An accessor of scalars or vectors, with the bits of each component as they are stored.
    pub fn bits(&self, index: usize) -> Result<(Format, Vec<[u32; 4]>), Cause> {
        self.with_accessor(index, |accessor| {
            let Some(last) = Format::TYPES
                .iter()
                .position(|&name| name == accessor.r#type)
            else {
                fail!(
                    Damaged,
                    "its type is {}, not a scalar or a vector",
                    accessor.r#type
                );
            };
            let format = Format {
                component_type: accessor.component_type,
                component_bytes: Component::new(accessor.component_type)?.bytes(),
                normalized: accessor.normalized,
                width: last + 1,
            };
            let size = format.width * format.component_bytes;
            let elements = self.elements(accessor, size, |element| {
                let mut components = element.chunks_exact(format.component_bytes).map(unsigned);
                std::array::from_fn(|_| components.next().unwrap_or(0))
            })?;
            Ok((format, elements))
        })
    }

    /// An accessor of vectors, each with a number of components in `widths`. Components that it
    /// lacks are 1, which is what an RGB colour needs.
    pub fn vectors(&self, index: usize, widths: RangeInclusive<usize>) -> Result<Vec<Vec4>, Cause> {
        self.with_accessor(index, |accessor| {
            let component = Component::new(accessor.component_type)?;
            let width = accessor
                .r#type
                .strip_prefix("VEC")
                .and_then(|n| n.parse().ok());
            let Some(width) = width.filter(|width| widths.contains(width)) else {
                fail!(
                    Damaged,
                    "its type is {}, not VEC{}",
                    accessor.r#type,
                    widths.start()
                );
            };
            self.elements(accessor, width * component.bytes(), |element| {
                let mut vector = Vec4::ONE;
                for (axis, bytes) in element.chunks_exact(component.bytes()).enumerate() {
                    vector[axis] = component.read(bytes, accessor.normalized);
                }
                vector
            })
        })
    }

    pub fn indices(&self, index: usize) -> Result<Vec<u32>, Cause> {
        self.with_accessor(index, |accessor| {
            if accessor.r#type != "SCALAR" {
                fail!(Damaged, "its type is {}, not SCALAR", accessor.r#type);
            }
            let component = Component::for_indices(accessor.component_type)?;
            self.elements(accessor, component.bytes(), unsigned)
        })
    }

    fn with_accessor<T>(
        &self,
        index: usize,
        read: impl FnOnce(&Accessor) -> Result<T, Cause>,
    ) -> Result<T, Cause> {
        let accessor = lookup(&self.document.accessors, index, "accessor")?;
        read(accessor).map_err(|cause| cause.at(format_args!("accessor {index}")))
    }

    /// Every element, of `size` bytes each, with sparse values in their places.
    fn elements<T: Clone>(
        &self,
        accessor: &Accessor,
        size: usize,
        decode: impl Fn(&[u8]) -> T,
    ) -> Result<Vec<T>, Cause> {
        let count = accessor.count;
        let mut elements: Vec<T> = match accessor.buffer_view {
            Some(view) => self
                .slices(view, accessor.byte_offset, count, size)?
                .map(&decode)
                .collect(),
            // Zeros need no data, but a real mesh has at least a byte of something per vertex.
            None if count <= self.total_bytes() => vec![decode(&[0; 16][..size]); count],
            None => fail!(Damaged, "it claims {count} elements and has no data"),
        };
        if let Some(sparse) = &accessor.sparse {
            let (places, values) = (&sparse.indices, &sparse.values);
            let place_size = Component::for_indices(places.component_type)?.bytes();
            let places = self.slices(
                places.buffer_view,
                places.byte_offset,
                sparse.count,
                place_size,
            )?;
            let values = self.slices(values.buffer_view, values.byte_offset, sparse.count, size)?;
            for (place, value) in places.map(unsigned).zip(values) {
                lookup(&elements, place as usize, "sparse element")?;
                elements[place as usize] = decode(value);
            }
        }
        Ok(elements)
    }

    fn slices(
        &self,
        view: usize,
        offset: usize,
        count: usize,
        size: usize,
    ) -> Result<impl Iterator<Item = &[u8]>, Cause> {
        let bytes = self.view(view)?.get(offset..).unwrap_or_default();
        let stride = match self.document.buffer_views[view].byte_stride {
            0 => size,
            stride if stride >= size => stride,
            stride => fail!(
                Damaged,
                "a stride of {stride} is less than its {size}-byte elements"
            ),
        };
        let room = bytes
            .len()
            .checked_sub(size)
            .map_or(0, |rest| rest / stride + 1);
        if count > room {
            fail!(
                Damaged,
                "it claims {count} elements, and buffer view {view} holds {room}"
            );
        }
        Ok(bytes
            .chunks(stride)
            .take(count)
            .map(move |element| &element[..size]))
    }
}
