//! Recording frames, and reading them back.

use super::{
    WgpuGpu, extent,
    pipelines::{COLOR_FORMAT, DEPTH_FORMAT, Pipelines},
    plain::PlainTextures,
    timestamps::Timestamps,
};
use crate::{
    Error, Picture,
    devices::{shading::VertexStream, wgsl},
    gpu::{DrawCounts, Frame, Painter, Shading, Texturing, Vertex, ViewBlock},
};
use std::time::Duration;
use texloom::{BackendError, Extent, TextureDesc, wgpu::WgpuBackend};
use wgpu::{BufferUsages, TextureUsages};

/// [`Painter`] on wgpu.
#[derive(Debug)]
pub struct WgpuPainter {
    gpu: WgpuGpu,
    size: Extent,
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
    vertices: wgpu::Buffer,
    /// The [`VertexStream`], if the shading has one.
    more_vertices: Option<wgpu::Buffer>,
    indices: wgpu::Buffer,
    view: wgpu::Buffer,
    /// What `view` holds.
    last_view: ViewBlock,
    view_group: wgpu::BindGroup,
    pipelines: Pipelines,
    plain: PlainTextures,
    timestamps: Option<Timestamps>,
}

impl WgpuPainter {
    pub(super) fn new(
        gpu: WgpuGpu,
        size: Extent,
        (vertices, indices): (&[Vertex], &[u32]),
        texturing: Texturing<'_, WgpuBackend>,
        shading: Shading<'_>,
    ) -> Result<Self, Error> {
        let filled = |bytes: &[u8], usage| {
            let buffer = gpu.buffer(bytes.len(), usage);
            gpu.queue.write_buffer(&buffer, 0, bytes);
            buffer
        };
        let (color, depth) = target(&gpu, size);
        let view = gpu.buffer(size_of::<ViewBlock>(), BufferUsages::UNIFORM);
        let uniform = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let view_layout = gpu.layout(wgpu::ShaderStages::VERTEX_FRAGMENT, &[(uniform, None)]);

        let plain;
        let textures_layout = match texturing {
            Texturing::Table { backend, feedback } | Texturing::Terrain { backend, feedback } => {
                if feedback
                    && !(gpu.device.features()).contains(wgpu::Features::SHADER_EARLY_DEPTH_TEST)
                {
                    return Err(BackendError::Unsupported("forced early depth tests".into()).into());
                }
                plain = PlainTextures::new(&gpu, 1, Shading::Basic);
                backend.bind_group_layout()
            }
            Texturing::Plain { anisotropy } => {
                plain = PlainTextures::new(&gpu, anisotropy, shading);
                &plain.layout
            }
        };
        let source = wgsl::source(&texturing, WgpuBackend::wgsl, shading);
        let stream = VertexStream::of(shading);
        let layouts = [&view_layout, textures_layout];
        let mut painter = Self {
            size,
            color,
            depth,
            vertices: filled(bytemuck::cast_slice(vertices), BufferUsages::VERTEX),
            more_vertices: (stream.attributes > 0)
                .then(|| filled(stream.bytes, BufferUsages::VERTEX)),
            indices: filled(bytemuck::cast_slice(indices), BufferUsages::INDEX),
            view_group: gpu.bind(&view_layout, [view.as_entire_binding()]),
            view,
            last_view: ViewBlock::default(),
            pipelines: Pipelines::new(&gpu.device, source, layouts, stream),
            plain,
            timestamps: None,
            gpu,
        };
        painter.finish()?;
        Ok(painter)
    }
}

/// Colour and depth.
fn target(gpu: &WgpuGpu, size: Extent) -> (wgpu::TextureView, wgpu::TextureView) {
    let view = |format, usage| {
        let texture = gpu.texture(size, 1, format, TextureUsages::RENDER_ATTACHMENT | usage);
        texture.create_view(&Default::default())
    };
    (
        view(COLOR_FORMAT, TextureUsages::COPY_SRC),
        view(DEPTH_FORMAT, TextureUsages::empty()),
    )
}

