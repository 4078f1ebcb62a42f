//! Recording frames.
#![allow(unsafe_code, reason = "it records draws")]

use super::{
    arena::Arena,
    context::Context,
    descriptors::{Descriptor, Sets},
    pipelines::Pipelines,
    plain::PlainTextures,
    stream::Stream,
    target::Target,
    timestamps::Timestamps,
};
use crate::{
    Error, Picture,
    devices::{shading::VertexStream, wgsl},
    gpu::{DrawCounts, Frame, Painter, Shading, Texturing, Vertex, ViewBlock},
};
use ash::vk::{self, BufferUsageFlags as Usage, ShaderStageFlags};
use std::{fmt, sync::Arc, time::Duration};
use texloom::{Extent, TextureDesc, vulkan::VulkanBackend};

/// [`Painter`] on Vulkan.
pub struct VulkanPainter {
    /// First, so that its work has run before the rest is destroyed.
    stream: Stream,
    arena: Arena,
    target: Target,
    vertices: vk::Buffer,
    /// The [`VertexStream`], if the shading has one.
    more_vertices: Option<vk::Buffer>,
    indices: vk::Buffer,
    vertex_count: usize,
    index_count: usize,
    view: vk::Buffer,
    /// What `view` holds.
    last_view: Option<ViewBlock>,
    view_set: vk::DescriptorSet,
    pipelines: Pipelines,
    plain: PlainTextures,
    timestamps: Option<Timestamps>,
}

impl VulkanPainter {
    pub(super) fn new(
        context: &Arc<Context>,
        size: Extent,
        (vertices, indices): (&[Vertex], &[u32]),
        texturing: Texturing<'_, VulkanBackend>,
        shading: Shading<'_>,
    ) -> Result<Self, Error> {
        let mut arena = Arena::new(context);
        let view = arena.buffer(size_of::<ViewBlock>(), Usage::UNIFORM_BUFFER)?;
        let stages = ShaderStageFlags::VERTEX | ShaderStageFlags::FRAGMENT;
        let mut view_sets = Sets::new(&mut arena, stages, &[vk::DescriptorType::UNIFORM_BUFFER])?;
        let plain;
        let textures = match texturing {
            Texturing::Table { backend, .. } | Texturing::Terrain { backend, .. } => {
                plain = PlainTextures::new(&mut arena, 1, Shading::Basic)?;
                backend.descriptor_set_layout()
            }
            Texturing::Plain { anisotropy } => {
                plain = PlainTextures::new(&mut arena, anisotropy, shading)?;
                plain.sets.layout
            }
        };
        let source = wgsl::source(&texturing, |backend| backend.bindings().wgsl(), shading);
        let more = VertexStream::of(shading);
        let mut painter = Self {
            stream: Stream::new(context)?,
            target: Target::new(context, size)?,
            vertices: arena.buffer(size_of_val(vertices), Usage::VERTEX_BUFFER)?,
            more_vertices: (more.attributes > 0)
                .then(|| arena.buffer(more.bytes.len(), Usage::VERTEX_BUFFER))
                .transpose()?,
            indices: arena.buffer(size_of_val(indices), Usage::INDEX_BUFFER)?,
            vertex_count: vertices.len(),
            index_count: indices.len(),
            view,
            last_view: None,
            view_set: view_sets.add(&mut arena, &[Descriptor::Buffer(view)])?,
            pipelines: Pipelines::new(&mut arena, &source, [view_sets.layout, textures], more)?,
            plain,
            timestamps: None,
            arena,
        };
        painter.write_indices(0, indices)?;
        painter.write_vertices(0, vertices)?;
        if let Some(buffer) = painter.more_vertices {
            painter.stream.record()?.write(buffer, 0, more.bytes)?;
        }
        painter.clear()?;
        Ok(painter)
    }

    /// Lets the target be read before its first frame.
    fn clear(&mut self) -> Result<(), Error> {
        self.target.render(&self.stream.record()?, [0.0; 4], || ());
        self.finish()
    }
}

