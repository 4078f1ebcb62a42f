//! What stands in for a window: an image to draw into, which each frame copies out. Plain Vulkan.

use crate::{Result, tiles::PICTURE_SIDE};
use ash::vk::{self, AccessFlags as Access, MemoryPropertyFlags, PipelineStageFlags as Stage};

pub const SIZE: vk::Extent2D = vk::Extent2D {
    width: PICTURE_SIDE,
    height: PICTURE_SIDE,
};
const BYTES: u64 = 4 * PICTURE_SIDE as u64 * PICTURE_SIDE as u64;
const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
const COLOR: vk::ImageAspectFlags = vk::ImageAspectFlags::COLOR;
const DRAWN: vk::ImageLayout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;

pub struct Canvas<'a> {
    device: &'a ash::Device,
    pub pass: vk::RenderPass,
    framebuffer: vk::Framebuffer,
    view: vk::ImageView,
    image: vk::Image,
    buffer: vk::Buffer,
    /// The image's, then the buffer's.
    memory: [vk::DeviceMemory; 2],
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
}

impl<'a> Canvas<'a> {
    pub fn new(
        device: &'a ash::Device,
        types: &vk::PhysicalDeviceMemoryProperties,
        family: u32,
    ) -> Result<Self> {
        let allocate = |needs: vk::MemoryRequirements, flags| -> Result<_> {
            let (index, _) = ((0..).zip(types.memory_types_as_slice()))
                .filter(|(index, _)| needs.memory_type_bits >> index & 1 == 1)
                .find(|(_, ty)| ty.property_flags.contains(flags))
                .ok_or("no memory type fits")?;
            let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
            // SAFETY: the type is the device's.
            Ok(unsafe { device.allocate_memory(&info.memory_type_index(index), None) }?)
        };
        // SAFETY: every device can draw to this format at this size.
        unsafe {
            let info = vk::ImageCreateInfo::default()
                .image_type(vk::ImageType::TYPE_2D)
                .format(FORMAT)
                .extent(SIZE.into())
                .mip_levels(1)
                .array_layers(1)
                .samples(vk::SampleCountFlags::TYPE_1)
                .usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC);
            let image = device.create_image(&info, None)?;
            let info = vk::BufferCreateInfo::default().usage(vk::BufferUsageFlags::TRANSFER_DST);
            let buffer = device.create_buffer(&info.size(BYTES), None)?;
            let local = MemoryPropertyFlags::DEVICE_LOCAL;
            let mapped = MemoryPropertyFlags::HOST_VISIBLE | MemoryPropertyFlags::HOST_COHERENT;
            let memory = [
                allocate(device.get_image_memory_requirements(image), local)?,
                allocate(device.get_buffer_memory_requirements(buffer), mapped)?,
            ];
            device.bind_image_memory(image, memory[0], 0)?;
            device.bind_buffer_memory(buffer, memory[1], 0)?;

            let range = vk::ImageSubresourceRange::default().aspect_mask(COLOR);
            let info = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(FORMAT)
                .subresource_range(range.level_count(1).layer_count(1));
            let (pass, views) = (pass(device)?, [device.create_image_view(&info, None)?]);
            let info = vk::FramebufferCreateInfo::default()
                .render_pass(pass)
                .attachments(&views)
                .width(SIZE.width)
                .height(SIZE.height);
            let framebuffer = device.create_framebuffer(&info.layers(1), None)?;

            let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
            let pool = device.create_command_pool(&info, None)?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
            let commands = device.allocate_command_buffers(&info.command_buffer_count(1))?[0];
            Ok(Self {
                device,
                pass,
                framebuffer,
                view: views[0],
                image,
                buffer,
                memory,
                pool,
                commands,
            })
        }
    }

    /// Submits one pass of `draws`, and waits for it where an engine with a window would present.
    pub fn frame(&self, queue: vk::Queue, draws: impl FnOnce(vk::CommandBuffer)) -> Result<()> {
        let Self {
            device, commands, ..
        } = *self;
        let clear = [vk::ClearValue::default()];
        let pass = vk::RenderPassBeginInfo::default()
            .render_pass(self.pass)
            .framebuffer(self.framebuffer)
            .render_area(SIZE.into())
            .clear_values(&clear);
        let layer = vk::ImageSubresourceLayers::default().aspect_mask(COLOR);
        let copy = vk::BufferImageCopy::default().image_subresource(layer.layer_count(1));
        let copy = [copy.image_extent(SIZE.into())];
        let barrier = vk::MemoryBarrier::default().src_access_mask(Access::TRANSFER_WRITE);
        let barrier = [barrier.dst_access_mask(Access::HOST_READ)];
        let (from, to, flags) = (Stage::TRANSFER, Stage::HOST, Default::default());
        let submit = vk::SubmitInfo::default().command_buffers(std::slice::from_ref(&commands));
        // SAFETY: the last frame has run.
        unsafe {
            device.reset_command_pool(self.pool, Default::default())?;
            device.begin_command_buffer(commands, &Default::default())?;
            device.cmd_begin_render_pass(commands, &pass, vk::SubpassContents::INLINE);
            draws(commands);
            device.cmd_end_render_pass(commands);
            device.cmd_copy_image_to_buffer(commands, self.image, DRAWN, self.buffer, &copy);
            device.cmd_pipeline_barrier(commands, from, to, flags, &barrier, &[], &[]);
            device.end_command_buffer(commands)?;
            device.queue_submit(queue, &[submit], vk::Fence::null())?;
            Ok(device.queue_wait_idle(queue)?)
        }
    }

    /// The last frame. There must have been one.
    pub fn pixels(&self) -> Result<Vec<u8>> {
        // SAFETY: the frame has filled the buffer, and has run.
        unsafe {
            let start = (self.device).map_memory(self.memory[1], 0, BYTES, Default::default())?;
            let pixels = std::slice::from_raw_parts(start.cast(), BYTES as usize).to_vec();
            self.device.unmap_memory(self.memory[1]);
            Ok(pixels)
        }
    }

    pub fn destroy(self) {
        // SAFETY: the last frame has run.
        unsafe {
            self.device.destroy_command_pool(self.pool, None);
            self.device.destroy_framebuffer(self.framebuffer, None);
            self.device.destroy_render_pass(self.pass, None);
            self.device.destroy_image_view(self.view, None);
            self.device.destroy_image(self.image, None);
            self.device.destroy_buffer(self.buffer, None);
            for memory in self.memory {
                self.device.free_memory(memory, None);
            }
        }
    }
}

fn pass(device: &ash::Device) -> Result<vk::RenderPass> {
    let attachment = [vk::AttachmentDescription::default()
        .format(FORMAT)
        .samples(vk::SampleCountFlags::TYPE_1)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .final_layout(DRAWN)];
    let layout = vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL;
    let color = [vk::AttachmentReference::default().layout(layout)];
    let subpass = [vk::SubpassDescription::default().color_attachments(&color)];
    let then_copy = [vk::SubpassDependency::default()
        .dst_subpass(vk::SUBPASS_EXTERNAL)
        .src_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(Access::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(Stage::TRANSFER)
        .dst_access_mask(Access::TRANSFER_READ)];
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachment)
        .subpasses(&subpass)
        .dependencies(&then_copy);
    // SAFETY: the subpass names the one attachment.
    Ok(unsafe { device.create_render_pass(&info, None) }?)
}
