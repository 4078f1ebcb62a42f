//! The library's sampler, and whether it is anisotropic.

use wgpu::{AdapterInfo, Backend, DeviceType, FilterMode, MipmapFilterMode};

/// Whether the adapter filters with 16× anisotropy along the gradients that a shader gives.
/// `declared` is the host's word that it has `DownlevelFlags::ANISOTROPIC_FILTERING`.
pub(crate) fn can_be_anisotropic(adapter: &AdapterInfo, declared: bool) -> bool {
    // A device does not show that flag, and without it wgpu silently makes a plain sampler. It is
    // always set on Metal and Direct3D 12.
    let has_filter = declared || matches!(adapter.backend, Backend::Metal | Backend::Dx12);
    // Mesa's llvmpipe, which is also under lavapipe, ignores gradients as of 25.0. With every
    // sampling instruction it spreads its taps along the differences between a quad's coordinates.
    // Ours jump from cell to cell, so it would read other textures' texels.
    let is_llvmpipe = adapter.name.to_lowercase().contains("llvmpipe");
    // A browser hides the name.
    let may_be_llvmpipe =
        adapter.backend == Backend::BrowserWebGpu && adapter.device_type == DeviceType::Cpu;
    has_filter && !is_llvmpipe && !may_be_llvmpipe
}

pub(crate) fn describe(anisotropic: bool) -> wgpu::SamplerDescriptor<'static> {
    let mut descriptor = wgpu::SamplerDescriptor {
        label: Some("texloom"),
        mag_filter: FilterMode::Linear,
        min_filter: FilterMode::Linear,
        ..Default::default()
    };
    if anisotropic {
        descriptor.anisotropy_clamp = 16;
        // wgpu allows no other with anisotropy. The library names whole levels, so the next one has
        // a weight of zero, and no format here has a NaN that could outlast that.
        descriptor.mipmap_filter = MipmapFilterMode::Linear;
    }
    descriptor
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The answers without the host's word, and with it.
    fn answers(backend: Backend, device_type: DeviceType, name: &str) -> [bool; 2] {
        let mut adapter = AdapterInfo::new(device_type, backend);
        adapter.name = name.into();
        [false, true].map(|declared| can_be_anisotropic(&adapter, declared))
    }

    #[test]
    fn only_metal_and_direct3d_need_no_word_from_the_host() {
        let gpu = |backend| answers(backend, DeviceType::Other, "A GPU");
        assert_eq!([Backend::Metal, Backend::Dx12].map(gpu), [[true, true]; 2]);
        let others = [Backend::Vulkan, Backend::Gl, Backend::BrowserWebGpu];
        assert_eq!(others.map(gpu), [[false, true]; 3]);
        let software = answers(Backend::Vulkan, DeviceType::Cpu, "SwiftShader Device");
        assert_eq!(software, [false, true]);
    }

    #[test]
    fn llvmpipe_never_gets_anisotropy() {
        for (backend, device_type, name) in [
            (
                Backend::Vulkan,
                DeviceType::Cpu,
                "llvmpipe (LLVM 15.0.6, 256 bits)",
            ),
            (
                Backend::Gl,
                DeviceType::Cpu,
                "zink Vulkan 1.4(llvmpipe (LLVM 15.0.6, 256 bits))",
            ),
            (
                Backend::Gl,
                DeviceType::Other,
                "virgl (LLVMPIPE (LLVM 15.0.6, 256 bits))",
            ),
            (Backend::BrowserWebGpu, DeviceType::Cpu, ""),
        ] {
            assert_eq!(answers(backend, device_type, name), [false; 2], "{name}");
        }
    }
}
