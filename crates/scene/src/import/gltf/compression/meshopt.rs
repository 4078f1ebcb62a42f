//! `EXT_meshopt_compression` and its Khronos successor, which pack buffer views.

use super::Target;
use crate::import::gltf::Buffers;
use crate::import::gltf::schema::Meshopt;
use meshoptimizer_rs::{Workspace, codec};
use texloom_files::cause::Cause;
use texloom_files::fail;

/// Points the buffer view at `index` to its unpacked bytes.
pub(super) fn unpack(
    packed: &Meshopt,
    index: usize,
    buffers: &Buffers<'_>,
    target: &mut Target<'_>,
) -> Result<(), Cause> {
    let damaged = |error| Cause::damaged(error).at("its meshopt data is damaged");
    let source = buffers.range(packed.buffer, packed.byte_offset, packed.byte_length)?;
    let (count, stride, scratch) = (packed.count, packed.byte_stride, &mut Workspace::default());
    let (bytes, members) = target.reserve(count, stride)?;
    let decode = match &*packed.mode {
        "ATTRIBUTES" => codec::decode_vertex_buffer_into,
        "TRIANGLES" => codec::decode_index_buffer_into,
        "INDICES" => codec::decode_index_sequence_into,
        other => fail!(Damaged, "{other} is not a meshopt mode"),
    };
    decode(bytes, count, stride, source, scratch).map_err(damaged)?;
    if let Some(filter) = packed.filter.as_deref().filter(|&name| name != "NONE") {
        let undo = match filter {
            "OCTAHEDRAL" => codec::decode_filter_oct,
            "QUATERNION" => codec::decode_filter_quat,
            "EXPONENTIAL" => codec::decode_filter_exp,
            "COLOR" => codec::decode_filter_color,
            other => fail!(Damaged, "{other} is not a meshopt filter"),
        };
        undo(bytes, count, stride, scratch).map_err(damaged)?;
    }
    (target.unextended(&format!("/bufferViews/{index}"))?).extend(members);
    Ok(())
}
