//! A host: a debug context, and a draw that shows what the table holds.

use crate::faults;
use glow::HasContext;
use khronos_egl as egl;
use std::{
    ffi::{CStr, c_void},
    sync::{Arc, LazyLock, Mutex},
};
use texloom_gl::{GlBackend, Options, Tier};
use texloom_hal::BackendError;

/// The textures that a frame shows, in one pixel each.
pub const SHOWN: usize = 8;

const VERTEX_SHADER: &str = "
void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0); }
";
const FRAGMENT_SHADER: &str = "
uniform uint first;
out vec4 color;
void main() {
    uint id = first + uint(gl_FragCoord.x);
    vec2 ddx = vec2(0.125, 0.0), ddy = vec2(0.0, 0.125);
    texloom_request_grad(id, ddx, ddy, gl_FragCoord);
    color = texloom_sample_grad(id, vec2(0.9), ddx, ddy);
}
";

// SAFETY: the system's libEGL implements EGL.
static EGL: LazyLock<egl::DynamicInstance<egl::EGL1_5>> =
    LazyLock::new(|| unsafe { egl::DynamicInstance::<egl::EGL1_5>::load_required() }.unwrap());

pub fn entry_point(name: &CStr) -> *const c_void {
    let address = EGL.get_proc_address(name.to_str().unwrap());
    address.map_or(std::ptr::null(), |address| address as *const c_void)
}

/// Its context is current for as long as it lives.
pub struct Host {
    pub gl: glow::Context,
    /// The tier that its backends must take.
    pub tier: Tier,
    /// Whether its backends can have direct state access.
    pub direct: bool,
    errors: Arc<Mutex<Vec<String>>>,
}

/// Runs `test` on a new context for each tier that the driver has, and fails on any debug error.
/// The middle tier runs again as OpenGL 4.3, which has no direct state access.
pub fn on_every_tier(test: impl Fn(&Host)) {
    const PLATFORM_SURFACELESS: egl::Enum = 0x31dd;
    // SAFETY: this platform takes the default display.
    let display = unsafe {
        EGL.get_platform_display(
            PLATFORM_SURFACELESS,
            egl::DEFAULT_DISPLAY,
            &[egl::ATTRIB_NONE],
        )
    };
    let display = display.unwrap();
    EGL.initialize(display).unwrap();
    EGL.bind_api(egl::OPENGL_API).unwrap();
    let wanted = [
        [egl::SURFACE_TYPE, egl::PBUFFER_BIT],
        [egl::RENDERABLE_TYPE, egl::OPENGL_BIT],
        [egl::NONE; 2],
    ];
    let config = EGL.choose_first_config(display, wanted.as_flattened());
    let config = config.unwrap().unwrap();
    let attributes = [
        [egl::CONTEXT_MAJOR_VERSION, 3],
        [egl::CONTEXT_MINOR_VERSION, 3],
        [egl::CONTEXT_OPENGL_DEBUG, 1],
        [egl::NONE; 2],
    ];
    for (tier, direct) in [
        (Tier::Baseline, false),
        (Tier::Feedback, false),
        (Tier::Feedback, true),
        (Tier::Bindless, true),
    ] {
        let context = EGL.create_context(display, config, None, attributes.as_flattened());
        let context = context.unwrap();
        EGL.make_current(display, None, None, Some(context))
            .unwrap();
        let host = Host::new(tier, direct);
        if tier <= host.best_tier() {
            println!("{tier:?}, direct state access: {}", host.direct);
            test(&host);
            assert_eq!(host.take_errors(), [""; 0]);
        }
        drop(host);
        EGL.make_current(display, None, None, None).unwrap();
        EGL.destroy_context(display, context).unwrap();
    }
}

