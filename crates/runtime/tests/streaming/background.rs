//! Work that a frame should not wait for: binds and uploads in the background, and new arrays.

use crate::rig::{Rig, squares, view};
use texloom_hal::{Placement, TextureId};
use texloom_memory::Device;
use texloom_runtime::Config;

#[test]
fn a_mip_is_published_only_after_its_bind_and_its_upload_have_each_ended() {
    let frames_to_show = |placement, background_lag, has_upload_queue| {
        let mut device = Device::default();
        (device.background_lag, device.has_upload_queue) = (background_lag, has_upload_queue);
        let mut config = Config::new(16 << 20);
        config.placement = placement;
        let mut rig = Rig::new(squares(1, 8), config, device);
        rig.lag = 0;
        let shown = (0..200).find(|_| {
            rig.frame(&view([0], 0));
            rig.streamer
                .backend()
                .entry(TextureId(0))
                .unwrap()
                .residence
                .is_some()
        });
        rig.settle(&view([0], 0));
        shown.unwrap()
    };
    let at_once = frames_to_show(Placement::Dense, None, false);
    for (placement, has_upload_queue, waits) in [
        (Placement::Dense, false, 0),
        (Placement::Dense, true, 1),
        (Placement::Sparse, false, 1),
        (Placement::Sparse, true, 2),
    ] {
        let frames = frames_to_show(placement, Some(40), has_upload_queue);
        assert_eq!(
            frames,
            at_once + 41 * waits,
            "{placement:?}, {has_upload_queue}"
        );
    }
}

#[test]
fn a_large_new_array_waits_for_a_frame_with_no_uploads_and_evicts_nothing() {
    let mut device = Device::default();
    device.keeps_texels = false;
    let mut rig = Rig::new(squares(12_000, 256), Config::new(2 << 30), device);
    let (mut before, mut large_arrays) = (rig.streamer.stats(), 0);
    // More comes into view in every frame, so the loader is never idle of its own accord.
    for frame in 0..600 {
        rig.frame(&view(0..20 * frame, 0));
        let now = rig.streamer.stats();
        if now.allocated_bytes > before.allocated_bytes + (200 << 20) {
            assert_eq!(now.uploaded_bytes, before.uploaded_bytes, "frame {frame}");
            large_arrays += 1;
        }
        before = now;
    }
    assert!(
        large_arrays > 0 && before.evictions + before.demotions == 0,
        "{before:?}"
    );
}