impl Painter<VulkanBackend> for VulkanPainter {
    fn resize(&mut self, size: Extent) -> Result<(), Error> {
        self.finish()?;
        self.target = Target::new(&self.arena.context, size)?;
        self.clear()
    }

    fn add_texture(&mut self, desc: &TextureDesc, mips: &[Vec<u8>]) -> Result<(), Error> {
        (self.plain).add(&mut self.arena, self.stream.record()?, desc, mips)
    }

    fn write_vertices(&mut self, first: u32, vertices: &[Vertex]) -> Result<(), Error> {
        assert!(first as usize + vertices.len() <= self.vertex_count);
        let offset = u64::from(first) * size_of::<Vertex>() as u64;
        (self.stream.record()?).write(self.vertices, offset, bytemuck::cast_slice(vertices))
    }

    fn write_indices(&mut self, first: u32, indices: &[u32]) -> Result<(), Error> {
        assert!(first as usize + indices.len() <= self.index_count);
        let (offset, bytes) = (u64::from(first) * 4, bytemuck::cast_slice(indices));
        self.stream.record()?.write(self.indices, offset, bytes)
    }

    fn draw(
        &mut self,
        frame: &Frame<'_>,
        backend: Option<&VulkanBackend>,
    ) -> Result<DrawCounts, Error> {
        let mut to = self.stream.record()?;
        if self.last_view.replace(frame.view) != Some(frame.view) {
            to.write(self.view, 0, bytemuck::bytes_of(&frame.view))?;
        }
        let (device, commands) = (to.device, to.commands);
        let (point, layout) = (vk::PipelineBindPoint::GRAPHICS, self.pipelines.layout);
        if let Some(timestamps) = &self.timestamps {
            timestamps.start(&to);
        }
        // SAFETY: the sets match the layout, and the draws index the painter's own mesh.
        let counts = self.target.render(&to, frame.background, || unsafe {
            let bind = |index, set| {
                device.cmd_bind_descriptor_sets(commands, point, layout, index, &[set], &[]);
            };
            device.cmd_bind_vertex_buffers(commands, 0, &[self.vertices], &[0]);
            if let Some(buffer) = self.more_vertices {
                device.cmd_bind_vertex_buffers(commands, 1, &[buffer], &[0]);
            }
            device.cmd_bind_index_buffer(commands, self.indices, 0, vk::IndexType::UINT32);
            bind(0, self.view_set);
            if let Some(backend) = backend {
                bind(1, backend.descriptor_set());
            }
            let (mut counts, mut bound) = (DrawCounts::default(), None);
            for (pass, draw) in frame.calls() {
                let key = (pass, draw.state);
                if bound.replace(key) != Some(key) {
                    let pipeline = self.pipelines.get(&mut self.arena, &self.target, key)?;
                    device.cmd_bind_pipeline(commands, point, pipeline);
                }
                if let Some(texture) = draw.texture {
                    bind(1, self.plain.bound[texture.index()]);
                }
                let count = draw.indices.len() as u32;
                device.cmd_draw_indexed(commands, count, 1, draw.indices.start, 0, 0);
                counts.count(pass);
            }
            Ok(counts)
        });
        if let Some(timestamps) = &self.timestamps {
            timestamps.end(&to);
        }
        // Even a frame that was cut short must go in before the backend's next list.
        self.stream.submit()?;
        counts
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.stream.finish()
    }

    fn enable_timestamps(&mut self) -> Result<(), Error> {
        self.timestamps = Timestamps::new(&mut self.arena)?;
        Ok(())
    }

    fn gpu_time(&mut self) -> Result<Option<Duration>, Error> {
        self.finish()?;
        let read = |timestamps: &Timestamps| timestamps.read(&self.arena.context);
        self.timestamps.as_ref().map(read).transpose()
    }

    fn read(&mut self) -> Result<Picture, Error> {
        self.target.read(&mut self.stream)
    }
}

impl fmt::Debug for VulkanPainter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("VulkanPainter")
            .field("size", &self.target.size))
        .finish_non_exhaustive()
    }
}
