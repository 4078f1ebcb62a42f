//! The probe's compute shader. WGSL has no sparse fetch, so this writes the SPIR-V of:
//!
//! ```glsl
//! layout(binding = 0) uniform texture2DArray image;
//! layout(binding = 1) buffer Probes { ivec4 probes[]; };  // x, y, layer, level
//!
//! void main() {
//!     ivec4 at = probes[gl_GlobalInvocationID.x];
//!     vec4 texel;
//!     int code = sparseTexelFetchARB(image, at.xyz, at.w, texel);
//!     probes[gl_GlobalInvocationID.x].x = int(sparseTexelsResidentARB(code));
//! }
//! ```

use spirv::{
    AddressingModel, BuiltIn, Capability, Decoration, Dim, ExecutionMode, ExecutionModel,
    ImageFormat, ImageOperands, MemoryModel, Op, StorageClass,
};

const VERSION_1_3: u32 = 0x0001_0300;

/// Gives each name the next id, and `$bound` the one after the last.
macro_rules! ids {
    ($bound:ident: $($name:ident)*) => {
        let [$($name,)* $bound] = std::array::from_fn(|index| index as u32 + 1);
    };
}

#[rustfmt::skip]
pub(super) fn words() -> Vec<u32> {
    ids!(bound:
        void main_type boolean int float ivec3 ivec4 vec4 fetched image_type list block
        to_image to_block to_ivec4 to_int to_ivec3 zero one image_var probes_var thread_var
        main label thread index probe at texel level image result code resident answer slot
    );
    let [uniform, storage, input] =
        [StorageClass::UniformConstant, StorageClass::StorageBuffer, StorageClass::Input]
            .map(|class| class as u32);
    let (name, terminator) = (u32::from_le_bytes(*b"main"), 0);
    let (no, yes) = (0, 1);
    let instructions: &[(Op, &[u32])] = &[
        (Op::Capability, &[Capability::Shader as u32]),
        (Op::Capability, &[Capability::SparseResidency as u32]),
        (Op::MemoryModel, &[AddressingModel::Logical as u32, MemoryModel::GLSL450 as u32]),
        (Op::EntryPoint, &[ExecutionModel::GLCompute as u32, main, name, terminator, thread_var]),
        (Op::ExecutionMode, &[main, ExecutionMode::LocalSize as u32, 1, 1, 1]),

        (Op::Decorate, &[thread_var, Decoration::BuiltIn as u32, BuiltIn::GlobalInvocationId as u32]),
        (Op::Decorate, &[image_var, Decoration::DescriptorSet as u32, 0]),
        (Op::Decorate, &[image_var, Decoration::Binding as u32, 0]),
        (Op::Decorate, &[probes_var, Decoration::DescriptorSet as u32, 0]),
        (Op::Decorate, &[probes_var, Decoration::Binding as u32, 1]),
        (Op::Decorate, &[list, Decoration::ArrayStride as u32, 16]),
        (Op::Decorate, &[block, Decoration::Block as u32]),
        (Op::MemberDecorate, &[block, 0, Decoration::Offset as u32, 0]),

        (Op::TypeVoid, &[void]),
        (Op::TypeFunction, &[main_type, void]),
        (Op::TypeBool, &[boolean]),
        (Op::TypeInt, &[int, 32, yes]),
        (Op::TypeFloat, &[float, 32]),
        (Op::TypeVector, &[ivec3, int, 3]),
        (Op::TypeVector, &[ivec4, int, 4]),
        (Op::TypeVector, &[vec4, float, 4]),
        (Op::TypeStruct, &[fetched, int, vec4]),
        // Depth, arrayed, multisampled, sampled.
        (Op::TypeImage, &[image_type, float, Dim::Dim2D as u32, no, yes, no, yes, ImageFormat::Unknown as u32]),
        (Op::TypeRuntimeArray, &[list, ivec4]),
        (Op::TypeStruct, &[block, list]),
        (Op::TypePointer, &[to_image, uniform, image_type]),
        (Op::TypePointer, &[to_block, storage, block]),
        (Op::TypePointer, &[to_ivec4, storage, ivec4]),
        (Op::TypePointer, &[to_int, storage, int]),
        (Op::TypePointer, &[to_ivec3, input, ivec3]),
        (Op::Constant, &[int, zero, 0]),
        (Op::Constant, &[int, one, 1]),
        (Op::Variable, &[to_image, image_var, uniform]),
        (Op::Variable, &[to_block, probes_var, storage]),
        (Op::Variable, &[to_ivec3, thread_var, input]),

        (Op::Function, &[void, main, 0, main_type]),
        (Op::Label, &[label]),
        (Op::Load, &[ivec3, thread, thread_var]),
        (Op::CompositeExtract, &[int, index, thread, 0]),
        (Op::AccessChain, &[to_ivec4, probe, probes_var, zero, index]),
        (Op::Load, &[ivec4, at, probe]),
        (Op::VectorShuffle, &[ivec3, texel, at, at, 0, 1, 2]),
        (Op::CompositeExtract, &[int, level, at, 3]),
        (Op::Load, &[image_type, image, image_var]),
        (Op::ImageSparseFetch, &[fetched, result, image, texel, ImageOperands::LOD.bits(), level]),
        (Op::CompositeExtract, &[int, code, result, 0]),
        (Op::ImageSparseTexelsResident, &[boolean, resident, code]),
        (Op::Select, &[int, answer, resident, one, zero]),
        (Op::AccessChain, &[to_int, slot, probes_var, zero, index, zero]),
        (Op::Store, &[slot, answer]),
        (Op::Return, &[]),
        (Op::FunctionEnd, &[]),
    ];
    let mut words = vec![spirv::MAGIC_NUMBER, VERSION_1_3, 0, bound, 0];
    for &(op, operands) in instructions {
        words.push((operands.len() as u32 + 1) << 16 | op as u32);
        words.extend(operands);
    }
    words
}
