//! `KHR_draco_mesh_compression`, which packs primitives.

use super::Target;
use crate::import::gltf::schema::Primitive;
use crate::import::gltf::{Buffers, Format};
use draco_core::{
    DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointAttribute, PointIndex,
};
use serde_json::{Value, json};
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;

/// The decoder's tables take about this much for each point and for each face.
const WORKING_BYTES: usize = 32;

/// Gives the primitive at the JSON pointer `place` accessors of its own, if it is packed.
pub(super) fn unpack(
    primitive: &Primitive,
    place: &str,
    buffers: &Buffers<'_>,
    target: &mut Target<'_>,
) -> Result<(), Cause> {
    let Some(packed) = &primitive.extensions.draco else {
        return Ok(());
    };
    let mesh = decode(buffers.view(packed.buffer_view)?, target.room())?;
    for (name, &accessor) in &primitive.attributes {
        let Some(&id) = packed.attributes.get(name) else {
            continue;
        };
        let Some(attribute) = mesh.attribute_by_unique_id(id) else {
            fail!(Damaged, "its Draco data has no attribute {id} for {name}");
        };
        lookup(&buffers.document.accessors, accessor, "accessor")?;
        // A copy, since primitives may share one. It keeps its bounds and its normalisation.
        let mut accessor = target.object(&format!("/accessors/{accessor}"))?.clone();
        accessor.remove("byteOffset");
        accessor.extend(store(attribute, mesh.num_points(), target)?.map(|(k, v)| (k.into(), v)));
        let unpacked = target.push("accessors", accessor.into())?;
        (target.object(&format!("{place}/attributes"))?).insert(name.clone(), unpacked.into());
    }

    let indices = mesh.faces().as_flattened();
    let (bytes, view) = target.reserve(indices.len(), 4)?;
    for (bytes, index) in bytes.as_chunks_mut().0.iter_mut().zip(indices) {
        *bytes = index.0.to_le_bytes();
    }
    let accessor = json!({
        "bufferView": target.push("bufferViews", view.into())?,
        "componentType": Format::index(4).component_type,
        "count": indices.len(),
        "type": "SCALAR",
    });
    let accessor = target.push("accessors", accessor)?;
    let primitive = target.unextended(place)?;
    primitive.insert("indices".into(), accessor.into());
    primitive.remove("mode");
    Ok(())
}

fn decode(stream: &[u8], room: usize) -> Result<Mesh, Cause> {
    let limits = DecodeLimits::default()
        .with_max_points((room / WORKING_BYTES) as u64)
        .with_max_faces((room / WORKING_BYTES) as u64)
        .with_max_decoded_bytes(room as u64);
    let mut mesh = Mesh::new();
    MeshDecoder::new()
        .decode(
            &mut DecoderBuffer::new(stream).with_limits(limits),
            &mut mesh,
        )
        .map_err(|error| Cause::damaged(error).at("its Draco data is damaged"))?;
    Ok(mesh)
}

/// Stores the attribute's value at each point, and returns an accessor's members for them.
fn store(
    attribute: &PointAttribute,
    count: usize,
    target: &mut Target<'_>,
) -> Result<[(&'static str, Value); 4], Cause> {
    let (component_type, component_bytes) = match attribute.data_type() {
        DataType::Int8 => (5120, 1),
        DataType::Uint8 => (5121, 1),
        DataType::Int16 => (5122, 2),
        DataType::Uint16 => (5123, 2),
        DataType::Uint32 => (5125, 4),
        DataType::Float32 => (5126, 4),
        other => fail!(
            Damaged,
            "its Draco data has {other:?} values, which glTF does not"
        ),
    };
    let width = usize::from(attribute.num_components());
    let Some(name) = Format::TYPES.get(width.wrapping_sub(1)) else {
        fail!(
            Damaged,
            "its Draco data has an attribute of {width} components"
        );
    };
    let size: usize = width * component_bytes;
    let stride = size.next_multiple_of(4);
    let (bytes, mut view) = target.reserve(count, stride)?;
    let values = attribute.buffer().data();
    for (bytes, point) in bytes.chunks_exact_mut(stride).zip(0..) {
        let index = attribute.mapped_index(PointIndex(point)).0 as usize;
        match values.chunks_exact(size).nth(index) {
            Some(value) => bytes[..size].copy_from_slice(value),
            None => fail!(Damaged, "its Draco data has no value for point {point}"),
        }
    }
    view.insert("byteStride".into(), stride.into());
    Ok([
        (
            "bufferView",
            target.push("bufferViews", view.into())?.into(),
        ),
        ("componentType", component_type.into()),
        ("count", count.into()),
        ("type", (*name).into()),
    ])
}
