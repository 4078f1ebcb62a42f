//! Running the library in a compute shader, to see what it hands to the sampler.

use crate::mirror::Mirror;
use texloom::hal::shader::Bindings;
use wgpu::{BufferUsages, util::DeviceExt};

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub id: u32,
    pub uv: [f32; 2],
    pub ddx: [f32; 2],
    pub ddy: [f32; 2],
}

/// The arguments of one `textureSampleGrad`.
#[derive(Clone, Copy, Debug)]
pub struct Fetch {
    pub slot: u32,
    pub layer: u32,
    pub uv: [f32; 2],
    pub gradient: [f32; 2],
}

/// Stands in for the library's two fetches. Each sample has two rows, and room for four fetches.
const RECORDER: &str = "
@group(0) @binding(20) var<storage, read> samples: array<vec4<f32>>;
@group(0) @binding(21) var<storage, read_write> fetches: array<vec4<f32>>;
var<private> next_row: u32;

fn texloom_line(slot: u32, layer: u32, uv: vec2<f32>, gradient: vec2<f32>, across: vec2<f32>) -> vec4<f32> {
    fetches[next_row] = vec4(1.0, f32(slot), f32(layer), 0.0);
    fetches[next_row + 1u] = vec4(uv, gradient);
    next_row += 2u;
    return vec4(0.0);
}

fn texloom_tap(slot: u32, layer: u32, uv: vec2<f32>, level: f32) -> vec4<f32> { return vec4(0.0); }

@compute @workgroup_size(1)
fn main(@builtin(global_invocation_id) thread: vec3<u32>) {
    let place = samples[2u * thread.x];
    let derivatives = samples[2u * thread.x + 1u];
    next_row = 8u * thread.x;
    let id = u32(place.z);
    if texloom_is_material(texloom_entry(id)) {
        _ = texloom_sample_material_grad(id, place.xy, derivatives.xy, derivatives.zw);
    } else {
        _ = texloom_sample_grad(id, place.xy, derivatives.xy, derivatives.zw);
    }
}
";

pub struct Probe {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipeline: wgpu::ComputePipeline,
}

impl Probe {
    pub fn new() -> Self {
        let instance = wgpu::Instance::default();
        let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
        let (device, queue) =
            pollster::block_on(adapter.request_device(&Default::default())).unwrap();
        let bindings = Bindings {
            group: 0,
            first: 0,
            array_slots: 4,
            feedback: false,
        };
        let library = bindings
            .wgsl()
            .replace("fn texloom_line(", "fn unused_line(");
        let source = library.replace("fn texloom_tap(", "fn unused_tap(") + RECORDER;
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        Self {
            device,
            queue,
            pipeline,
        }
    }

    /// For each sample its fetches, the finer first; or none if it took single taps.
    pub fn run(&self, mirror: &Mirror, samples: &[Sample]) -> Vec<Vec<Fetch>> {
        let buffer = |contents: &[u8], usage| {
            let desc = wgpu::util::BufferInitDescriptor {
                label: None,
                contents,
                usage,
            };
            self.device.create_buffer_init(&desc)
        };
        let rows = |s: &Sample| [s.uv, [s.id as f32, 0.0], s.ddx, s.ddy];
        let rows: Vec<_> = samples.iter().map(rows).collect();
        let zeros = vec![0; 128 * samples.len()];
        let buffers = [
            (
                0,
                buffer(
                    bytemuck::bytes_of(&mirror.uniforms()),
                    BufferUsages::UNIFORM,
                ),
            ),
            (
                1,
                buffer(bytemuck::cast_slice(mirror.table()), BufferUsages::STORAGE),
            ),
            (
                20,
                buffer(bytemuck::cast_slice(&rows), BufferUsages::STORAGE),
            ),
            (
                21,
                buffer(&zeros, BufferUsages::STORAGE | BufferUsages::COPY_SRC),
            ),
        ];
        let entries = buffers
            .each_ref()
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding: *binding,
                resource: buffer.as_entire_binding(),
            });
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &entries,
        });

        let readback = buffer(&zeros, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(samples.len() as u32, 1, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&buffers[3].1, 0, &readback, 0, None);
        self.queue.submit([encoder.finish()]);
        readback.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        self.device
            .poll(wgpu::PollType::wait_indefinitely())
            .unwrap();

        let bytes = readback.get_mapped_range(..).unwrap();
        let fetch = |&[made, slot, layer, _, u, v, x, y]: &[f32; 8]| {
            (made == 1.0).then_some(Fetch {
                slot: slot as u32,
                layer: layer as u32,
                uv: [u, v],
                gradient: [x, y],
            })
        };
        let recorded: &[[[f32; 8]; 4]] = bytemuck::cast_slice(&bytes);
        recorded
            .iter()
            .map(|rows| rows.iter().filter_map(fetch).collect())
            .collect()
    }
}
