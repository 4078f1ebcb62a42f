//! Drawing frames, and reading them back.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use super::{
    CurrentBackend,
    context::Context,
    objects::{Object, Objects},
    plain::PlainTextures,
    programs::{Programs, VIEW_BINDING},
};
use crate::{
    Error, Picture,
    devices::shading::VertexStream,
    gpu::{Alpha, DrawCounts, Frame, Painter, Pass, Shading, State, Texturing, Vertex, ViewBlock},
};
use glow::HasContext;
use std::{mem::offset_of, rc::Rc};
use texloom::{BackendError, Extent, TextureDesc};

/// [`Painter`] on OpenGL.
#[derive(Debug)]
pub struct GlPainter {
    context: Rc<Context>,
    size: Extent,
    framebuffer: glow::Framebuffer,
    /// It has the index buffer too.
    vertex_array: glow::VertexArray,
    vertices: glow::Buffer,
    view: glow::Buffer,
    /// What `view` holds.
    last_view: Option<ViewBlock>,
    programs: Programs,
    plain: PlainTextures,
    _objects: Objects,
    /// What `framebuffer` is made of.
    target: Objects,
}

impl GlPainter {
    pub(super) fn new(
        context: &Rc<Context>,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, CurrentBackend>,
        shading: Shading<'_>,
    ) -> Result<Self, Error> {
        let programs = Programs::new(context, &texturing, shading)?;
        let anisotropy = match texturing {
            Texturing::Table { .. } | Texturing::Terrain { .. } => 1,
            Texturing::Plain { anisotropy } => anisotropy,
        };
        let (gl, mut objects) = (context.enter()?, Objects::new(context));
        let mut target = Objects::new(context);
        // SAFETY: the context is current.
        let (framebuffer, (vertex_array, vertices), view) = unsafe {
            (
                framebuffer(gl, &mut target, size)?,
                vertex_array(gl, &mut objects, mesh, VertexStream::of(shading))?,
                objects.own(Object::Buffer, gl.create_buffer())?,
            )
        };
        context.check()?;
        Ok(Self {
            context: context.clone(),
            size,
            framebuffer,
            vertex_array,
            vertices,
            view,
            last_view: None,
            programs,
            plain: PlainTextures::new(context, anisotropy, shading),
            _objects: objects,
            target,
        })
    }

    /// Sets all that holds for a whole frame, since painters may share a context, and clears.
    fn begin(&mut self, frame: &Frame<'_>) -> Result<(), BackendError> {
        let gl = self.context.enter()?;
        // SAFETY: the context is current, and every name comes from it.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(self.framebuffer));
            gl.viewport(0, 0, self.size.width as i32, self.size.height as i32);
            gl.bind_vertex_array(Some(self.vertex_array));
            gl.bind_buffer_base(glow::UNIFORM_BUFFER, VIEW_BINDING, Some(self.view));
            if self.last_view.replace(frame.view) != Some(frame.view) {
                let bytes = bytemuck::bytes_of(&frame.view);
                gl.buffer_data_u8_slice(glow::UNIFORM_BUFFER, bytes, glow::STREAM_DRAW);
            }
            gl.enable(glow::FRAMEBUFFER_SRGB);
            gl.disable(glow::DITHER);
            gl.enable(glow::DEPTH_TEST);
            gl.depth_func(glow::GEQUAL);
            gl.blend_func(glow::ONE, glow::ONE_MINUS_SRC_ALPHA);
            // The vertex shader turns the picture over, and the winding with it.
            gl.front_face(glow::CW);

            gl.color_mask(true, true, true, true);
            gl.depth_mask(true);
            gl.clear_buffer_f32_slice(glow::COLOR, 0, &frame.background);
            gl.clear_buffer_f32_slice(glow::DEPTH, 0, &[0.0]);
        }
        Ok(())
    }
}

