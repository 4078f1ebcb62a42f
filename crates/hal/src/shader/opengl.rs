//! The library for OpenGL, where the table is a buffer texture and there are no descriptor sets.

use super::glsl::{Dialect, PARAMS};
use crate::ArrayId;
use alloc::{format, string::String, vec::Vec};

/// The name of the uniform block. It holds a [`UniformBlock`](super::UniformBlock), and then with
/// [`Tier::Bindless`] one handle for each of [`ArrayId::LIMIT`] slots, low word first.
pub const PARAMS_BLOCK: &str = "TexloomParams";
/// The name of the table's `usamplerBuffer`, whose format is `GL_RGBA32UI`.
pub const TABLE_UNIFORM: &str = "texloom_table";

/// The name of a slot's `sampler2DArray`, below [`Tier::Bindless`].
pub fn array_uniform(slot: ArrayId) -> String {
    format!("texloom_array_{}", slot.0)
}

/// How much of OpenGL is used. Each tier adds to the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Tier {
    /// OpenGL 3.3. Arrays are on texture units, and the engine makes its requests on the CPU.
    Baseline,
    /// OpenGL 4.3: feedback from shaders, and copies on the GPU.
    Feedback,
    /// `ARB_bindless_texture` as well, so that arrays take no texture unit.
    Bindless,
}

impl Tier {
    /// The least `#version` of a shader that includes the library.
    pub const fn glsl_version(self) -> u32 {
        match self {
            Self::Baseline => 330,
            Self::Feedback | Self::Bindless => 430,
        }
    }
}

/// Where the library's resources are bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bindings {
    /// What the library may use.
    pub tier: Tier,
    /// The backend's [`Capabilities::array_slots`](crate::Capabilities::array_slots).
    pub array_slots: u8,
    /// The table's texture unit. Those of the arrays follow it.
    pub first_texture_unit: u32,
    /// The uniform block's binding point.
    pub uniform_binding: u32,
    /// The storage binding point of the tallies. That of the touched ids follows it.
    pub first_storage_binding: u32,
}

impl Bindings {
    /// The slots that are on texture units, each with its unit.
    pub fn array_units(&self) -> impl Iterator<Item = (ArrayId, u32)> + use<> {
        let slots = match self.tier {
            Tier::Baseline | Tier::Feedback => self.array_slots,
            Tier::Bindless => 0,
        };
        (0..slots).map(ArrayId).zip(self.first_texture_unit + 1..)
    }

    /// The library in GLSL.
    ///
    /// It has no `#version` line and needs [`Tier::glsl_version`] or later. It opens with its own
    /// `#extension` lines, so put it in a fragment shader before the first declaration.
    ///
    /// GLSL 3.30 cannot state bindings. With [`Tier::Baseline`], set them by name after linking.
    pub fn glsl(&self) -> String {
        let modern = self.tier >= Tier::Feedback;
        let at = |binding| match modern {
            true => format!("layout(binding = {binding}) "),
            false => String::new(),
        };
        let (extensions, handles) = match self.tier {
            Tier::Baseline | Tier::Feedback => ("", ""),
            Tier::Bindless => (
                "#extension GL_ARB_bindless_texture : require\n",
                "    uvec4 handles[8];\n",
            ),
        };
        let mut declarations = format!(
            "{}layout(std140) uniform {PARAMS_BLOCK} {{\n{PARAMS}{handles}}} texloom_params;\n\
             {}uniform usamplerBuffer {TABLE_UNIFORM};\n",
            at(self.uniform_binding),
            at(self.first_texture_unit),
        );
        let mut samplers = Vec::new();
        for (slot, unit) in self.array_units() {
            let name = array_uniform(slot);
            declarations += &format!("{}uniform sampler2DArray {name};\n", at(unit));
            samplers.push(name);
        }
        if self.tier == Tier::Bindless {
            samplers.extend((0..usize::from(self.array_slots)).map(|slot| {
                let (pair, half) = (slot / 2, ["xy", "zw"][slot % 2]);
                format!("sampler2DArray(texloom_params.handles[{pair}].{half})")
            }));
        }
        let storage = |n| format!("binding = {}", self.first_storage_binding + n);
        let dialect = Dialect {
            version: self.tier.glsl_version(),
            extensions,
            declarations,
            row: "texelFetch(texloom_table, int(row))",
            word: "texloom_row(index >> 2u)[index & 3u]",
            last_entry: "texloom_params.last_entry",
            samplers,
            feedback: modern.then(|| [0, 1].map(storage)),
        };
        dialect.library()
    }
}
