//! One program for each fragment entry point, linked when it is first needed.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use super::{
    context::Context,
    objects::{Object, Objects},
};
use crate::gpu::{Alpha, Pass};
use glow::HasContext;
use std::{collections::HashMap, rc::Rc};
use texloom::{
    BackendError,
    gl::{GlBackend, Tier},
};

/// The uniform buffer binding point of `View`.
pub(super) const VIEW_BINDING: u32 = 0;

const SCENE: &str = include_str!("scene.glsl");
const TERRAIN: &str = include_str!("../../terrain/shade.glsl");
/// A sampler that is never set reads texture unit 0.
const PLAIN: &str = "
uniform sampler2D plain_texture;
vec4 base_color(uint id, vec2 uv) { return texture(plain_texture, uv); }
";
const TABLE: &str = "
#define TABLE
vec4 base_color(uint id, vec2 uv) { return texloom_sample(id, uv); }
";
const REQUEST: &str = "
#define REQUESTS
layout(early_fragment_tests) in;
void request(uint id, vec2 uv, vec4 position) { texloom_request(id, uv, position); }
";
const NO_REQUEST: &str = "
void request(uint id, vec2 uv, vec4 position) {}
";

#[derive(Debug)]
pub(super) struct Programs {
    context: Rc<Context>,
    objects: Objects,
    version: u32,
    /// Defines `base_color`.
    sampling: String,
    feedback: bool,
    /// The colour pass's fragment stage.
    shading: &'static str,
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
    /// Programs that sample through `backend`, or else from plain textures.
    pub fn new(context: &Rc<Context>, backend: Option<&GlBackend>, feedback: bool) -> Self {
        let tier = backend.map_or(Tier::Baseline, GlBackend::tier);
        Self {
            context: context.clone(),
            objects: Objects::new(context),
            version: tier.glsl_version(),
            sampling: backend.map_or(PLAIN.into(), |backend| backend.glsl() + TABLE),
            feedback: feedback && tier >= Tier::Feedback,
            shading: SCENE,
            linked: HashMap::new(),
        }
    }

    /// The scene's vertex stage and depth pass, with terrain's colour pass.
    pub fn terrain(context: &Rc<Context>, backend: &GlBackend, feedback: bool) -> Self {
        let mut programs = Self::new(context, Some(backend), feedback);
        programs.shading = TERRAIN;
        if programs.feedback {
            programs.sampling += "#define FEEDBACK\n";
        }
        programs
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
        let request = match self.feedback && pass != Pass::Depth {
            true => REQUEST,
            false => NO_REQUEST,
        };
        let shading = match pass {
            Pass::Depth => SCENE,
            Pass::Color | Pass::Both => self.shading,
        };
        let (version, sampling) = (self.version, &self.sampling);
        let vertex = format!("#version {version} core\n#define VERTEX\n{depth}{SCENE}");
        let fragment =
            format!("#version {version} core\n#define {entry}\n{sampling}{request}{shading}");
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
            Ok(program)
        }
    }
}
