//! The library in GLSL: the body that Vulkan and OpenGL share, and Vulkan's declarations.

use super::{Bindings, Resource, by_slot};
use crate::ArrayId;
use alloc::{format, string::String, vec::Vec};

/// The members of `TexloomParams`: [`UniformBlock`](super::UniformBlock) in `std140`.
pub(super) const PARAMS: &str = "    uvec4 pattern;
    float anisotropy;
    float feedback_anisotropy;
    float inverse_foreground;
    float zhang_fade;
    vec4 texel_size[16];
    float sampler_ratio2;
    float least_aspect2;
    uint last_entry;
";

/// What differs between one API's GLSL and another's.
pub(super) struct Dialect {
    /// The least `#version`.
    pub version: u32,
    /// `#extension` lines.
    pub extensions: &'static str,
    /// Declares `texloom_params`, the table and the arrays.
    pub declarations: String,
    /// An expression for the table's `row`.
    pub row: &'static str,
    /// An expression for the word at `index` in the table.
    pub word: &'static str,
    /// An expression for the last row that may be read as an entry.
    pub last_entry: &'static str,
    /// An expression of type `sampler2DArray` for each slot.
    pub samplers: Vec<String>,
    /// The layout qualifiers that place the tallies and the touched ids, if there is feedback.
    pub feedback: Option<[String; 2]>,
}

impl Dialect {
    pub fn library(&self) -> String {
        let Self {
            version,
            extensions,
            declarations,
            row,
            word,
            last_entry,
            ..
        } = self;
        let builtins = include_str!("builtins.glsl");
        let mut source = format!(
            "#if __VERSION__ < {version}\n#error Texloom needs GLSL {version} or later\n#endif\n\
             {extensions}\n{builtins}\n{declarations}\n\
             uvec4 texloom_row(uint row) {{ return {row}; }}\n\
             uint texloom_word(uint index) {{ return {word}; }}\n\
             uint texloom_last_entry() {{ return {last_entry}; }}\n\n"
        );
        source += &self.fetch("texloom_tap", "float level", "textureLod", "level");
        source += &self.fetch(
            "texloom_line",
            "vec2 along, vec2 across",
            "textureGrad",
            "along, across",
        );
        source += include_str!("entry.glsl");
        source += include_str!("locate.glsl");
        source += include_str!("taps.glsl");
        source += concat!(include_str!("sample.glsl"), "\n");
        source += include_str!("material.glsl");
        source += include_str!("volume.glsl");
        source += concat!(include_str!("debug.glsl"), "\n");
        match &self.feedback {
            Some([tallies, touched]) => {
                source += &include_str!("request.glsl")
                    .replace("TEXLOOM_TALLIES_BINDING", tallies)
                    .replace("TEXLOOM_TOUCHED_BINDING", touched);
            }
            None => source += include_str!("no_request.glsl"),
        }
        source + include_str!("terrain.glsl")
    }

    /// The function `name`, which calls `builtin` on the array in a slot. Its last parameters are
    /// `parameters`, and the call's last `arguments`.
    fn fetch(&self, name: &str, parameters: &str, builtin: &str, arguments: &str) -> String {
        let call = |slot| {
            let sampler = &self.samplers[usize::from(slot)];
            format!("{builtin}({sampler}, vec3(uv, float(layer)), {arguments})")
        };
        let body = by_slot(0..self.samplers.len() as u8, &call);
        format!("vec4 {name}(uint slot, uint layer, vec2 uv, {parameters}) {{\n{body}}}\n\n")
    }
}

impl Bindings {
    /// The library in Vulkan GLSL, with the same bindings as [`Bindings::wgsl`].
    ///
    /// It has no `#version` line and needs 450 or later. Put it in a fragment shader after the
    /// `#version` and `#extension` lines.
    pub fn glsl(&self) -> String {
        let at = |resource| format!("set = {}, binding = {}", self.group, self.number(resource));
        let mut declarations = format!(
            "layout(std140, {}) uniform TexloomParams {{\n{PARAMS}}} texloom_params;\n\
             layout(std430, {}) readonly buffer TexloomTable {{ uvec4 texloom_table[]; }};\n\
             layout({}) uniform sampler texloom_sampler;\n",
            at(Resource::Params),
            at(Resource::Table),
            at(Resource::Sampler),
        );
        let slots = 0..self.array_slots;
        for slot in slots.clone() {
            let binding = at(Resource::Array(ArrayId(slot)));
            declarations +=
                &format!("layout({binding}) uniform texture2DArray texloom_array_{slot};\n");
        }
        let sampler = |slot| format!("sampler2DArray(texloom_array_{slot}, texloom_sampler)");
        let dialect = Dialect {
            version: 450,
            extensions: "",
            declarations,
            row: "texloom_table[row]",
            word: "texloom_table[index >> 2u][index & 3u]",
            // The device may lack robust buffer access.
            last_entry: "min(texloom_params.last_entry, uint(texloom_table.length()) - 1u)",
            samplers: slots.map(sampler).collect(),
            feedback: (self.feedback).then(|| [Resource::Tallies, Resource::Touched].map(at)),
        };
        dialect.library()
    }
}
