//! The trait's methods, and what the host binds.

use crate::{
    arrays::Arrays,
    bindings::Binder,
    feedback::Feedback,
    sampler,
    support::{Kernel, checked},
    table::{ENTRY_BYTES, Table},
    transfer::Transfer,
};
use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};
use std::time::{Duration, Instant};
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackendError, Capabilities, Commands, Features, FeedbackReport,
    Footprint, Progress, Request, Serial,
    shader::{Bindings, COMPACT_WGSL, FeedbackLayout, UniformBlock},
};

/// Lists without an upload after which the staging buffers are given back.
const STAGING_LINGER: u64 = 120;

/// What the host chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The index of the bind group in the host's pipelines. Default: 1.
    pub group: u32,
    /// The arrays that the shader binds, from 1 to 16; each format in use needs at least one.
    /// Default: 4.
    pub array_slots: u8,
    /// The most textures that one collection of feedback can name. Default: 262,144.
    pub max_requests: u32,
    /// The adapter's `get_downlevel_capabilities().flags`, which a device does not show. Except on
    /// Metal and Direct3D 12, [`Features::ANISOTROPY`] needs `ANISOTROPIC_FILTERING` among them.
    /// Default: none.
    pub downlevel: wgpu::DownlevelFlags,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            group: 1,
            array_slots: 4,
            max_requests: 1 << 18,
            downlevel: wgpu::DownlevelFlags::empty(),
        }
    }
}

/// [`Backend`] on wgpu, with dense placement.
#[derive(Debug)]
pub struct WgpuBackend {
    device: wgpu::Device,
    queue: wgpu::Queue,
    capabilities: Capabilities,
    max_requests: u32,
    arrays: Arrays,
    table: Table,
    transfer: Transfer,
    compact: Kernel,
    feedback: Feedback,
    binder: Binder,
    last_upload: Serial,
    last_submission: Serial,
    upload_time: Duration,
    finished: Arc<AtomicU64>,
}

impl WgpuBackend {
    /// The optional features that it uses. Ask for those that the adapter has.
    pub const FEATURES: wgpu::Features = wgpu::Features::TEXTURE_COMPRESSION_BC;

    /// A backend on the host's device, which needs compute shaders and storage buffers that the
    /// fragment stage can write.
    pub fn new(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        options: Options,
    ) -> Result<Self, BackendError> {
        let capabilities = capabilities(device, options)?;
        let numbers = Bindings {
            group: options.group,
            first: 0,
            array_slots: options.array_slots,
            feedback: true,
        };
        let arrays = Arrays::new(device, options.array_slots)?;
        checked(device, || {
            let table = Table::new(device);
            let compact = Kernel::new(device, "texloom compact", COMPACT_WGSL);
            let feedback =
                Feedback::new(device, &compact, &table.entries, FeedbackLayout::new(1, 1));
            let anisotropic = capabilities.features.contains(Features::ANISOTROPY);
            let mut binder = Binder::new(device, numbers, anisotropic);
            binder.bind(device, &arrays, &table.entries, &feedback);
            Self {
                device: device.clone(),
                queue: queue.clone(),
                capabilities,
                max_requests: options.max_requests,
                transfer: Transfer::new(device, queue),
                arrays,
                table,
                compact,
                feedback,
                binder,
                last_upload: Serial(0),
                last_submission: Serial(0),
                upload_time: Duration::ZERO,
                finished: Arc::default(),
            }
        })
    }

    /// The shader library. Put it in front of the engine's own WGSL.
    pub fn wgsl(&self) -> String {
        self.binder.numbers.wgsl()
    }

    /// The layout for pipelines, at index [`Options::group`]. It never changes.
    pub fn bind_group_layout(&self) -> &wgpu::BindGroupLayout {
        &self.binder.layout
    }

    /// The bind group for this frame. It changes with every update of the streamer.
    pub fn bind_group(&self) -> &wgpu::BindGroup {
        self.binder.group()
    }

    /// The bytes of the buffers that it has made for the table and for feedback. They come on top of
    /// the budget.
    pub fn bookkeeping_bytes(&self) -> u64 {
        self.table.entries.size() + self.feedback.bytes()
    }

    fn bind(&mut self) {
        (self.binder).bind(
            &self.device,
            &self.arrays,
            &self.table.entries,
            &self.feedback,
        );
    }

    fn rebind(&mut self) {
        self.binder.invalidate();
        self.bind();
    }
}

