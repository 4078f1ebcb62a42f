//! From sources to transient pages.

use super::rig::{FRAME_TIME, Rig, Sheet, config, hash};
use texloom_hal::{Extent, Features, Format, Lod, MipLevel, Placement, Rect, TextureDesc};
use texloom_memory::Device;
use texloom_packing::Packer;
use texloom_runtime::{PageMips, Planning, SpriteDesc};

#[test]
fn only_loaded_sprites_are_copied_and_then_the_source_is_released() {
    for (format, mips) in [
        (Format::Rgba8Srgb, PageMips::Beside),
        (Format::Bc7, PageMips::Beside),
        (Format::Bc1, PageMips::InLevels),
    ] {
        let mut rig = Rig::new(config(1 << 20, |atlases| atlases.mips = mips));
        let ids = rig.grid(4, 32, format, 3);
        rig.load(&ids[3..7]);
        rig.frame();
        assert_eq!(rig.transient(&ids[2..4]), [None, Some(false)]);

        let stats = rig.settle();
        assert_eq!(rig.transient(&ids[3..7]), [Some(true); 4]);
        let chain = |side: u32| (0..3).map(move |n| format.bytes(Extent::square(side >> n)));
        assert_eq!((stats.uploads, stats.uploaded_bytes), (3, chain(128).sum()));
        assert_eq!(stats.copied_bytes, 4 * chain(32).sum::<u64>());
        assert_eq!((stats.copies, stats.plans, stats.rebuilds), (12, 1, 1));
        assert_eq!((stats.pages, stats.source_bytes), (1, 0));
        let levels = rig.streamer.sprite_place(ids[3]).unwrap().levels;
        assert_eq!(levels, if mips == PageMips::Beside { 1 } else { 3 });
    }
}

#[test]
fn a_sprite_switches_with_its_last_copy_and_the_source_waits_for_the_gpu() {
    let mut rig = Rig::new(config(1 << 20, |atlases| atlases.copies_per_frame = 1));
    let ids = rig.grid(2, 16, Format::Bc3, 3);
    rig.load(&ids);
    rig.lag = 1000;
    for _ in 0..100 {
        rig.frame();
        let switched = rig.transient(&ids).into_iter().filter(|&t| t == Some(true));
        assert_eq!(switched.count() as u64, rig.stats().copies / 3);
    }
    assert!(rig.stats().copies == 12 && rig.stats().source_bytes > 0);
    rig.lag = 0;
    assert_eq!(rig.settle().source_bytes, 0);
}

#[test]
fn without_copies_sprites_are_uploaded_again() {
    let mut device = Device::default();
    device.capabilities.features -= Features::COPY;
    let mut rig = Rig::on(device, config(1 << 20, |_| {}));
    let ids = rig.grid(4, 16, Format::Bc1, 2);
    rig.load(&ids[5..10]);
    let stats = rig.settle();
    assert_eq!(rig.transient(&ids[5..10]), [Some(true); 5]);
    assert_eq!((stats.copies, stats.uploads), (0, 2 + 5 * 2));
}

#[test]
fn hundreds_of_separate_textures_with_whole_chains_need_two_slots() {
    let mut rig = Rig::new(config(4 << 20, |atlases| atlases.array_slots = 2));
    for n in 0..200 {
        let extent = Extent::new(1 + hash([n, 0]) % 60, 1 + hash([n, 1]) % 60);
        let source = rig.source(extent, Format::Bc7, extent.top_level().0 + 1);
        let id = rig.sprite(source, Rect::new(0, 0, extent)).unwrap();
        rig.load(&[id]);
    }
    let stats = rig.settle();
    assert_eq!((stats.pages, stats.waiting_sprites), (1, 0));
    assert_eq!(stats.copied_bytes, stats.uploaded_bytes);
}

