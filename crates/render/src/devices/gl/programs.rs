//! One program for each fragment entry point, linked when it is first needed.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use super::{
    CurrentBackend,
    context::Context,
    objects::{Object, Objects},
};
use crate::gpu::{Alpha, MAPS, Pass, Shading, Texturing};
use glow::HasContext;
use std::{collections::HashMap, rc::Rc};
use texloom::{
    BackendError,
    gl::{GlBackend, Tier},
};

/// The uniform buffer binding point of `View`.
pub(super) const VIEW_BINDING: u32 = 0;

const SCENE: &str = include_str!("scene.glsl");
const BASIC: &str = include_str!("basic.glsl");
const LIT: &str = include_str!("lit.glsl");
const MATERIALS: &str = include_str!("materials.glsl");
const TERRAIN: &str = include_str!("../../terrain/shade.glsl");
const TERRAIN_TEXTURES: &str = include_str!("../../terrain/textures.glsl");
const TERRAIN_MATERIALS: &str = include_str!("../../terrain/materials.glsl");

/// Sampler `n` is set to texture unit `n`.
const PLAIN_COLOR: &str = "
uniform sampler2D images[5];
vec4 base_color(uint id, vec2 uv) { return texture(images[0], uv); }
";
const TABLE_COLOR: &str = "
#define TABLE_ID(id) id
vec4 base_color(uint id, vec2 uv) { return texloom_sample(id, uv); }
";
const ONE_MAP_COLOR: &str = "
#define TABLE_ID(id) (id & 0x3fffffffu)
vec4 base_color(uint id, vec2 uv) { return texloom_sample_material(TABLE_ID(id), uv)[int(id >> 30u)]; }
";
const MATERIAL_COLOR: &str = "
uint material_id(uint handle) { return handle & 0x7ffffffu; }
vec4 base_color(uint handle, vec2 uv) { return texloom_sample_material(material_id(handle), uv)[0]; }
";
const PLAIN_MAPS: &str = "
void request(Maps maps) {}
vec3 mips_color(Maps maps) { return vec3(0.0); }
vec4[MAPS] sample_maps(Maps maps) {
    return vec4[MAPS](
        texture(images[0], maps.uvs[0]), texture(images[1], maps.uvs[1]), texture(images[2], maps.uvs[2]),
        texture(images[3], maps.uvs[3]), texture(images[4], maps.uvs[4])
    );
}
";

#[derive(Debug)]
pub(super) struct Programs {
    context: Rc<Context>,
    objects: Objects,
    version: u32,
    /// Defines `base_color`.
    sampling: String,
    feedback: bool,
    /// Defines `pass_on`, for the vertex stage.
    outputs: &'static str,
    /// Defines `shade`, for the colour pass.
    shading: String,
    linked: HashMap<&'static str, glow::Program>,
}

fn entry_point(pass: Pass, alpha: Alpha) -> &'static str {
    match (pass, alpha) {
        (Pass::Depth, Alpha::Mask) => "DEPTH_MASK",
        (Pass::Depth, _) => "DEPTH_OPAQUE",
        (_, Alpha::Opaque) => "COLOR_OPAQUE",
        (_, Alpha::Mask) => "COLOR_MASK",
        (_, Alpha::Blend) => "COLOR_BLEND",
    }
}

