//! The library's sampler, and whether it is anisotropic.

use ash::vk;

/// What [`Features::ANISOTROPY`](texloom_hal::Features::ANISOTROPY) promises.
const ANISOTROPY: f32 = 16.0;

/// Whether a device on which `samplerAnisotropy` is enabled filters with 16× anisotropy along the
/// gradients that a shader gives.
pub(crate) fn can_be_anisotropic(device: &vk::PhysicalDeviceProperties) -> bool {
    // Mesa's lavapipe, which calls itself llvmpipe, ignores gradients as of 25.0. With every
    // sampling instruction it spreads its taps along the differences between a quad's coordinates.
    // Ours jump from cell to cell, so it would read other textures' texels. A virtual machine's
    // driver has an id of its own, but passes the name on.
    let name = device.device_name_as_c_str().unwrap_or_default();
    let is_lavapipe = name.to_string_lossy().to_lowercase().contains("llvmpipe");
    device.limits.max_sampler_anisotropy >= ANISOTROPY && !is_lavapipe
}

/// It never blends levels, since the next one of a sparse array may have no memory.
pub(crate) fn describe(anisotropic: bool) -> vk::SamplerCreateInfo<'static> {
    vk::SamplerCreateInfo::default()
        .mag_filter(vk::Filter::LINEAR)
        .min_filter(vk::Filter::LINEAR)
        .mipmap_mode(vk::SamplerMipmapMode::NEAREST)
        .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
        .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE)
        .max_lod(vk::LOD_CLAMP_NONE)
        .anisotropy_enable(anisotropic)
        .max_anisotropy(if anisotropic { ANISOTROPY } else { 1.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anisotropy_needs_16_taps_and_a_driver_that_follows_gradients() {
        for (name, most, expected) in [
            (c"AMD Radeon RX 6800 (RADV NAVI21)", 16.0, true),
            (c"SwiftShader Device (Subzero)", 16.0, true),
            (c"A small GPU", 8.0, false),
            (c"llvmpipe (LLVM 15.0.6, 256 bits)", 16.0, false),
            (
                c"Virtio-GPU Venus (llvmpipe (LLVM 15.0.6, 256 bits))",
                16.0,
                false,
            ),
        ] {
            let mut device = vk::PhysicalDeviceProperties::default()
                .device_name(name)
                .unwrap();
            device.limits.max_sampler_anisotropy = most;
            assert_eq!(can_be_anisotropic(&device), expected, "{name:?}");
        }
    }
}
