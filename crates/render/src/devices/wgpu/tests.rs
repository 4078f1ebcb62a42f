//! The backend on a real device. With no device these fail.

use super::{Options, WgpuGpu};
use crate::gpu::Gpu;
use texloom::hal::{Backend, Features};

#[test]
fn an_adapter_with_anisotropy_offers_it_unless_it_is_llvmpipe() {
    let gpu = WgpuGpu::open(Options::default()).unwrap();
    assert!(
        gpu.downlevel
            .contains(wgpu::DownlevelFlags::ANISOTROPIC_FILTERING)
    );
    let features = gpu.backend().unwrap().capabilities().features;
    assert!(features.contains(Features::TILES));
    let is_llvmpipe = gpu.adapter().contains("llvmpipe");
    assert_eq!(features.contains(Features::ANISOTROPY), !is_llvmpipe);
}
