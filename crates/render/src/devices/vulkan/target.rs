//! The render target and its pass.
#![allow(unsafe_code, reason = "it creates and records a render pass")]

use super::{
    arena::{Arena, Image, extent},
    context::Context,
    stream::{Recording, Stream},
};
use crate::{Error, Picture};
use ash::{
    Device,
    vk::{self, AccessFlags as Access, ImageLayout, ImageUsageFlags, PipelineStageFlags as Stage},
};
use std::sync::Arc;
use texloom::Extent;

const COLOR_FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;
const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;

pub(super) struct Target {
    pub pass: vk::RenderPass,
    pub size: Extent,
    color: Image,
    framebuffer: vk::Framebuffer,
    _arena: Arena,
}

impl Target {
    /// The passes of all targets are compatible, so one pipeline serves any of them.
    pub fn new(context: &Arc<Context>, size: Extent) -> Result<Self, Error> {
        let mut arena = Arena::new(context);
        let usage = ImageUsageFlags::COLOR_ATTACHMENT | ImageUsageFlags::TRANSFER_SRC;
        let color = arena.image(size, 1, COLOR_FORMAT, usage)?;
        let usage = ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
        let depth = arena.image(size, 1, DEPTH_FORMAT, usage)?;
        let (pass, views) = (pass(&mut arena)?, [color.view, depth.view]);
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(pass)
            .attachments(&views)
            .width(size.width)
            .height(size.height)
            .layers(1);
        // SAFETY: the views match the pass.
        let framebuffer = unsafe {
            let create = |device: &Device| device.create_framebuffer(&info, None);
            arena.keep(create, Device::destroy_framebuffer)
        }?;
        Ok(Self {
            pass,
            size,
            color,
            framebuffer,
            _arena: arena,
        })
    }

    /// Clears the target, and records `draws` inside the pass.
    pub fn render<T>(
        &self,
        to: &Recording<'_>,
        background: [f32; 4],
        draws: impl FnOnce() -> T,
    ) -> T {
        // The default is zeros, which is the far plane.
        let mut clear = [vk::ClearValue::default(); 2];
        clear[0].color.float32 = background;
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(self.pass)
            .framebuffer(self.framebuffer)
            .render_area(extent(self.size).into())
            .clear_values(&clear);
        // A negative height puts y up, and keeps counter-clockwise as the front.
        let (width, height) = (self.size.width as f32, self.size.height as f32);
        let viewport = vk::Viewport::default()
            .y(height)
            .width(width)
            .height(-height);
        // SAFETY: the pass is begun and ended in one command buffer.
        unsafe {
            (to.device).cmd_begin_render_pass(to.commands, &info, vk::SubpassContents::INLINE);
            (to.device).cmd_set_viewport(to.commands, 0, &[viewport.max_depth(1.0)]);
            (to.device).cmd_set_scissor(to.commands, 0, &[info.render_area]);
            let result = draws();
            to.device.cmd_end_render_pass(to.commands);
            result
        }
    }

    /// Waits for the last pass, and returns what it drew.
    pub fn read(&self, stream: &mut Stream) -> Result<Picture, Error> {
        let mut pixels = vec![[0; 4]; self.size.area() as usize];
        let to = stream.record()?;
        let mut arena = Arena::new(&to.scratch.context);
        let (buffer, mapping) = arena.mapped(pixels.as_flattened(), Default::default())?;
        let color = vk::ImageSubresourceLayers::default().aspect_mask(self.color.range.aspect_mask);
        let region = [vk::BufferImageCopy::default()
            .image_subresource(color.layer_count(1))
            .image_extent(extent(self.size).into())];
        let (image, layout) = (self.color.raw, ImageLayout::TRANSFER_SRC_OPTIMAL);
        // SAFETY: a pass leaves the image in this layout, and the buffer holds all of it.
        unsafe { (to.device).cmd_copy_image_to_buffer(to.commands, image, layout, buffer, &region) }
        let copy = (Stage::TRANSFER, Access::TRANSFER_WRITE);
        to.barrier(buffer, copy, (Stage::HOST, Access::HOST_READ));
        stream.finish()?;
        // SAFETY: the copy has run, and the arena is alive.
        (pixels.as_flattened_mut()).copy_from_slice(unsafe { mapping.as_ref() });
        let size = self.size;
        Ok(Picture { size, pixels })
    }
}

fn pass(arena: &mut Arena) -> Result<vk::RenderPass, Error> {
    let attachment = |format, store_op, final_layout| vk::AttachmentDescription {
        format,
        samples: vk::SampleCountFlags::TYPE_1,
        load_op: vk::AttachmentLoadOp::CLEAR,
        store_op,
        final_layout,
        ..Default::default()
    };
    let color = [vk::AttachmentReference::default().layout(ImageLayout::COLOR_ATTACHMENT_OPTIMAL)];
    let depth = vk::AttachmentReference {
        attachment: 1,
        layout: ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    };
    let (keep, discard) = (
        vk::AttachmentStoreOp::STORE,
        vk::AttachmentStoreOp::DONT_CARE,
    );
    let attachments = [
        attachment(COLOR_FORMAT, keep, ImageLayout::TRANSFER_SRC_OPTIMAL),
        attachment(DEPTH_FORMAT, discard, depth.layout),
    ];
    let subpass = [vk::SubpassDescription::default()
        .color_attachments(&color)
        .depth_stencil_attachment(&depth)];
    let output =
        Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS | Stage::COLOR_ATTACHMENT_OUTPUT;
    let writes = Access::COLOR_ATTACHMENT_WRITE | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
    let reads = Access::COLOR_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_READ;
    let dependencies = [
        vk::SubpassDependency::default()
            .src_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(output | Stage::TRANSFER)
            .src_access_mask(writes)
            .dst_stage_mask(output)
            .dst_access_mask(reads | writes),
        vk::SubpassDependency::default()
            .dst_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(output)
            .src_access_mask(writes)
            .dst_stage_mask(Stage::TRANSFER)
            .dst_access_mask(Access::TRANSFER_READ),
    ];
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpass)
        .dependencies(&dependencies);
    // SAFETY: the references name the two attachments.
    unsafe {
        arena.keep(
            |d| d.create_render_pass(&info, None),
            Device::destroy_render_pass,
        )
    }
}