impl Programs {
    pub fn new(
        context: &Rc<Context>,
        texturing: &Texturing<'_, CurrentBackend>,
        shading: Shading<'_>,
    ) -> Result<Self, BackendError> {
        let (backend, feedback) = match *texturing {
            Texturing::Table { backend, feedback } | Texturing::Terrain { backend, feedback } => {
                (Some(backend.enter()?), feedback)
            }
            Texturing::Plain { .. } => (None, false),
        };
        let (base_color, parts): (_, &[&str]) = match (shading, texturing) {
            (Shading::Lit { .. }, Texturing::Plain { .. }) => (PLAIN_COLOR, &[LIT, PLAIN_MAPS]),
            (_, Texturing::Plain { .. }) => (PLAIN_COLOR, &[BASIC]),
            (Shading::Lit { .. }, _) => (MATERIAL_COLOR, &[LIT, MATERIALS]),
            (Shading::OneMap, _) => (ONE_MAP_COLOR, &[BASIC]),
            (Shading::Terrain(_), _) => (TABLE_COLOR, &[TERRAIN_MATERIALS, TERRAIN]),
            (_, Texturing::Terrain { .. }) => (TABLE_COLOR, &[TERRAIN_TEXTURES, TERRAIN]),
            (_, Texturing::Table { .. }) => (TABLE_COLOR, &[BASIC]),
        };
        let tier = backend.map_or(Tier::Baseline, GlBackend::tier);
        Ok(Self {
            context: context.clone(),
            objects: Objects::new(context),
            version: tier.glsl_version(),
            sampling: backend.map(GlBackend::glsl).unwrap_or_default() + base_color,
            feedback: feedback && tier >= Tier::Feedback,
            outputs: match shading {
                Shading::Lit { .. } => LIT,
                Shading::Terrain(_) => TERRAIN_MATERIALS,
                Shading::Basic | Shading::Bindless(_) | Shading::OneMap => "void pass_on() {}",
            },
            shading: parts.concat(),
            linked: HashMap::new(),
        })
    }

    pub fn get(
        &mut self,
        pass: Pass,
        alpha: Alpha,
        backend: Option<&GlBackend>,
    ) -> Result<glow::Program, BackendError> {
        let entry = entry_point(pass, alpha);
        if let Some(&program) = self.linked.get(entry) {
            return Ok(program);
        }
        let depth = match self.context.zero_to_one_depth {
            true => "#define ZERO_TO_ONE_DEPTH\n",
            false => "",
        };
        let feedback = match self.feedback && pass != Pass::Depth {
            true => "#define FEEDBACK\n",
            false => "",
        };
        let shading = match pass {
            Pass::Depth => "",
            Pass::Color | Pass::Both => &self.shading,
        };
        let (version, sampling, outputs) = (self.version, &self.sampling, self.outputs);
        let vertex = format!("#version {version} core\n#define VERTEX\n{depth}{SCENE}{outputs}");
        let fragment = format!(
            "#version {version} core\n#define {entry}\n{feedback}{sampling}{SCENE}{shading}"
        );
        let program = self.link([
            (glow::VERTEX_SHADER, vertex),
            (glow::FRAGMENT_SHADER, fragment),
        ])?;
        if let Some(backend) = backend {
            backend.attach(program.0);
        }
        self.linked.insert(entry, program);
        Ok(program)
    }

    fn link(&mut self, stages: [(u32, String); 2]) -> Result<glow::Program, BackendError> {
        let gl = self.context.enter()?;
        // SAFETY: the context is current, and every name comes from it.
        unsafe {
            let program = self.objects.own(Object::Program, gl.create_program())?;
            let mut log = String::new();
            for (stage, source) in stages {
                let shader = self.objects.own(Object::Shader, gl.create_shader(stage))?;
                gl.shader_source(shader, &source);
                gl.compile_shader(shader);
                gl.attach_shader(program, shader);
                log += &gl.get_shader_info_log(shader);
            }
            gl.link_program(program);
            if !gl.get_program_link_status(program) {
                log += &gl.get_program_info_log(program);
                let message = format!("the scene's shader does not compile: {log}");
                return Err(BackendError::Other(message.into()));
            }
            if let Some(index) = gl.get_uniform_block_index(program, "View") {
                gl.uniform_block_binding(program, index, VIEW_BINDING);
            }
            if let Some(images) = gl.get_uniform_location(program, "images") {
                let units: [i32; MAPS] = std::array::from_fn(|unit| unit as i32);
                gl.use_program(Some(program));
                gl.uniform_1_i32_slice(Some(&images), &units);
            }
            Ok(program)
        }
    }
}
