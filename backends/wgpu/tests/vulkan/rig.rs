//! A backend with two arrays, beside a copy on the CPU of what they should hold.

use crate::driver::DEVICE;
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, Commands, Extent, Format, Rect, Region, RegionCopy, Serial, Upload,
};
use texloom_wgpu::{Options, WgpuBackend};

pub const SIDE: u32 = 1024;
const LAYER: Rect = Rect::new(0, 0, Extent::square(SIDE));
const FORMAT: Format = Format::Rgba8;

/// Shows the layer and the array that the instance's index names.
const SHADER: &str = "
struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) image: u32,
}

@vertex
fn vertex(@builtin(vertex_index) corner: u32, @builtin(instance_index) image: u32) -> Fragment {
    return Fragment(vec4(vec2f(vec2(corner & 1u, corner >> 1u)) * 4.0 - 1.0, 0.0, 1.0), image);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let at = vec2u(in.position.xy);
    if in.image % 2u == 0u {
        return textureLoad(texloom_array_0, at, in.image / 2u, 0);
    }
    return textureLoad(texloom_array_1, at, in.image / 2u, 0);
}";

pub struct Rig {
    pub backend: WgpuBackend,
    pub list: Commands,
    /// By array and layer.
    expected: [Vec<Vec<u8>>; 2],
    pipeline: wgpu::RenderPipeline,
    random: fastrand::Rng,
}

impl Rig {
    pub fn new(layers: u32) -> Self {
        let (device, queue) = &*DEVICE;
        let mut options = Options::default();
        options.group = 0;
        let mut backend = WgpuBackend::new(device, queue, options).unwrap();
        let expected = [0, 1].map(|slot| {
            let desc = ArrayDesc::flat(FORMAT, LAYER.extent, layers);
            backend.create_array(ArrayId(slot), &desc).unwrap();
            vec![vec![0; FORMAT.bytes(LAYER.extent) as usize]; layers as usize]
        });
        Self {
            pipeline: pipeline(device, &backend),
            backend,
            list: Commands::new(Serial(1)),
            expected,
            random: fastrand::Rng::with_seed(0),
        }
    }

    fn expected(&mut self, region: Region) -> (&mut [u8], Rect) {
        (
            &mut self.expected[region.array.index()][region.layer as usize],
            LAYER,
        )
    }

    /// Adds an upload of noise to the list.
    pub fn upload(&mut self, to: Region) {
        let mut texels = vec![0; FORMAT.bytes(to.rect.extent) as usize];
        self.random.fill(&mut texels);
        FORMAT.copy_blocks(to.rect, (&texels, to.rect), self.expected(to));
        self.list.uploads.push(Upload { to, texels });
    }

    pub fn copy(&mut self, from: Region, to: Region) {
        let mut texels = vec![0; FORMAT.bytes(to.rect.extent) as usize];
        let (source, _) = self.expected(from);
        FORMAT.copy_blocks(from.rect, (source, LAYER), (&mut texels, from.rect));
        FORMAT.copy_blocks(to.rect, (&texels, to.rect), self.expected(to));
        self.list.copies.push(RegionCopy { from, to });
    }

    pub fn apply(&mut self) {
        self.backend.apply(&self.list).unwrap();
        self.list.advance();
    }

    /// Fills a layer with noise, in a list of its own.
    pub fn fill(&mut self, array: u8, layer: u32) {
        self.upload(Region::new(ArrayId(array), layer, LAYER));
        self.apply();
    }

    /// Draws a layer through the backend's bind group, and compares every texel.
    pub fn check(&self, array: u8, layer: u32) {
        let (device, queue) = &*DEVICE;
        let expected = &self.expected[usize::from(array)][layer as usize];
        let target = device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: SIDE,
                height: SIDE,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba8Unorm,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        let buffer = &device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: expected.len() as u64,
            usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });

        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &target.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, self.backend.bind_group(), &[]);
        let image = 2 * layer + u32::from(array);
        pass.draw(0..3, image..image + 1);
        drop(pass);
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(FORMAT.row_bytes(LAYER.extent)),
            ..Default::default()
        };
        let to = wgpu::TexelCopyBufferInfo { buffer, layout };
        encoder.copy_texture_to_buffer(target.as_image_copy(), to, target.size());
        let (sender, mapped) = std::sync::mpsc::channel();
        encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., move |result| {
            sender.send(result).unwrap();
        });
        queue.submit([encoder.finish()]);
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        // Another test's poll may be the one that maps it.
        mapped.recv().unwrap().unwrap();

        let found = buffer.get_mapped_range(..).unwrap();
        let wrong = found.iter().zip(expected).position(|(a, b)| a != b);
        assert_eq!(wrong, None, "a byte of array {array}, layer {layer}");
    }
}

fn pipeline(device: &wgpu::Device, backend: &WgpuBackend) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl((backend.wgsl() + SHADER).into()),
    });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(backend.bind_group_layout())],
        ..Default::default()
    });
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(wgpu::TextureFormat::Rgba8Unorm.into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}
