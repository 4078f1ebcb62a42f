//! The GLSL, in each version that the driver has.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{HEIGHT, WIDTH, check, load};
use glow::HasContext;
use khronos_egl as egl;
use std::ffi::{CStr, c_void};
use texloom::gl::{GlBackend, Options, Tier};

const PLATFORM_SURFACELESS: egl::Enum = 0x31dd;
const VERTEX: &str = "
void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0); }
";
const FRAGMENT: &str = "
out vec4 color;
void main() {
    float at = gl_FragCoord.x * 3.0 / 64.0 - 1.0;
    color = texloom_sample_volume(1u + 6u * uint(gl_FragCoord.y), vec3(gl_FragCoord.xy / 4.0, at));
    color += 0.5 * (texloom_sample_1d(0u, at) + texloom_sample_1d_grad(0u, at, 0.1, 0.0));
}
";

#[test]
fn glsl_filters_volumes_and_1d_textures() {
    // SAFETY: the system's libEGL implements EGL, and this platform takes the default display.
    let (api, display) = unsafe {
        let api = egl::DynamicInstance::<egl::EGL1_5>::load_required().unwrap();
        let none = [egl::ATTRIB_NONE];
        let display = api.get_platform_display(PLATFORM_SURFACELESS, egl::DEFAULT_DISPLAY, &none);
        (api, display.unwrap())
    };
    api.initialize(display).unwrap();
    api.bind_api(egl::OPENGL_API).unwrap();
    let wanted = [
        egl::SURFACE_TYPE,
        egl::PBUFFER_BIT,
        egl::RENDERABLE_TYPE,
        egl::OPENGL_BIT,
        egl::NONE,
    ];
    let config = api.choose_first_config(display, &wanted).unwrap().unwrap();
    let version = [
        egl::CONTEXT_MAJOR_VERSION,
        3,
        egl::CONTEXT_MINOR_VERSION,
        3,
        egl::NONE,
    ];
    let context = api.create_context(display, config, None, &version).unwrap();
    api.make_current(display, None, None, Some(context))
        .unwrap();
    let entry_point = |name: &CStr| {
        let address = api.get_proc_address(name.to_str().unwrap());
        address.map_or(std::ptr::null(), |address| address as *const c_void)
    };

    for tier in [Tier::Baseline, Tier::Bindless] {
        let mut options = Options::default();
        options.max_tier = tier;
        // SAFETY: the context is current from here on.
        check(&unsafe {
            let textures = load(GlBackend::new(entry_point, options).unwrap());
            let gl = glow::Context::from_loader_function_cstr(entry_point);
            draw(&gl, textures.backend())
        });
    }
}

/// # Safety
/// The context of `gl` and `backend` is current.
unsafe fn draw(gl: &glow::Context, backend: &GlBackend) -> Vec<u8> {
    let (width, height) = (WIDTH as i32, HEIGHT as i32);
    let mut bytes = vec![0; 4 * (WIDTH * HEIGHT) as usize];
    let version = backend.tier().glsl_version();
    // SAFETY: the context is current, every name comes from it, and the picture fills `bytes`.
    unsafe {
        let program = gl.create_program().unwrap();
        let fragment = backend.glsl() + FRAGMENT;
        for (stage, source) in [
            (glow::VERTEX_SHADER, VERTEX),
            (glow::FRAGMENT_SHADER, &fragment),
        ] {
            let shader = gl.create_shader(stage).unwrap();
            gl.shader_source(shader, &format!("#version {version} core\n{source}"));
            gl.compile_shader(shader);
            gl.attach_shader(program, shader);
        }
        gl.link_program(program);
        let log = gl.get_program_info_log(program);
        assert!(gl.get_program_link_status(program), "{log}");
        backend.attach(program.0);
        gl.use_program(Some(program));

        let (target, attachment) = (gl.create_renderbuffer().ok(), glow::COLOR_ATTACHMENT0);
        gl.bind_renderbuffer(glow::RENDERBUFFER, target);
        gl.renderbuffer_storage(glow::RENDERBUFFER, glow::RGBA8, width, height);
        gl.bind_framebuffer(glow::FRAMEBUFFER, gl.create_framebuffer().ok());
        gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, attachment, glow::RENDERBUFFER, target);
        gl.bind_vertex_array(gl.create_vertex_array().ok());
        gl.viewport(0, 0, width, height);
        backend.bind();
        gl.draw_arrays(glow::TRIANGLES, 0, 3);
        let to = glow::PixelPackData::Slice(Some(&mut bytes));
        gl.read_pixels(0, 0, width, height, glow::RGBA, glow::UNSIGNED_BYTE, to);
    }
    bytes
}
