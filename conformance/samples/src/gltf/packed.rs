//! The house with its geometry compressed.

use super::document::{Gltf, floats, push, uvs};
use crate::house::{Face, faces};
use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshEncoder,
    PointAttribute,
};
use meshoptimizer_rs::{Workspace, codec};
use serde_json::json;

/// Positions go through the exponential filter, and every view into a buffer that is not there.
pub fn meshopt(gltf: &mut Gltf) {
    const NAME: &str = "EXT_meshopt_compression";
    let (scratch, length) = (&mut Workspace::default(), gltf.binary.len());
    gltf.binary.clear();
    gltf.require(NAME);
    let fallback = json!({ "byteLength": length, "extensions": { NAME: { "fallback": true } } });
    push(&mut gltf.json["buffers"], fallback);
    for (n, face) in faces().iter().enumerate() {
        let count = face.points.len();
        let points: Vec<f32> = face
            .points
            .iter()
            .flat_map(|p| p.as_vec3().to_array())
            .collect();
        let mode = codec::ExpMode::SharedVector;
        let points = codec::encode_filter_exp(count, 12, 16, &points, mode, scratch).unwrap();
        let mut vertices = |bytes: &[u8], stride| {
            let version = codec::VertexEncoding::new(0, 2).unwrap();
            codec::encode_vertex_buffer(bytes, count, stride, version, scratch).unwrap()
        };
        let (points, uvs) = (
            vertices(&points, 12),
            vertices(&floats(uvs(face).flatten()), 8),
        );
        let indices: Vec<u32> = face.triangles().map(|at| at as u32).collect();
        let triangles = codec::encode_index_buffer(&indices, Default::default(), scratch).unwrap();
        for (at, stream, count, stride, mode, filter) in [
            (0, points, count, 12, "ATTRIBUTES", "EXPONENTIAL"),
            (1, uvs, count, 8, "ATTRIBUTES", "NONE"),
            (2, triangles, indices.len(), 2, "TRIANGLES", "NONE"),
        ] {
            let mut packed = gltf.store(&stream);
            (packed["count"], packed["byteStride"]) = (count.into(), stride.into());
            (packed["mode"], packed["filter"]) = (mode.into(), filter.into());
            let view = &mut gltf.json["bufferViews"][3 * n + at];
            (view["buffer"], view["extensions"]) = (1.into(), json!({ NAME: packed }));
        }
    }
}

pub fn draco(gltf: &mut Gltf) {
    const NAME: &str = "KHR_draco_mesh_compression";
    gltf.binary.clear();
    gltf.json["bufferViews"].take();
    gltf.require(NAME);
    for accessor in gltf.json["accessors"].as_array_mut().unwrap() {
        accessor.as_object_mut().unwrap().remove("bufferView");
    }
    for (n, face) in faces().iter().enumerate() {
        let view = gltf.view(&draco_stream(face));
        let attributes = json!({ "POSITION": 0, "TEXCOORD_0": 1 });
        gltf.primitive(n)["extensions"] =
            json!({ NAME: { "bufferView": view, "attributes": attributes } });
    }
}

fn draco_stream(face: &Face) -> Vec<u8> {
    let mut mesh = Mesh::new();
    let points = floats(face.points.iter().flat_map(|point| point.to_array()));
    for (kind, width, bytes) in [
        (GeometryAttributeType::Position, 3, points),
        (
            GeometryAttributeType::TexCoord,
            2,
            floats(uvs(face).flatten()),
        ),
    ] {
        let mut attribute = PointAttribute::new();
        attribute.init(kind, width, DataType::Float32, false, face.points.len());
        attribute.buffer_mut().write(0, &bytes);
        mesh.add_attribute(attribute);
    }
    let indices: Vec<u32> = face.triangles().map(|at| at as u32).collect();
    for triangle in indices.as_chunks::<3>().0 {
        mesh.add_face(triangle.map(Into::into));
    }
    let (mut encoder, mut stream) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut stream).unwrap();
    stream.data().to_vec()
}
