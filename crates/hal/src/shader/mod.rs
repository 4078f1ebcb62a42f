//! The shader library that engines include, and the kernels that backends run.
//!
//! | Function | Does |
//! |---|---|
//! | `texloom_sample(id, uv)` | the texture's colour, in linear light |
//! | `texloom_sample_grad(id, uv, ddx, ddy)` | the same with explicit derivatives |
//! | `texloom_sample_material(id, uv)` | a 4×4 matrix whose columns are a material's maps; it has a `_grad` form too |
//! | `texloom_sample_1d(id, u)` | the colour of a texture that is one texel high; it has a `_grad` form too |
//! | `texloom_sample_volume(id, uvw)` | the colour of a [volume](texloom_tam::batching::Batcher::add_volume); it has a `_grad` form too |
//! | `texloom_debug_mips(id, uv)` | grey by the size of the finest resident mip, and red where that is too coarse |
//! | `texloom_prefetch(id, uv, position, scale)` | asks at weight 1, from a small pass with a wider view |
//! | `texloom_request(id, uv, position)` | asks for the mip or the tile that this fragment needs, in every map of a material |
//! | `texloom_request_at(id, uv, ddx, ddy, position)` | the same with explicit derivatives |
//! | `texloom_request_grad(id, ddx, ddy, position)` | asks for the whole mip, with all its tiles |
//! | `texloom_terrain_materials(materials, weights, uv, scales)` | the `color` and `normal` of a terrain's [slots](texloom_tam::terrain::Slots) |
//! | `texloom_request_terrain_materials(materials, weights, uv, scales, position)` | asks for the mips of those that have weight |
//! | `texloom_terrain(colors, normals, weights, uv)`, `texloom_request_terrain(colors, normals, weights, uv, position)` | the same for two separate textures in each slot |
//!
//! They are the same in [WGSL](Bindings::wgsl), in [Vulkan GLSL](Bindings::glsl) and in
//! [OpenGL's GLSL](opengl::Bindings::glsl).
//!
//! `position` is the fragment's built-in position. A shader that writes to storage may run for
//! hidden fragments too, so call `texloom_request` after a depth pre-pass and either force the
//! early depth test or compare with that depth in the shader.

mod glsl;
mod layout;
pub mod opengl;
mod params;
#[cfg(test)]
mod tests;
mod wgsl;

use alloc::{format, string::String};
use core::ops::Range;

pub use layout::FeedbackLayout;
pub use params::{ShaderParams, UniformBlock};

/// The compute kernel `compact`, which gathers and clears feedback, in WGSL.
pub const COMPACT_WGSL: &str = include_str!("compact.wgsl");
/// The compute kernel `scatter`, which writes table entries, in WGSL.
pub const SCATTER_WGSL: &str = include_str!("scatter.wgsl");
/// [`COMPACT_WGSL`] as a whole GLSL shader, with the same bindings, for Vulkan or OpenGL 4.3.
pub const COMPACT_GLSL: &str = include_str!("compact.glsl");
/// [`SCATTER_WGSL`] as a whole GLSL shader, with the same bindings, for Vulkan or OpenGL 4.3.
pub const SCATTER_GLSL: &str = include_str!("scatter.glsl");
/// The threads in a workgroup of either kernel. Both loop, so any number of groups will do.
pub const WORKGROUP_SIZE: u32 = 64;

/// Where the library's resources are bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bindings {
    /// The bind group, or descriptor set.
    pub group: u32,
    /// The number of the first binding. The others follow it, in the order of [`Resource`].
    pub first: u32,
    /// The backend's [`Capabilities::array_slots`](crate::Capabilities::array_slots).
    pub array_slots: u8,
    /// Whether the backend has [`Features::FEEDBACK`](crate::Features::FEEDBACK). If not, the
    /// request functions do nothing.
    pub feedback: bool,
}

/// Something that the library binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    /// A uniform buffer that holds a [`UniformBlock`].
    Params,
    /// A read-only storage buffer of [`PackedEntry`](crate::PackedEntry).
    Table,
    /// A sampler that filters linearly within one level and clamps. With
    /// [`Features::ANISOTROPY`](crate::Features::ANISOTROPY) it is anisotropic too.
    Sampler,
    /// A storage buffer with one word for each row of the table: the finest level of detail, and the weight.
    Tallies,
    /// A storage buffer with a count, then the ids whose tallies are not zero.
    Touched,
    /// The 2D array texture in a slot.
    Array(crate::ArrayId),
}

impl Bindings {
    /// Everything that the library binds.
    pub fn resources(&self) -> impl Iterator<Item = Resource> + use<> {
        let feedback = self
            .feedback
            .then_some([Resource::Tallies, Resource::Touched]);
        [Resource::Params, Resource::Table, Resource::Sampler]
            .into_iter()
            .chain(feedback.into_iter().flatten())
            .chain((0..self.array_slots).map(|slot| Resource::Array(crate::ArrayId(slot))))
    }

    /// The binding number of `resource`.
    pub const fn number(&self, resource: Resource) -> u32 {
        self.first
            + match resource {
                Resource::Params => 0,
                Resource::Table => 1,
                Resource::Sampler => 2,
                Resource::Tallies => 3,
                Resource::Touched => 4,
                Resource::Array(slot) => 5 + slot.0 as u32,
            }
    }
}

/// Statements, valid in WGSL and GLSL, that return `call` for the one of `slots` that `slot` is.
///
/// A texture or a handle must be dynamically uniform, and `slot` is not. So each branch of a binary
/// search names its own.
fn by_slot(slots: Range<u8>, call: &dyn Fn(u8) -> String) -> String {
    if slots.len() <= 1 {
        return format!("    return {};\n", call(slots.start));
    }
    let middle = slots.start.midpoint(slots.end);
    let [low, high] = [slots.start..middle, middle..slots.end].map(|half| {
        let lines = by_slot(half, call);
        String::from_iter(lines.lines().map(|line| format!("    {line}\n")))
    });
    format!("    if (slot < {middle}u) {{\n{low}    }} else {{\n{high}    }}\n")
}
