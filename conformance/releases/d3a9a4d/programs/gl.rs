//! A small OpenGL engine with streaming added: 4,096 tiles, each with a texture of its own, in one
//! draw call. The lines that streaming adds end in `// +`.
//!
//! `cargo run -p texloom --example gl --features gl`
#![allow(unsafe_code, reason = "OpenGL and EGL are C APIs")]

mod tiles;

use glow::HasContext;
use khronos_egl as egl;
use std::{
    error::Error,
    ffi::{CStr, c_void},
    time::Instant,
};
use texloom::gl::{GlBackend, Options, Tier}; // +
use texloom::{Config, Lod, Streamer, TextureId}; // +

type Egl = egl::DynamicInstance<egl::EGL1_5>;

/// It draws the first row of tiles at the bottom, where `glReadPixels` starts.
const VERTEX_SHADER: &str = "
out vec2 uv;
flat out uint texture_id; // +

void main() {
    uint tile = uint(gl_VertexID) / 6u;
    uv = vec2((uvec2(0x32u, 0x2cu) >> (uint(gl_VertexID) % 6u)) & 1u);
    gl_Position = vec4((vec2(tile % 64u, tile / 64u) + uv) / 32.0 - 1.0, 0.0, 1.0);
    texture_id = tile; // +
}
";

const FRAGMENT_SHADER: &str = "
in vec2 uv;
flat in uint texture_id; // +
out vec4 color;

void main() {
    texloom_request(texture_id, uv, gl_FragCoord); // +
    color = texloom_sample(texture_id, uv); // +
}
";

fn main() -> Result<(), Box<dyn Error>> {
    run(Options::default())
}

fn run(options: Options) -> Result<(), Box<dyn Error>> {
    let egl = make_context_current()?;
    let loader = |name: &CStr| {
        let address = name
            .to_str()
            .ok()
            .and_then(|name| egl.get_proc_address(name));
        address.map_or(std::ptr::null(), |address| address as *const c_void)
    };
    // SAFETY: the context is current from here to the end of the thread.
    let gl = unsafe { glow::Context::from_loader_function_cstr(loader) };

    // SAFETY: likewise.
    let backend = unsafe { GlBackend::new(loader, options) }?; // +
    let (tier, library) = (backend.tier(), backend.glsl()); // +
    let mut streamer = Streamer::new(backend, tiles::load, Config::new(tiles::BUDGET))?; // +
    for _ in 0..tiles::COUNT {
        streamer.add(tiles::desc())?; // +
    }

    let version = format!("#version {} core\n", tier.glsl_version()); // +
    let fragment = version.clone() + &library + FRAGMENT_SHADER; // +
    let program = use_program(&gl, &(version + VERTEX_SHADER), &fragment)?;
    streamer.backend().attach(program.0); // +
    bind_target(&gl)?;

    let mut last_frame = Instant::now();
    while !streamer.is_settled() {
        // Shaders cannot ask for mips on OpenGL 3.3, so the engine does. A tile has 8 by 8 pixels
        // for 128 by 128 texels, which is four levels down.
        if tier == Tier::Baseline {
            for id in (0..tiles::COUNT).map(TextureId) {
                streamer.request(id, Lod(4 * Lod::STEPS), 64); // +
            }
        }
        streamer.update(last_frame.elapsed())?; // +
        last_frame = Instant::now();

        streamer.backend().bind(); // +
        // SAFETY: the context is current, and the draw reads no vertex buffer.
        unsafe {
            gl.draw_arrays(glow::TRIANGLES, 0, 6 * tiles::COUNT as i32);
            // An engine with a window would swap buffers here.
            gl.finish();
        }
    }
    tiles::check(&streamer, &read(&gl))
}

/// An engine with a window would have its context from glutin, SDL or GLFW.
fn make_context_current() -> Result<&'static Egl, Box<dyn Error>> {
    const PLATFORM_SURFACELESS: egl::Enum = 0x31dd;
    // SAFETY: the system's libEGL implements EGL. It stays loaded, as its threads run on.
    let egl = Box::leak(Box::new(unsafe { Egl::load_required() }?));
    // SAFETY: this platform takes the default display.
    let display = unsafe {
        egl.get_platform_display(
            PLATFORM_SURFACELESS,
            egl::DEFAULT_DISPLAY,
            &[egl::ATTRIB_NONE],
        )
    }?;
    egl.initialize(display)?;
    egl.bind_api(egl::OPENGL_API)?;
    let wanted = [
        [egl::SURFACE_TYPE, egl::PBUFFER_BIT],
        [egl::RENDERABLE_TYPE, egl::OPENGL_BIT],
        [egl::NONE; 2],
    ];
    let config = egl.choose_first_config(display, wanted.as_flattened())?;
    let config = config.ok_or("EGL has no OpenGL")?;
    let version = [
        [egl::CONTEXT_MAJOR_VERSION, 3],
        [egl::CONTEXT_MINOR_VERSION, 3],
        [egl::NONE; 2],
    ];
    let context = egl.create_context(display, config, None, version.as_flattened())?;
    egl.make_current(display, None, None, Some(context))?;
    Ok(egl)
}

fn use_program(gl: &glow::Context, vertex: &str, fragment: &str) -> Result<glow::Program, String> {
    // SAFETY: the context is current, and every name comes from it.
    unsafe {
        let program = gl.create_program()?;
        for (stage, source) in [
            (glow::VERTEX_SHADER, vertex),
            (glow::FRAGMENT_SHADER, fragment),
        ] {
            let shader = gl.create_shader(stage)?;
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            if !gl.get_shader_compile_status(shader) {
                return Err(gl.get_shader_info_log(shader));
            }
            gl.attach_shader(program, shader);
        }
        gl.link_program(program);
        if !gl.get_program_link_status(program) {
            return Err(gl.get_program_info_log(program));
        }
        gl.use_program(Some(program));
        gl.bind_vertex_array(Some(gl.create_vertex_array()?));
        Ok(program)
    }
}

const SIDE: i32 = tiles::PICTURE_SIDE as i32;

fn bind_target(gl: &glow::Context) -> Result<(), String> {
    // SAFETY: the context is current, and every name comes from it.
    unsafe {
        let color = Some(gl.create_renderbuffer()?);
        gl.bind_renderbuffer(glow::RENDERBUFFER, color);
        gl.renderbuffer_storage(glow::RENDERBUFFER, glow::RGBA8, SIDE, SIDE);
        gl.bind_framebuffer(glow::FRAMEBUFFER, Some(gl.create_framebuffer()?));
        let attachment = glow::COLOR_ATTACHMENT0;
        gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, attachment, glow::RENDERBUFFER, color);
        gl.viewport(0, 0, SIDE, SIDE);
    }
    Ok(())
}

fn read(gl: &glow::Context) -> Vec<u8> {
    let mut picture = vec![0; (4 * SIDE * SIDE) as usize];
    let to = glow::PixelPackData::Slice(Some(&mut picture));
    // SAFETY: the context is current, and with the default packing the pixels fill `picture`.
    unsafe { gl.read_pixels(0, 0, SIDE, SIDE, glow::RGBA, glow::UNSIGNED_BYTE, to) };
    picture
}

#[test]
fn it_draws_every_tile() {
    main().unwrap();
}

#[test]
fn it_draws_every_tile_with_nothing_past_opengl_3_3() {
    let mut options = Options::default();
    options.max_tier = Tier::Baseline;
    run(options).unwrap();
}