impl Painter<WgpuBackend> for WgpuPainter {
    fn resize(&mut self, size: Extent) -> Result<(), Error> {
        (self.size, (self.color, self.depth)) = (size, target(&self.gpu, size));
        self.finish()
    }

    fn add_texture(&mut self, desc: &TextureDesc, mips: &[Vec<u8>]) -> Result<(), Error> {
        self.plain.add(&self.gpu, desc, mips)?;
        // Writes wait in staging memory for a submission.
        self.gpu.queue.submit([]);
        Ok(())
    }

    fn write_vertices(&mut self, first: u32, vertices: &[Vertex]) -> Result<(), Error> {
        let offset = u64::from(first) * size_of::<Vertex>() as u64;
        (self.gpu.queue).write_buffer(&self.vertices, offset, bytemuck::cast_slice(vertices));
        Ok(())
    }

    fn write_indices(&mut self, first: u32, indices: &[u32]) -> Result<(), Error> {
        let bytes = bytemuck::cast_slice(indices);
        self.gpu
            .queue
            .write_buffer(&self.indices, u64::from(first) * 4, bytes);
        Ok(())
    }

    fn draw(
        &mut self,
        frame: &Frame<'_>,
        backend: Option<&WgpuBackend>,
    ) -> Result<DrawCounts, Error> {
        let WgpuGpu { device, queue, .. } = &self.gpu;
        if std::mem::replace(&mut self.last_view, frame.view) != frame.view {
            queue.write_buffer(&self.view, 0, bytemuck::bytes_of(&frame.view));
        }
        let [r, g, b, a] = frame.background.map(f64::from);
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut commands = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.color,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a }),
                    store: wgpu::StoreOp::Store,
                },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(0.0),
                    store: wgpu::StoreOp::Store,
                }),
                stencil_ops: None,
            }),
            timestamp_writes: self.timestamps.as_ref().map(Timestamps::around_pass),
            ..Default::default()
        });
        commands.set_vertex_buffer(0, self.vertices.slice(..));
        if let Some(buffer) = &self.more_vertices {
            commands.set_vertex_buffer(1, buffer.slice(..));
        }
        commands.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
        commands.set_bind_group(0, &self.view_group, &[]);
        if let Some(backend) = backend {
            commands.set_bind_group(1, backend.bind_group(), &[]);
        }
        let (mut counts, mut bound) = (DrawCounts::default(), None);
        for (pass, draw) in frame.calls() {
            if bound.replace((pass, draw.state)) != Some((pass, draw.state)) {
                commands.set_pipeline(self.pipelines.get(device, pass, draw.state));
            }
            if let Some(texture) = draw.texture {
                commands.set_bind_group(1, &self.plain.groups[texture.index()], &[]);
            }
            commands.draw_indexed(draw.indices.clone(), 0, 0..1);
            counts.count(pass);
        }
        drop(commands);
        queue.submit([encoder.finish()]);
        Ok(counts)
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.gpu.finish()
    }

    fn enable_timestamps(&mut self) -> Result<(), Error> {
        self.timestamps = Timestamps::new(&self.gpu);
        Ok(())
    }

    fn gpu_time(&mut self) -> Result<Option<Duration>, Error> {
        self.finish()?;
        let read = |timestamps: &Timestamps| timestamps.read(&self.gpu);
        self.timestamps.as_ref().map(read).transpose()
    }

    fn read(&mut self) -> Result<Picture, Error> {
        let Extent { width, height } = self.size;
        let pitch = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(pitch),
            ..Default::default()
        };
        let (from, size) = (self.color.texture().as_image_copy(), extent(self.size));
        let length = pitch as usize * height as usize;
        let bytes = self.gpu.read_back(length, |encoder, buffer| {
            let to = wgpu::TexelCopyBufferInfo { buffer, layout };
            encoder.copy_texture_to_buffer(from, to, size);
        })?;
        let rows = bytes.chunks(pitch as usize);
        let pixels = rows
            .flat_map(|row| &row.as_chunks().0[..width as usize])
            .copied()
            .collect();
        Ok(Picture {
            size: self.size,
            pixels,
        })
    }
}