impl Host {
    fn new(tier: Tier, direct: bool) -> Self {
        let errors = Arc::<Mutex<Vec<String>>>::default();
        let sink = errors.clone();
        // SAFETY: the context is current, and every name comes from it.
        unsafe {
            let mut gl = glow::Context::from_loader_function_cstr(entry_point);
            gl.enable(glow::DEBUG_OUTPUT_SYNCHRONOUS);
            gl.debug_message_callback(move |_, kind, _, _, message| {
                if kind == glow::DEBUG_TYPE_ERROR {
                    sink.lock().unwrap().push(message.into());
                }
            });
            let color = gl.create_renderbuffer().ok();
            gl.bind_renderbuffer(glow::RENDERBUFFER, color);
            gl.renderbuffer_storage(glow::RENDERBUFFER, glow::RGBA8, SHOWN as i32, 1);
            gl.bind_framebuffer(glow::FRAMEBUFFER, gl.create_framebuffer().ok());
            let attachment = glow::COLOR_ATTACHMENT0;
            gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, attachment, glow::RENDERBUFFER, color);
            gl.viewport(0, 0, SHOWN as i32, 1);
            gl.bind_vertex_array(gl.create_vertex_array().ok());
            let direct = direct && (gl.version().major, gl.version().minor) >= (4, 5);
            faults::AS_4_3.set(tier == Tier::Feedback && !direct);
            Self {
                gl,
                tier,
                direct,
                errors,
            }
        }
    }

    pub fn best_tier(&self) -> Tier {
        let version = self.gl.version();
        let bindless = self
            .gl
            .supported_extensions()
            .contains("GL_ARB_bindless_texture");
        match ((version.major, version.minor) >= (4, 3), bindless) {
            (false, _) => Tier::Baseline,
            (true, false) => Tier::Feedback,
            (true, true) => Tier::Bindless,
        }
    }

    pub fn take_errors(&self) -> Vec<String> {
        std::mem::take(&mut self.errors.lock().unwrap())
    }

    pub fn try_backend(&self, choose: impl Fn(&mut Options)) -> Result<GlBackend, BackendError> {
        let mut options = Options::default();
        options.max_tier = self.tier;
        choose(&mut options);
        // SAFETY: a test drops its backends before its host goes.
        let backend = unsafe { GlBackend::new(faults::entry_point, options) }?;
        assert_eq!(backend.tier(), self.tier);
        Ok(backend)
    }

    pub fn backend(&self) -> GlBackend {
        self.try_backend(|_| {}).unwrap()
    }

    /// Makes a program with the library of `backend` the current one.
    pub fn use_program(&self, backend: &GlBackend) {
        let gl = &self.gl;
        let version = format!("#version {} core\n", self.tier.glsl_version());
        let stages = [
            (glow::VERTEX_SHADER, version.clone() + VERTEX_SHADER),
            (
                glow::FRAGMENT_SHADER,
                version + &backend.glsl() + FRAGMENT_SHADER,
            ),
        ];
        // SAFETY: the context is current, and every name comes from it.
        unsafe {
            let program = gl.create_program().unwrap();
            for (stage, source) in stages {
                let shader = gl.create_shader(stage).unwrap();
                gl.shader_source(shader, &source);
                gl.compile_shader(shader);
                assert_eq!(gl.get_shader_info_log(shader), "");
                gl.attach_shader(program, shader);
            }
            gl.link_program(program);
            backend.attach(program.0);
            gl.use_program(Some(program));
        }
    }

    /// Has the current program show the textures from `first` on, and not from 0.
    pub fn show_from(&self, first: u32) {
        let gl = &self.gl;
        // SAFETY: the context is current.
        unsafe {
            let program = gl.get_parameter_program(glow::CURRENT_PROGRAM).unwrap();
            gl.uniform_1_u32(gl.get_uniform_location(program, "first").as_ref(), first);
        }
    }

    /// Draws with the current program and waits for the result.
    pub fn frame(&self, backend: &GlBackend) -> [[u8; 4]; SHOWN] {
        let (gl, mut pixels) = (&self.gl, [[0; 4]; SHOWN]);
        backend.bind();
        // SAFETY: the context is current, and the row fills `pixels`.
        unsafe {
            gl.draw_arrays(glow::TRIANGLES, 0, 3);
            let to = glow::PixelPackData::Slice(Some(pixels.as_flattened_mut()));
            gl.read_pixels(0, 0, SHOWN as i32, 1, glow::RGBA, glow::UNSIGNED_BYTE, to);
            gl.finish();
        }
        pixels
    }

    /// The buffers, textures, programs and shaders that exist. Drivers count names up from one.
    pub fn objects(&self) -> [usize; 4] {
        let count = |exists: &dyn Fn(_) -> bool| {
            let names = (1..1000).filter_map(std::num::NonZeroU32::new);
            names.filter(|&name| exists(name)).count()
        };
        // SAFETY: the context is current, and these take any name.
        unsafe {
            [
                count(&|name| self.gl.is_buffer(glow::NativeBuffer(name))),
                count(&|name| self.gl.is_texture(glow::NativeTexture(name))),
                count(&|name| self.gl.is_program(glow::NativeProgram(name))),
                count(&|name| self.gl.is_shader(glow::NativeShader(name))),
            ]
        }
    }
}