/// # Safety
/// The context of `gl` and `objects` is current.
unsafe fn framebuffer(
    gl: &glow::Context,
    objects: &mut Objects,
    size: Extent,
) -> Result<glow::Framebuffer, BackendError> {
    let [width, height] = [size.width, size.height].map(|side| side as i32);
    // SAFETY: the context is current, and every name comes from it.
    unsafe {
        let framebuffer = objects.own(Object::Framebuffer, gl.create_framebuffer())?;
        gl.bind_framebuffer(glow::FRAMEBUFFER, Some(framebuffer));
        for (attachment, format) in [
            (glow::COLOR_ATTACHMENT0, glow::SRGB8_ALPHA8),
            (glow::DEPTH_ATTACHMENT, glow::DEPTH_COMPONENT32F),
        ] {
            let buffer = Some(objects.own(Object::Renderbuffer, gl.create_renderbuffer())?);
            gl.bind_renderbuffer(glow::RENDERBUFFER, buffer);
            gl.renderbuffer_storage(glow::RENDERBUFFER, format, width, height);
            gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, attachment, glow::RENDERBUFFER, buffer);
        }
        Ok(framebuffer)
    }
}

/// The array, and its vertex buffer.
///
/// # Safety
/// The context of `gl` and `objects` is current.
unsafe fn vertex_array(
    gl: &glow::Context,
    objects: &mut Objects,
    (vertices, indices): (&[Vertex], &[u32]),
    more: VertexStream<'_>,
) -> Result<(glow::VertexArray, glow::Buffer), BackendError> {
    // glow counts a draw's offset in an `i32`.
    if i32::try_from(size_of_val(indices)).is_err() {
        return Err(BackendError::Unsupported("2 GiB of indices".into()));
    }
    let floats = [
        (3, glow::FLOAT, offset_of!(Vertex, position)),
        (2, glow::FLOAT, offset_of!(Vertex, uv)),
        (4, glow::UNSIGNED_SHORT, offset_of!(Vertex, color)),
        (4, glow::SHORT, offset_of!(Vertex, normal_and_cutoff)),
    ];
    let stride = size_of::<Vertex>() as i32;
    // SAFETY: the context is current, and the attributes lie within a vertex.
    unsafe {
        let array = objects.own(Object::VertexArray, gl.create_vertex_array())?;
        gl.bind_vertex_array(Some(array));
        let mut filled = |target, bytes| {
            let buffer = objects.own(Object::Buffer, gl.create_buffer())?;
            gl.bind_buffer(target, Some(buffer));
            gl.buffer_data_u8_slice(target, bytes, glow::STATIC_DRAW);
            Ok::<_, BackendError>(buffer)
        };
        let vertices = filled(glow::ARRAY_BUFFER, bytemuck::cast_slice(vertices))?;
        filled(glow::ELEMENT_ARRAY_BUFFER, bytemuck::cast_slice(indices))?;
        for (location, (len, kind, offset)) in (0..).zip(floats) {
            let normalised = kind != glow::FLOAT;
            gl.vertex_attrib_pointer_f32(location, len, kind, normalised, stride, offset as i32);
        }
        let offset = offset_of!(Vertex, texture) as i32;
        gl.vertex_attrib_pointer_i32(4, 1, glow::UNSIGNED_INT, stride, offset);
        if more.attributes > 0 {
            filled(glow::ARRAY_BUFFER, more.bytes)?;
        }
        let stride = (more.attributes * VertexStream::ATTRIBUTE_BYTES) as i32;
        for n in 0..more.attributes {
            let location = VertexStream::FIRST_LOCATION + n;
            let offset = (n * VertexStream::ATTRIBUTE_BYTES) as i32;
            match n {
                0 => gl.vertex_attrib_pointer_i32(location, 4, glow::UNSIGNED_INT, stride, offset),
                _ => gl.vertex_attrib_pointer_f32(location, 4, glow::FLOAT, false, stride, offset),
            }
        }
        for location in 0..VertexStream::FIRST_LOCATION + more.attributes {
            gl.enable_vertex_attrib_array(location);
        }
        Ok((array, vertices))
    }
}

/// What a pipeline would hold in the other APIs.
///
/// # Safety
/// The context of `gl` and `program` is current.
unsafe fn set_pipeline(gl: &glow::Context, program: glow::Program, pass: Pass, state: State) {
    let color = pass != Pass::Depth;
    // SAFETY: the context is current.
    unsafe {
        gl.use_program(Some(program));
        gl.color_mask(color, color, color, color);
        gl.depth_mask(pass != Pass::Color);
        for (switch, on) in [
            (glow::CULL_FACE, !state.double_sided),
            (glow::BLEND, state.alpha == Alpha::Blend),
        ] {
            match on {
                true => gl.enable(switch),
                false => gl.disable(switch),
            }
        }
    }
}