#[test]
fn pages_take_at_most_115_percent_of_the_loaded_sprites() {
    for (seed, format, max_side, pages) in [
        (0, Format::Rgba8, 4096, 1),
        (1, Format::Bc1, 4096, 1),
        (2, Format::Bc7, 4096, 1),
        (3, Format::Bc1, 1024, 2),
        (4, Format::Bc1, 512, 6),
    ] {
        let mut rig = Rig::new(config(64 << 20, |atlases| atlases.max_side = max_side));
        let sheet = Sheet {
            seed,
            extent: Extent::square(256),
            format,
            levels: 1,
        };
        // These are too many texels for the rig to read back in every frame.
        let source = rig.streamer.add_source(sheet.page()).unwrap();
        let mut area = 0;
        for n in 0..600 {
            let most = [32, 64, 96, 240][n as usize / 2 % 4];
            let [width, height] = [0, 1].map(|axis| 8 + hash([seed, n, axis]) % most);
            let desc = SpriteDesc::new(Rect::new(0, 0, Extent::new(width, height)), [0; 4]);
            let id = rig.streamer.add_sprite(source, desc).unwrap();
            if n % 2 == 0 {
                rig.streamer.load_sprite(id).unwrap();
                area += desc.frame.extent.area();
            }
        }
        while !rig.streamer.is_settled() {
            rig.streamer.update(FRAME_TIME).unwrap();
            if let Some(job) = rig.streamer.take_plan_job() {
                rig.streamer.finish_plan(job.run());
            }
            rig.streamer.backend_mut().memory.run(0);
        }
        let (stats, bytes) = (rig.stats(), rig.streamer.backend().memory.allocated_bytes());
        let texels = bytes * 16 / format.bytes(Extent::square(4));
        let ratio = texels as f64 / area as f64;
        println!("{format:?}, {} pages: {ratio:.3}", stats.pages);
        assert!((1.0..=1.15).contains(&ratio) && stats.page_area <= texels);
        assert_eq!((stats.loaded_area, stats.waiting_sprites), (area, 0));
        assert!(stats.pages >= pages);
    }
}

#[test]
fn sprites_that_share_texels_each_get_their_own() {
    let mut rig = Rig::new(config(1 << 20, |_| {}));
    let source = rig.source(Extent::square(32), Format::Rgba8, 3);
    let frames = [(0, 16), (0, 16), (5, 20), (31, 1)];
    let ids = frames.map(|(at, side)| rig.sprite(source, Rect::new(at, at, Extent::square(side))));
    let ids = ids.map(Result::unwrap);
    rig.load(&ids);
    rig.settle();
    assert_eq!(rig.transient(&ids), [Some(true); 4]);
}

#[test]
fn a_place_maps_the_unit_square_to_the_sprite() {
    let mut rig = Rig::new(config(1 << 20, |_| {}));
    let ids = rig.grid(2, 8, Format::Rgba8, 1);
    rig.load(&ids[3..]);
    rig.frame();
    let corners = |rig: &Rig| {
        let uv = rig.streamer.sprite_place(ids[3]).unwrap().uv();
        [uv.apply([0.0; 2]), uv.apply([1.0; 2])]
    };
    assert_eq!(corners(&rig), [[0.5; 2], [1.0; 2]]);
    assert_eq!(rig.settle().switches, 2);
    assert_eq!(corners(&rig), [[0.0; 2], [1.0; 2]]);
}

#[test]
fn streamed_textures_share_the_table_and_the_budget() {
    for placement in [Placement::Dense, Placement::Sparse] {
        let mut config = config(1 << 20, |_| {});
        config.placement = placement;
        let mut rig = Rig::new(config);
        let ids = rig.grid(2, 32, Format::Bc1, 2);
        rig.load(&ids);
        let desc = TextureDesc::new(Extent::square(64), Format::Rgba8, [0; 4]);
        let texture = rig.streamer.add(desc).unwrap();
        rig.streamer.set_pinned(texture, true);
        // Shaders ask for whatever they draw.
        rig.streamer.request(ids[0], Lod(0), 1000);
        rig.streamer.set_pinned(ids[1], true);
        let atlases = rig.settle();

        let texels = (rig.streamer.backend_mut().memory).read(texture, MipLevel::FULL);
        assert_eq!(texels, Some(vec![4; 64 * 64 * 4]));
        let stats = rig.streamer.stats();
        assert_eq!((stats.active_textures, stats.budget_bytes), (1, 2 << 20));
        assert!(stats.allocated_bytes > atlases.allocated_bytes);

        // Streamed textures give way, and closing their array rewrites the entry of id 0.
        rig.streamer.set_budget(1 << 20);
        rig.settle();
        assert_eq!(
            rig.streamer.stats().allocated_bytes,
            atlases.allocated_bytes
        );
    }
}

