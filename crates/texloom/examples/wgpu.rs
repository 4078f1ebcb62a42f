//! A small wgpu engine with streaming added: 4,096 tiles, each with a texture of its own, in one
//! draw call. The lines that streaming adds end in `// +`.
//!
//! `cargo run -p texloom --example wgpu --features wgpu`

mod tiles;

use std::{error::Error, time::Instant};
use texloom::wgpu::{Options, WgpuBackend}; // +
use texloom::{Config, Streamer}; // +

const SHADER: &str = "
struct Fragment {
    @builtin(position) position: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) @interpolate(flat, either) texture: u32, // +
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let tile = index / 6u;
    let uv = vec2<f32>((vec2(0x32u, 0x2cu) >> vec2(index % 6u)) & vec2(1u));
    let at = (vec2<f32>(vec2(tile % 64u, tile / 64u)) + uv) / 32.0 - 1.0;
    return Fragment(vec4(at.x, -at.y, 0.0, 1.0), uv, tile); // +
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    texloom_request(in.texture, in.uv, in.position); // +
    return texloom_sample(in.texture, in.uv); // +
}
";

fn main() -> Result<(), Box<dyn Error>> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
        required_features: WgpuBackend::FEATURES & adapter.features(), // +
        ..Default::default()
    }))?;

    let mut options = Options::default(); // +
    options.group = 0; // +
    options.downlevel = adapter.get_downlevel_capabilities().flags; // +
    let backend = WgpuBackend::new(&device, &queue, options)?; // +
    let mut streamer = Streamer::new(backend, tiles::load, Config::new(tiles::BUDGET))?; // +
    for _ in 0..tiles::COUNT {
        streamer.add(tiles::desc())?; // +
    }

    let source = streamer.backend().wgsl() + SHADER; // +
    let layout = streamer.backend().bind_group_layout(); // +
    let pipeline = pipeline(&device, source, layout); // +
    let target = target(&device);

    let mut last_frame = Instant::now();
    while !streamer.is_settled() {
        streamer.update(last_frame.elapsed())?; // +
        last_frame = Instant::now();

        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &target,
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })],
            ..Default::default()
        });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, streamer.backend().bind_group(), &[]); // +
        pass.draw(0..6 * tiles::COUNT, 0..1);
        drop(pass);
        queue.submit([encoder.finish()]);
        // An engine with a window would present here.
        device.poll(wgpu::PollType::wait_indefinitely())?;
    }
    tiles::check(&streamer, &read(&device, &queue, target.texture())?)
}

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

fn pipeline(
    device: &wgpu::Device,
    source: String,
    textures: &wgpu::BindGroupLayout, // +
) -> wgpu::RenderPipeline {
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(textures)], // +
        ..Default::default()
    });
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(FORMAT.into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

fn target(device: &wgpu::Device) -> wgpu::TextureView {
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d {
            width: tiles::PICTURE_SIDE,
            height: tiles::PICTURE_SIDE,
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    texture.create_view(&Default::default())
}

fn read(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    target: &wgpu::Texture,
) -> Result<Vec<u8>, Box<dyn Error>> {
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(4 * target.width() * target.height()),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout {
        bytes_per_row: Some(4 * target.width()),
        ..Default::default()
    };
    let to = wgpu::TexelCopyBufferInfo {
        buffer: &buffer,
        layout,
    };
    let mut encoder = device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(target.as_image_copy(), to, target.size());
    encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., |_| {});
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(buffer.get_mapped_range(..)?.to_vec())
}

#[test]
fn it_draws_every_tile() {
    main().unwrap();
}

#[test]
fn streaming_takes_at_most_25_lines_of_rust_and_5_of_shader() {
    let added = |text: &str| text.lines().filter(|line| line.ends_with("// +")).count();
    let shader = added(SHADER);
    assert!((1..=5).contains(&shader) && added(include_str!("wgpu.rs")) - shader <= 25);
}
