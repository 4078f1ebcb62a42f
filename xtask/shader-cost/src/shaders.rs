//! The fragment shaders that are measured, as an engine would write them.

use texloom_hal::shader::Bindings;

use crate::paths::Usual;

/// The language that a shader and its copy of the library are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Wgsl,
    Glsl,
}

impl Language {
    pub fn name(self) -> &'static str {
        match self {
            Self::Wgsl => "WGSL",
            Self::Glsl => "GLSL",
        }
    }
}

/// A fragment shader with a flat id and an interpolated UV.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shader {
    /// One hardware sample without the library, for comparison.
    Plain,
    Sample,
    Request,
    /// Three textures, each sampled and requested.
    Three,
    /// Three maps of a material, with all their channels.
    Material,
    /// The same with its request.
    MaterialRequest,
    /// One sample, with as many arrays as the library can bind.
    Slots16,
}

/// Feeds every shader. Its outputs vary, so that linking cannot fold them into the fragment shader.
pub const VERTEX_WGSL: &str = "
struct Varyings {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat) id: u32,
    @location(1) uv: vec2<f32>,
}

@vertex
fn main(@builtin(vertex_index) index: u32) -> Varyings {
    let x = f32(index);
    return Varyings(vec4(sin(x), cos(x), 0.5, x), index, vec2(sqrt(x), log2(x)));
}
";

impl Shader {
    pub const ALL: [Self; 7] = [
        Self::Plain,
        Self::Sample,
        Self::Request,
        Self::Three,
        Self::Material,
        Self::MaterialRequest,
        Self::Slots16,
    ];

    /// Its name in the table.
    pub fn title(self) -> &'static str {
        match self {
            Self::Plain => "`texture()`",
            Self::Sample => "`texloom_sample`",
            Self::Request => "with `texloom_request`",
            Self::Three => "three samples and requests",
            Self::Material => "three maps of a material",
            Self::MaterialRequest => "three maps and their request",
            Self::Slots16 => "one sample, 16 slots",
        }
    }

    /// What its usual paths do, if it is one sample and nothing else.
    pub fn usual(self) -> Option<Usual> {
        match self {
            Self::Sample | Self::Slots16 => Some(Usual::TEXTURE),
            Self::Material => Some(Usual::THREE_MAPS),
            _ => None,
        }
    }

    pub fn bindings(self) -> Bindings {
        Bindings {
            group: 0,
            first: 0,
            array_slots: if self == Self::Slots16 { 16 } else { 4 },
            feedback: true,
        }
    }

    /// The whole shader, library included.
    pub fn source(self, language: Language) -> String {
        let (declare, position, plain) = match language {
            Language::Wgsl => (
                "let",
                "position",
                "textureSample(texloom_array_0, texloom_sampler, uv, 0)",
            ),
            Language::Glsl => (
                "mat4",
                "gl_FragCoord",
                "texture(sampler2DArray(texloom_array_0, texloom_sampler), vec3(uv, 0.0))",
            ),
        };
        let ids: &[&str] = match self {
            Self::Three => &["id", "id + 1u", "id + 2u"],
            _ => &["id"],
        };
        let mut statements = String::new();
        if matches!(self, Self::Request | Self::Three | Self::MaterialRequest) {
            for id in ids {
                statements += &format!("    texloom_request({id}, uv, {position});\n");
            }
        }
        let samples = Vec::from_iter(ids.iter().map(|id| format!("texloom_sample({id}, uv)")));
        let color = match self {
            Self::Plain => plain.to_owned(),
            Self::Material | Self::MaterialRequest => {
                statements += &format!("    {declare} maps = texloom_sample_material(id, uv);\n");
                "maps[0] * maps[1] + maps[2]".to_owned()
            }
            _ => samples.join(" + "),
        };
        match language {
            Language::Wgsl => format!(
                "{}\n@fragment\nfn main(\n    \
                 @builtin(position) position: vec4<f32>,\n    \
                 @location(0) @interpolate(flat) id: u32,\n    \
                 @location(1) uv: vec2<f32>,\n\
                 ) -> @location(0) vec4<f32> {{\n{statements}    return {color};\n}}\n",
                self.bindings().wgsl()
            ),
            Language::Glsl => format!(
                "#version 450\n{}\n\
                 layout(location = 0) flat in uint id;\n\
                 layout(location = 1) in vec2 uv;\n\
                 layout(location = 0) out vec4 color;\n\
                 void main() {{\n{statements}    color = {color};\n}}\n",
                self.bindings().glsl()
            ),
        }
    }
}