impl Painter<CurrentBackend> for GlPainter {
    fn resize(&mut self, size: Extent) -> Result<(), Error> {
        let (gl, mut target) = (self.context.enter()?, Objects::new(&self.context));
        // SAFETY: the context is current.
        self.framebuffer = unsafe { framebuffer(gl, &mut target, size) }?;
        (self.size, self.target) = (size, target);
        Ok(self.context.check()?)
    }

    fn add_texture(&mut self, desc: &TextureDesc, mips: &[Vec<u8>]) -> Result<(), Error> {
        self.plain.add(desc, mips)
    }

    fn write_vertices(&mut self, first: u32, vertices: &[Vertex]) -> Result<(), Error> {
        let (gl, bytes) = (self.context.enter()?, bytemuck::cast_slice(vertices));
        let offset = i32::try_from(u64::from(first) * size_of::<Vertex>() as u64)
            .map_err(|_| BackendError::Unsupported("2 GiB of vertices".into()))?;
        // SAFETY: the context is current, and the driver checks the range.
        unsafe {
            gl.bind_buffer(glow::ARRAY_BUFFER, Some(self.vertices));
            gl.buffer_sub_data_u8_slice(glow::ARRAY_BUFFER, offset, bytes);
        }
        Ok(())
    }

    fn write_indices(&mut self, first: u32, indices: &[u32]) -> Result<(), Error> {
        let (gl, bytes) = (self.context.enter()?, bytemuck::cast_slice(indices));
        // SAFETY: the context is current, and the driver checks the range.
        unsafe {
            gl.bind_vertex_array(Some(self.vertex_array));
            gl.buffer_sub_data_u8_slice(glow::ELEMENT_ARRAY_BUFFER, 4 * first as i32, bytes);
        }
        Ok(())
    }

    fn draw(
        &mut self,
        frame: &Frame<'_>,
        backend: Option<&CurrentBackend>,
    ) -> Result<DrawCounts, Error> {
        let backend = backend.map(CurrentBackend::enter).transpose()?;
        if let Some(backend) = backend {
            backend.bind();
        }
        self.begin(frame)?;
        let gl = self.context.enter()?;
        let (mut counts, mut bound) = (DrawCounts::default(), None);
        // SAFETY: the context is current, and the indices come from a buffer.
        unsafe {
            for (pass, draw) in frame.calls() {
                if bound.replace((pass, draw.state)) != Some((pass, draw.state)) {
                    let program = self.programs.get(pass, draw.state.alpha, backend)?;
                    set_pipeline(gl, program, pass, draw.state);
                }
                if let Some(texture) = draw.texture {
                    self.plain.bind(gl, texture);
                }
                let (count, offset) = (draw.indices.len() as i32, 4 * draw.indices.start as i32);
                gl.draw_elements(glow::TRIANGLES, count, glow::UNSIGNED_INT, offset);
                counts.count(pass);
            }
            gl.flush();
        }
        Ok(counts)
    }

    fn finish(&mut self) -> Result<(), Error> {
        // SAFETY: the context is current.
        unsafe { self.context.enter()?.finish() };
        Ok(self.context.check()?)
    }

    fn read(&mut self) -> Result<Picture, Error> {
        let (gl, size) = (self.context.enter()?, self.size);
        let [width, height] = [size.width, size.height].map(|side| side as i32);
        let mut pixels = vec![[0; 4]; size.area() as usize];
        // SAFETY: the context is current, and with the default packing the picture fills `pixels`.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(self.framebuffer));
            // Some drivers would decode the pixels.
            gl.disable(glow::FRAMEBUFFER_SRGB);
            let to = glow::PixelPackData::Slice(Some(pixels.as_flattened_mut()));
            gl.read_pixels(0, 0, width, height, glow::RGBA, glow::UNSIGNED_BYTE, to);
        }
        self.context.check()?;
        Ok(Picture { size, pixels })
    }
}
