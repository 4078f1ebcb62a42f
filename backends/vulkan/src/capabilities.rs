//! The device's limits, in the terms of the contract.

use crate::{
    Options,
    arrays::Arrays,
    device::Device,
    error::{Result, unsupported},
    image,
    sparse::Pages,
};
use texloom_hal::{ArrayId, Capabilities, Features, TableWrite};

/// `features` is what the host enabled, and `pages` is there if sparse arrays work.
pub(crate) fn capabilities(
    device: &Device,
    mut features: Features,
    pages: Option<&Pages>,
    options: &Options,
) -> Result<Capabilities> {
    let limits = &device.limits;
    let most = (limits.max_per_stage_descriptor_sampled_images).min(ArrayId::LIMIT.into());
    let Options {
        array_slots, set, ..
    } = *options;
    if !(1..=most).contains(&array_slots.into()) {
        let what = format!("{array_slots} array slots; it has 1 to {most}");
        return Err(unsupported(what));
    }
    if set >= limits.max_bound_descriptor_sets {
        return Err(unsupported(format!("a descriptor set at index {set}")));
    }

    features.set(Features::SPARSE, pages.is_some());
    features.set(Features::ANISOTROPY, device.anisotropic);
    let mut capabilities = Capabilities::new(features);
    let image_bytes = image::limits(device, &Arrays::BLANK)?.max_resource_size;
    capabilities.array_slots = array_slots;
    capabilities.max_side = limits.max_image_dimension2_d;
    capabilities.max_layers = limits.max_image_array_layers;
    capabilities.max_array_bytes = image_bytes.min(device.max_allocation_bytes);
    // One binding must hold a write to every entry, which is larger than the entry.
    let binding_bytes = u64::from(limits.max_storage_buffer_range).min(device.max_allocation_bytes);
    capabilities.max_textures = (binding_bytes / size_of::<TableWrite>() as u64) as u32;
    capabilities.sparse_address_space = pages.map_or(0, |_| limits.sparse_address_space_size);
    if let Some(pages) = pages {
        capabilities.page_pool_step = pages.step_bytes();
        let limits = image::limits(device, &Pages::TRIAL)?;
        capabilities.max_sparse_array_bytes = Some(limits.max_resource_size);
    }
    Ok(capabilities)
}
