//! Too little room, lost jobs and bad input.

use super::{
    meter::Meter,
    rig::{FRAME_TIME, Immediate, Rig, config},
};
use texloom_hal::{Extent, Features, Format, Rect, TextureId};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{Config, SourcePage, Streamer};

const SPRITE_BYTES: u64 = 16 * 16 * 4;

#[test]
fn with_no_room_for_new_pages_the_old_ones_stay() {
    let mut device = Device::default();
    device.memory = 15 * SPRITE_BYTES;
    let budget = config(15 * SPRITE_BYTES, |_| {});
    for mut rig in [Rig::new(budget), Rig::on(device, config(1 << 20, |_| {}))] {
        // The source is too large, so sprites go straight to their pages.
        let ids = rig.grid(4, 16, Format::Rgba8, 1);
        rig.load(&ids[..8]);
        assert_eq!(rig.settle().copies, 0);

        rig.load(&ids[8..9]);
        let stats = rig.settle();
        assert_eq!((stats.rebuilds, stats.refusals), (1, 1));
        assert_eq!(rig.transient(&ids[7..9]), [Some(true), None]);
        rig.frames(100);
        assert_eq!(rig.stats().plans, 2);

        rig.unload(&ids[..5]);
        let stats = rig.settle();
        assert_eq!((stats.waiting_sprites, stats.page_area), (0, 4 * 16 * 16));
    }
}

#[test]
fn sources_serve_until_the_budget_has_room_for_pages() {
    let mut rig = Rig::new(config(1 << 20, |_| {}));
    // With two levels, the source takes five sprites' bytes and the page six.
    rig.streamer.set_budget(5 * SPRITE_BYTES);
    let ids = rig.grid(2, 16, Format::Rgba8, 2);
    rig.load(&ids);
    assert_eq!(rig.settle().refusals, 1);
    assert_eq!(rig.transient(&ids), [Some(false); 4]);
    rig.streamer.set_budget(11 * SPRITE_BYTES);
    assert_eq!(rig.settle().peak_bytes, 11 * SPRITE_BYTES);
    assert_eq!(rig.transient(&ids), [Some(true); 4]);
}

#[test]
fn a_dropped_job_is_made_again_and_a_foreign_plan_is_ignored() {
    let [(mut rig, dropped), (_other, foreign)] = [2, 3].map(|n| {
        let mut rig = Rig::new(config(1 << 20, |_| {}));
        let ids = rig.grid(n, 4, Format::Rgba8, 1);
        rig.load(&ids);
        loop {
            rig.streamer.update(FRAME_TIME).unwrap();
            if let Some(job) = rig.streamer.take_plan_job() {
                break (rig, job);
            }
        }
    });
    rig.streamer.finish_plan(foreign.run());
    rig.frames(50);
    assert_eq!(rig.stats().plans, 0);
    drop(dropped);
    assert_eq!(rig.settle().page_area, 8 * 8);
}

#[test]
fn bad_settings_are_named() {
    let open = |config| {
        let backend = Meter::new(MemoryBackend::default());
        Streamer::with_loader(backend, Immediate::default(), config)
    };
    for slots in [0, 1, 5] {
        let error = open(config(0, |a| a.array_slots = slots)).err().unwrap();
        let expected = "array slots, but need at least 2 of the backend's 4";
        let expected = format!("atlases were given {slots} {expected}");
        assert_eq!(error.to_string(), expected);
    }
    let page = SourcePage::new(Extent::square(1), Format::Rgba8, [[0; 4]]);
    let error = open(Config::new(0)).unwrap().add_source(page).unwrap_err();
    assert!(error.to_string().starts_with("transient atlases are off"));
}

#[test]
fn bad_sources_and_sprites_are_named_and_change_nothing() {
    let mut device = Device::default();
    device.capabilities.features -= Features::BC7;
    device.capabilities.max_textures = 1;
    let mut rig = Rig::on(device, config(1 << 20, |atlases| atlases.max_side = 32));
    let blocks = rig.source(Extent::square(64), Format::Bc1, 3);
    let odd = rig.source(Extent::new(16, 5), Format::Rgba8, 3);
    let good = rig.sprite(blocks, Rect::new(16, 16, Extent::square(16)));
    rig.load(&[good.unwrap()]);
    let before = rig.settle();

    for (side, format, lengths, expected) in [
        (0, Format::Bc1, &[0][..], "is 0x0"),
        (20_000, Format::Bc1, &[0], "is 20000x20000"),
        (4, Format::Bc1, &[], "0 mips, but must have from 1 to 3"),
        (4, Format::Bc1, &[8; 4], "4 mips, but must have from 1 to 3"),
        (
            4,
            Format::Bc1,
            &[8, 2],
            "mip 1 of a source has 2 bytes, not 8",
        ),
        (4, Format::Bc7, &[16], "does not support the format Bc7"),
        (4, Format::Bc3, &[16], "Bc3; give the atlases more than 3"),
    ] {
        let mips = lengths.iter().map(|&length| vec![0; length]);
        let page = SourcePage::new(Extent::square(side), format, mips);
        let error = rig.streamer.add_source(page).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    for (source, [x, y, width, height], expected) in [
        (blocks, [0, 0, 0, 4], "0x4 at 0, 0 is not inside mip 0"),
        (blocks, [u32::MAX, 0, 4, 4], "is not inside mip 0"),
        (blocks, [0, 0, u32::MAX, u32::MAX], "is not inside mip 0"),
        (odd, [0, 4, 8, 1], "8x1 at 0, 4 is not inside mip 1"),
        (blocks, [8, 0, 16, 16], "need multiples of 16"),
        (blocks, [0, 0, 32, 32], "takes 32x48 with its mips"),
        (blocks, [0, 0, 4, 4], "table is full at 1"),
    ] {
        let frame = Rect::new(x, y, Extent::new(width, height));
        let error = rig.sprite(source, frame).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    for call in [
        Streamer::load_sprite,
        Streamer::unload_sprite,
        Streamer::remove_sprite,
    ] {
        let error = call(&mut rig.streamer, TextureId(9)).unwrap_err();
        assert_eq!(error.to_string(), "texture 9 is not a sprite");
    }
    assert_eq!(rig.settle(), before);

    rig.streamer.remove_source(odd).unwrap();
    let error = rig.streamer.remove_source(odd).unwrap_err();
    assert_eq!(error.to_string(), "there is no source 1");
}
