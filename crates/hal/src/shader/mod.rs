//! The shader library that engines include, and the kernels that backends run.
//!
//! | Function | Does |
//! |---|---|
//! | `texloom_sample(id, uv)` | the texture's colour, in linear light |
//! | `texloom_sample_grad(id, uv, ddx, ddy)` | the same with explicit derivatives |
//! | `texloom_request(id, uv, position)` | asks for the mip that this fragment needs |
//! | `texloom_request_grad(id, ddx, ddy, position)` | the same with explicit derivatives |
//!
//! `position` is the fragment's built-in position. A shader that writes to storage may run for
//! hidden fragments too, so call `texloom_request` after a depth pre-pass and either force the
//! early depth test or compare with that depth in the shader.

mod layout;
mod params;

pub use layout::FeedbackLayout;
pub use params::{ShaderParams, UniformBlock};

use alloc::{format, string::String};

/// The compute kernel `compact`, which gathers and clears feedback, in WGSL.
pub const COMPACT_WGSL: &str = include_str!("compact.wgsl");
/// The compute kernel `scatter`, which writes table entries, in WGSL.
pub const SCATTER_WGSL: &str = include_str!("scatter.wgsl");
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
    /// A sampler that filters linearly within one level and clamps.
    Sampler,
    /// A storage buffer with two words a texture: weight, and finest level of detail.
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

    /// The library in WGSL, to put in front of the engine's own source.
    pub fn wgsl(&self) -> String {
        let at = |resource| format!("@group({}) @binding({})", self.group, self.number(resource));
        let mut source = format!(
            "{} var<uniform> texloom_params: TexloomParams;\n\
             {} var<storage, read> texloom_table: array<vec4<u32>>;\n\
             {} var texloom_sampler: sampler;\n",
            at(Resource::Params),
            at(Resource::Table),
            at(Resource::Sampler),
        );
        let mut cases = String::new();
        for slot in 0..self.array_slots {
            let name = format!("texloom_array_{slot}");
            let binding = at(Resource::Array(crate::ArrayId(slot)));
            source += &format!("{binding} var {name}: texture_2d_array<f32>;\n");
            let label = match slot {
                0 => "default".into(),
                _ => format!("case {slot}u"),
            };
            cases += &format!(
                "        {label}: {{ return textureSampleLevel({name}, texloom_sampler, uv, layer, level); }}\n"
            );
        }
        source += &format!(
            "\nfn texloom_tap(slot: u32, layer: u32, uv: vec2<f32>, level: f32) -> vec4<f32> {{\n    \
             switch slot {{\n{cases}    }}\n}}\n\n"
        );
        source += include_str!("sample.wgsl");
        if self.feedback {
            source += &format!(
                "\n{} var<storage, read_write> texloom_tallies: array<TexloomTally>;\n\
                 {} var<storage, read_write> texloom_touched: TexloomTouched;\n\n",
                at(Resource::Tallies),
                at(Resource::Touched),
            );
            source += include_str!("request.wgsl");
        } else {
            source += include_str!("no_request.wgsl");
        }
        source
    }
}