#[test]
fn a_removed_sprite_draws_nothing_and_leaves_its_id() {
    let mut rig = Rig::new(config(1 << 20, |_| {}));
    let ids = rig.grid(2, 8, Format::Rgba8, 1);
    rig.load(&ids);
    rig.settle();
    let source = rig.sprites[&ids[0]].source;
    rig.streamer.remove_source(source).unwrap();
    rig.sprites.clear();
    assert_eq!(rig.settle().allocated_bytes, 0);
    let entry = rig.streamer.backend().memory.entry(ids[2]).unwrap();
    assert_eq!((entry.residence, entry.mean), (None, [0; 4]));

    let mut again = rig.grid(2, 4, Format::Bc1, 1);
    again.sort();
    assert_eq!(again, ids);
}

#[test]
fn plans_run_on_a_thread_of_their_own() {
    let mut rig = Rig::new(config(1 << 20, |a| a.planning = Planning::Thread));
    let ids = rig.grid(3, 8, Format::Rgba8, 2);
    rig.load(&ids[..5]);
    while rig.stats().rebuilds == 0 {
        rig.frame();
        std::thread::yield_now();
    }
    rig.settle();
    assert_eq!(rig.transient(&ids[..5]), [Some(true); 5]);
}

#[test]
fn each_packer_places_every_sprite_in_its_own_way() {
    let places = |packer, max_side| {
        let mut rig = Rig::new(config(4 << 20, |atlases| {
            atlases.packer = packer;
            atlases.max_side = max_side;
        }));
        let sprite = |n| {
            let extent = Extent::new(1 + hash([n, 0]) % 70, 1 + hash([n, 1]) % 70);
            let source = rig.source(extent, Format::Rgba8, 1);
            rig.sprite(source, Rect::new(0, 0, extent)).unwrap()
        };
        let ids = Vec::from_iter((0..40).map(sprite));
        rig.load(&ids);
        rig.settle();
        assert_eq!(rig.transient(&ids), [Some(true); 40]);
        let frames = ids
            .iter()
            .map(|&id| rig.streamer.sprite_place(id).unwrap().frame);
        frames.collect::<Vec<_>>()
    };
    // The second needs several pages, whose sides are no powers of two.
    for max_side in [1024, 100] {
        let [_, shelf, max_rects, aligned] = [
            Packer::Default,
            Packer::Shelf,
            Packer::MaxRects,
            Packer::Aligned,
        ]
        .map(|packer| places(packer, max_side));
        assert!(shelf != max_rects && max_rects != aligned);
        let is_aligned = |frame: &Rect| {
            frame
                .x
                .is_multiple_of(frame.extent.width.next_power_of_two())
        };
        assert!(aligned.iter().all(is_aligned));
    }
}

#[test]
fn half_texel_coordinates_end_on_the_outermost_centres() {
    let mut rig = Rig::new(config(1 << 20, |_| {}));
    let ids = rig.grid(2, 16, Format::Rgba8, 1);
    rig.load(&ids);
    rig.settle();
    let place = rig.streamer.sprite_place(ids[3]).unwrap();
    let [u, v] = place.half_texel_uv().apply([0.0, 1.0]);
    let x = u * place.page_extent.width as f32 - place.frame.x as f32;
    let y = v * place.page_extent.height as f32 - place.frame.y as f32;
    assert!((x - 0.5).abs() < 1e-4 && (y - 15.5).abs() < 1e-4, "{x} {y}");
}