fn capabilities(device: &wgpu::Device, options: Options) -> Result<Capabilities, BackendError> {
    let limits = device.limits();
    if limits.max_storage_buffers_per_shader_stage < 4 || limits.max_compute_workgroup_size_x < 64 {
        return Err(BackendError::Unsupported(
            "compute shaders with four storage buffers".into(),
        ));
    }
    let most = (limits.max_sampled_textures_per_shader_stage).min(ArrayId::LIMIT.into());
    if !(1..=most).contains(&options.array_slots.into()) {
        let slots = options.array_slots;
        let what = format!("{slots} array slots; it has 1 to {most}");
        return Err(BackendError::Unsupported(what));
    }
    let adapter = device.adapter_info();
    let mut features = Features::FEEDBACK | Features::TILES;
    let compressed = device.features().contains(WgpuBackend::FEATURES);
    features.set(
        Features::BC1_BC3 | Features::BC4_BC5 | Features::BC7,
        compressed,
    );
    // On GL, wgpu copies through a framebuffer, which cannot hold compressed texels.
    features.set(Features::COPY, adapter.backend != wgpu::Backend::Gl);
    let declared = options
        .downlevel
        .contains(wgpu::DownlevelFlags::ANISOTROPIC_FILTERING);
    features.set(
        Features::ANISOTROPY,
        sampler::can_be_anisotropic(&adapter, declared),
    );

    let mut capabilities = Capabilities::new(features);
    let table_bytes = (limits.max_storage_buffer_binding_size).min(limits.max_buffer_size);
    capabilities.array_slots = options.array_slots;
    capabilities.max_side = limits.max_texture_dimension_2d;
    capabilities.max_layers = limits.max_texture_array_layers;
    capabilities.max_textures = u32::try_from(table_bytes / ENTRY_BYTES).unwrap_or(u32::MAX);
    Ok(capabilities)
}

impl Backend for WgpuBackend {
    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.capabilities.check(desc)?;
        Ok(Footprint::Dense(desc.texel_bytes()))
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.capabilities.check(desc)?;
        self.arrays.create(&self.device, slot, desc)?;
        self.rebind();
        Ok(())
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.arrays.destroy(slot);
        self.rebind();
        Ok(())
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        let Some(len) = self.capabilities.grown_table(self.table.len(), entries)? else {
            return Ok(());
        };
        let (table, feedback) = checked(&self.device, || {
            let table = Table::allocate(&self.device, len);
            let layout = FeedbackLayout::new(len, self.max_requests);
            let feedback = Feedback::new(&self.device, &self.compact, &table, layout);
            (table, feedback)
        })?;
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let old = &self.table.entries;
        encoder.copy_buffer_to_buffer(old, 0, &table, 0, old.size());
        self.queue.submit([encoder.finish()]);
        self.table.entries = table;
        self.feedback.replace(feedback);
        self.rebind();
        Ok(())
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        let serial = commands.serial;
        let params = UniformBlock::new(&commands.params, self.arrays.extents());
        self.binder.select(&self.queue, serial, &params);
        if self.arrays.show_written_layers(commands) {
            self.binder.invalidate();
        }
        self.bind();
        if !commands.uploads.is_empty() {
            self.last_upload = serial;
        } else if serial.0 == self.last_upload.0 + STAGING_LINGER {
            self.transfer.belt.discard_free_chunks();
        }

        // With nothing else to do, new parameters ride along with the host's own submission.
        let collect = commands.collect.filter(|_| self.feedback.has_idle_buffer());
        if collect.is_none() && !commands.changes_textures() {
            return Ok(());
        }
        let start = Instant::now();
        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.transfer.record(&mut encoder, &self.arrays, commands)?;
        if let Some(how) = collect {
            (self.feedback).collect(&self.queue, &mut encoder, &self.compact, (how, serial));
        }
        let belt = &mut self.transfer.belt;
        (self.table).write(&self.device, &mut encoder, belt, &commands.table);
        belt.finish_and_recall_on_submit(&encoder);
        self.last_submission = serial;
        let finished = self.finished.clone();
        encoder.on_submitted_work_done(move || {
            finished.fetch_max(serial.0, Ordering::Release);
        });
        self.queue.submit([encoder.finish()]);
        if commands.changes_textures() {
            self.upload_time += start.elapsed();
        }
        Ok(())
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        // A poll allocates, and most steady frames have nothing to wait for.
        let running = self.finished.load(Ordering::Acquire) < self.last_submission.0;
        if running || self.feedback.is_awaited() {
            (self.device.poll(wgpu::PollType::Poll)).map_err(|e| BackendError::Other(e.into()))?;
        }
        let mut progress = Progress::new(Serial(self.finished.load(Ordering::Acquire)));
        progress.upload_time = self.upload_time;
        Ok(progress)
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.feedback.read(requests)
    }
}
