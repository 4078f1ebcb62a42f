//! An array's image, before it has memory.
#![allow(unsafe_code, reason = "it creates and measures images")]

use crate::{
    backend_error,
    device::Device,
    error::{Result, unsupported},
    object::Owned,
};
use ash::vk::{self, ImageCreateFlags, ImageUsageFlags};
use std::sync::Arc;
use texloom_hal::{ArrayDesc, Extent, Format, Placement};

/// Vulkan's name for `format`, or `None` if this backend does not know it.
pub fn image_format(format: Format) -> Option<vk::Format> {
    Some(match format {
        Format::Rgba8 => vk::Format::R8G8B8A8_UNORM,
        Format::Rgba8Srgb => vk::Format::R8G8B8A8_SRGB,
        Format::Bc1 => vk::Format::BC1_RGBA_UNORM_BLOCK,
        Format::Bc1Srgb => vk::Format::BC1_RGBA_SRGB_BLOCK,
        Format::Bc3 => vk::Format::BC3_UNORM_BLOCK,
        Format::Bc3Srgb => vk::Format::BC3_SRGB_BLOCK,
        Format::Bc4 => vk::Format::BC4_UNORM_BLOCK,
        Format::Bc5 => vk::Format::BC5_UNORM_BLOCK,
        Format::Bc7 => vk::Format::BC7_UNORM_BLOCK,
        Format::Bc7Srgb => vk::Format::BC7_SRGB_BLOCK,
        _ => return None,
    })
}

/// The layout of every array, from its creation on.
pub(crate) const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

pub(crate) const WHOLE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: vk::REMAINING_MIP_LEVELS,
    base_array_layer: 0,
    layer_count: vk::REMAINING_ARRAY_LAYERS,
};

pub(crate) fn extent_3d(Extent { width, height }: Extent) -> vk::Extent3D {
    vk::Extent3D {
        width,
        height,
        depth: 1,
    }
}

pub(crate) fn offset_3d(x: u32, y: u32) -> vk::Offset3D {
    vk::Offset3D::default().x(x as i32).y(y as i32)
}

#[derive(Debug)]
pub(crate) struct Image {
    pub raw: Owned<vk::Image>,
    pub format: vk::Format,
    pub needs: vk::MemoryRequirements,
}

impl Image {
    /// The device must have the features that `desc` needs.
    pub fn new(device: &Arc<Device>, desc: &ArrayDesc) -> Result<Self> {
        let (mode, families) = device.sharing();
        let info = (describe(desc)?.sharing_mode(mode)).queue_family_indices(families);
        let most = limits(device, desc)?;
        let side = Extent::new(most.max_extent.width, most.max_extent.height);
        let levels = (most.max_mip_levels).min(u32::from(desc.extent.top_level().0) + 1);
        let within = desc.extent.area() > 0
            && side.holds(desc.extent)
            && (1..=most.max_array_layers).contains(&desc.layers)
            && (1..=levels).contains(&desc.levels.into())
            && desc.texel_bytes() <= most.max_resource_size;
        if !within {
            return Err(unsupported(format!("{desc:?}")));
        }
        // SAFETY: the image is within the limits for its format and flags.
        unsafe {
            let raw = device.create(&info)?;
            Ok(Self {
                needs: device.raw.get_image_memory_requirements(raw.handle()),
                format: info.format,
                raw,
            })
        }
    }

    /// How each aspect divides into pages.
    pub fn sparse_needs(&self, device: &Device) -> Vec<vk::SparseImageMemoryRequirements> {
        // SAFETY: the image is alive.
        unsafe { (device.raw).get_image_sparse_memory_requirements(self.raw.handle()) }
    }
}

/// The limits of any array with the format and placement of `desc`.
pub(crate) fn limits(device: &Device, desc: &ArrayDesc) -> Result<vk::ImageFormatProperties> {
    let info = describe(desc)?;
    // SAFETY: any combination may be asked about.
    let answer = unsafe {
        device.instance.get_physical_device_image_format_properties(
            device.physical,
            info.format,
            info.image_type,
            info.tiling,
            info.usage,
            info.flags,
        )
    };
    answer.map_err(|code| match code {
        vk::Result::ERROR_FORMAT_NOT_SUPPORTED => {
            unsupported(format!("{:?} arrays in {:?}", desc.placement, desc.format))
        }
        code => backend_error(code),
    })
}

fn describe(desc: &ArrayDesc) -> Result<vk::ImageCreateInfo<'static>> {
    let unknown = || unsupported(format!("the format {:?}", desc.format));
    Ok(vk::ImageCreateInfo::default()
        .flags(match desc.placement {
            Placement::Dense => ImageCreateFlags::empty(),
            Placement::Sparse => {
                ImageCreateFlags::SPARSE_BINDING | ImageCreateFlags::SPARSE_RESIDENCY
            }
        })
        .image_type(vk::ImageType::TYPE_2D)
        .format(image_format(desc.format).ok_or_else(unknown)?)
        .extent(extent_3d(desc.extent))
        .mip_levels(desc.levels.into())
        .array_layers(desc.layers)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(
            ImageUsageFlags::SAMPLED
                | ImageUsageFlags::TRANSFER_SRC
                | ImageUsageFlags::TRANSFER_DST,
        ))
}
