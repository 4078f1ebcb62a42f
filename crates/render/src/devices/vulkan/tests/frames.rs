//! Whole scenes, and frames in flight.

use super::{BLUE, RED, Rig, WHITE, fill, open, validated};
use crate::{Api, Camera, Device, Mode, Renderer, Settings, gpu::Gpu};
use std::{rc::Rc, sync::Arc};
use texloom::{
    Extent, Format,
    assets::{FormatChoice, Scene, SceneTextures},
    hal::{ArrayDesc, ArrayId, Backend, Placement, Rect, Region, RegionCopy},
};

#[test]
fn a_streamed_city_matches_naive_mode() {
    let scene = Scene::city_with(5, 2);
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Rgba8, || {}));
    let mut settings = Settings::default();
    (settings.size, settings.background) = (Extent::new(192, 120), [0; 4]);
    settings.streaming.anisotropy = 1;
    let camera = Camera::framing(&scene, settings.size);
    let take = |mode, placement, separate_queues| {
        let mut settings = settings;
        (settings.mode, settings.streaming.placement) = (mode, placement);
        let gpu = Rc::new(open(separate_queues));
        let device = Device::new(Api::Vulkan, gpu.clone()).unwrap();
        let mut renderer = Renderer::new(device, &scene, textures.clone(), settings).unwrap();
        assert!(renderer.settle(&camera, 5000, |_| {}).unwrap());
        let picture = renderer.picture().unwrap();
        drop(renderer);
        assert_eq!(Rc::into_inner(gpu).unwrap().close(), [""; 0]);
        picture
    };
    let naive = take(Mode::Naive, Placement::Dense, false);
    assert!(naive.coverage() > 0.1);
    for (placement, separate_queues) in [
        (Placement::Dense, false),
        (Placement::Dense, true),
        (Placement::Sparse, true),
    ] {
        let picture = take(Mode::Streamed, placement, separate_queues);
        let psnr = picture.psnr(&naive).unwrap();
        assert!(psnr >= 45.0, "{placement:?}: {psnr:.1} dB");
    }
}

#[test]
fn resources_can_be_replaced_under_frames_in_flight() {
    validated(|gpu| {
        let mut rig = Rig::new(gpu, gpu.backend().unwrap());
        // The last upload is larger than the staging ring that the others leave.
        for (side, color) in [(16, RED), (512, WHITE), (1200, RED)] {
            let desc = ArrayDesc::flat(Format::Rgba8, Extent::square(side), 1);
            let cell = Region::new(ArrayId(0), 0, Rect::new(0, 0, desc.extent));
            rig.backend.create_array(cell.array, &desc).unwrap();
            rig.list.uploads.push(fill(cell, desc.format, color));
            rig.publish(Some(cell));
            rig.frame();
            rig.backend.grow_table(side).unwrap();
            rig.frame();
            assert_eq!(rig.color(), color);

            rig.publish(None);
            assert_eq!(rig.color(), BLUE);
            rig.frame();
            rig.backend.destroy_array(cell.array).unwrap();
        }
    });
}

#[test]
fn compressed_uploads_and_copies_can_share_a_list_and_an_array() {
    validated(|gpu| {
        let mut rig = Rig::new(gpu, gpu.backend().unwrap());
        let desc = ArrayDesc::flat(Format::Bc1, Extent::square(64), 1);
        let cell = |slot, x, y| Region::new(ArrayId(slot), 0, Rect::new(x, y, Extent::square(16)));
        for (slot, color) in [(0, RED), (1, WHITE)] {
            rig.backend.create_array(ArrayId(slot), &desc).unwrap();
            (rig.list.uploads).push(fill(cell(slot, 0, 48), desc.format, color));
        }
        rig.frame();
        let written = [cell(0, 0, 0), cell(0, 16, 0), cell(0, 32, 0)];
        rig.list.uploads.push(fill(written[0], desc.format, WHITE));
        for (from, to) in [(cell(1, 0, 48), written[1]), (cell(0, 0, 48), written[2])] {
            rig.list.copies.push(RegionCopy { from, to });
        }
        let colors = written.map(|cell| {
            rig.publish(Some(cell));
            rig.color()
        });
        assert_eq!(colors, [WHITE, WHITE, RED]);
    });
}
