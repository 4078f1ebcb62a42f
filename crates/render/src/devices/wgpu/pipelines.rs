//! One pipeline for each pass and state, made when it is first needed.

use crate::{
    devices::{shading::VertexStream, wgsl},
    gpu::{Alpha, Pass, State},
};
use std::collections::HashMap;

pub(super) const COLOR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
pub(super) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

const ATTRIBUTES: [wgpu::VertexAttribute; 5] = wgpu::vertex_attr_array![
    0 => Float32x3, 1 => Float32x2, 2 => Unorm16x4, 3 => Snorm16x4, 4 => Uint32,
];

#[derive(Debug)]
pub(super) struct Pipelines {
    module: wgpu::ShaderModule,
    layout: wgpu::PipelineLayout,
    /// Those of the second vertex buffer.
    more_attributes: Vec<wgpu::VertexAttribute>,
    made: HashMap<(Pass, State), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(
        device: &wgpu::Device,
        source: String,
        groups: [&wgpu::BindGroupLayout; 2],
        stream: VertexStream<'_>,
    ) -> Self {
        let attribute = |n| wgpu::VertexAttribute {
            format: match n {
                0 => wgpu::VertexFormat::Uint32x4,
                _ => wgpu::VertexFormat::Float32x4,
            },
            offset: u64::from(n * VertexStream::ATTRIBUTE_BYTES),
            shader_location: VertexStream::FIRST_LOCATION + n,
        };
        Self {
            more_attributes: (0..stream.attributes).map(attribute).collect(),
            module: device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some("scene"),
                source: wgpu::ShaderSource::Wgsl(source.into()),
            }),
            layout: device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label: None,
                bind_group_layouts: &groups.map(Some),
                immediate_size: 0,
            }),
            made: HashMap::new(),
        }
    }

    pub fn get(
        &mut self,
        device: &wgpu::Device,
        pass: Pass,
        state: State,
    ) -> &wgpu::RenderPipeline {
        self.made.entry((pass, state)).or_insert_with(|| {
            let (vertex, fragment) = wgsl::entry_points(pass, state.alpha);
            let blends = state.alpha == Alpha::Blend;
            let buffers = [&ATTRIBUTES[..], &self.more_attributes].map(|attributes| {
                let last = attributes.last()?;
                Some(wgpu::VertexBufferLayout {
                    array_stride: last.offset + last.format.size(),
                    step_mode: wgpu::VertexStepMode::Vertex,
                    attributes,
                })
            });
            device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(fragment),
                layout: Some(&self.layout),
                vertex: wgpu::VertexState {
                    module: &self.module,
                    entry_point: Some(vertex),
                    compilation_options: Default::default(),
                    buffers: &buffers,
                },
                primitive: wgpu::PrimitiveState {
                    cull_mode: (!state.double_sided).then_some(wgpu::Face::Back),
                    ..Default::default()
                },
                depth_stencil: Some(wgpu::DepthStencilState {
                    format: DEPTH_FORMAT,
                    depth_write_enabled: Some(pass != Pass::Color),
                    depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: Default::default(),
                fragment: Some(wgpu::FragmentState {
                    module: &self.module,
                    entry_point: Some(fragment),
                    compilation_options: Default::default(),
                    targets: &[Some(wgpu::ColorTargetState {
                        format: COLOR_FORMAT,
                        blend: blends.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                        write_mask: match pass {
                            Pass::Depth => wgpu::ColorWrites::empty(),
                            Pass::Color | Pass::Both => wgpu::ColorWrites::ALL,
                        },
                    })],
                }),
                multiview_mask: None,
                cache: None,
            })
        })
    }
}
