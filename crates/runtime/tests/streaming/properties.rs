//! Random scenes, cameras, budgets, devices, delays and failures.

use crate::events::{Event, FIRST_MAP, fly};
use crate::rig::{Rig, View};
use proptest::{collection::*, option, prelude::*, sample::select};
use std::time::Duration;
use texloom_hal::{
    AddressMode, Extent, Features, Format, Lod, MipLevel, Placement, Sampler, TextureDesc,
};
use texloom_memory::Device;
use texloom_runtime::{Config, Controller};

const MAX_TEXTURES: u32 = 60;

fn texture() -> impl Strategy<Value = TextureDesc> {
    let side = || prop_oneof![1..40u32, 1..200u32, (0..8u32).prop_map(|p| 1 << p)];
    let format = select(&[Format::Bc1, Format::Bc1, Format::Bc7Srgb, Format::Rgba8]);
    (side(), side(), format, any::<[u8; 4]>())
        .prop_map(|(w, h, format, mean)| TextureDesc::new(Extent::new(w, h), format, mean))
}

/// Mostly large enough for tiles, and often thin or just past a power of two.
fn large_texture() -> impl Strategy<Value = TextureDesc> {
    let long = prop_oneof![257..700u32, 511..515u32];
    let modes = select(&[AddressMode::Clamp, AddressMode::Repeat]);
    let large = (texture(), long, 1..300u32, any::<bool>(), modes).prop_map(
        |(mut desc, long, short, tall, address)| {
            let (width, height) = if tall { (short, long) } else { (long, short) };
            desc.extent = Extent::new(width, height);
            desc.with_sampler(Sampler::trilinear(address))
        },
    );
    prop_oneof![3 => large, 1 => texture()]
}

/// Maps that are mostly one size halved, and now and then any size.
fn material() -> impl Strategy<Value = Vec<TextureDesc>> {
    let map = (
        texture(),
        option::weighted(0.9, prop_oneof![4 => 0..2u32, 1 => 2..10u32]),
    );
    let size = prop_oneof![
        Just([512, 512]),
        Just([384, 96]),
        Just([64, 128]),
        Just([301, 75])
    ];
    (size, large_texture(), vec(map, 1..=4)).prop_map(|([width, height], like, maps)| {
        let halve = |(mut map, shift): (TextureDesc, Option<u32>)| {
            let mip = |shift| Extent::new(width, height).mip(MipLevel(shift as u8));
            map.extent = shift.map_or(map.extent, mip);
            map.with_sampler(like.sampler)
        };
        maps.into_iter().map(halve).collect()
    })
}

/// A view of the first four materials, if nothing else was added before them.
fn materials_view() -> impl Strategy<Value = View> {
    view(4).prop_map(|view| view.into_iter().map(|(n, wish)| (5 * n, wish)).collect())
}

fn material_events() -> impl Strategy<Value = Vec<Event>> {
    let id = || (0..4u32).prop_map(|n| 5 * n);
    let event = prop_oneof![
        8 => (materials_view(), 1..90u32, 0..8u64, 0..40u64).prop_map(|(v, n, lag, t)| Event::Look(v, n, lag, Duration::from_millis(t))),
        2 => window().prop_map(Event::Window),
        1 => (0..900_000u64).prop_map(Event::Budget),
        2 => material().prop_map(Event::AddMaterial),
        2 => id().prop_map(Event::Remove),
        1 => (id(), any::<bool>()).prop_map(|(id, on)| Event::Pin(id, on)),
        3 => (0..10u32, 0..9u8).prop_map(|(map, level)| Event::Break(FIRST_MAP + map, level)),
    ];
    let first = vec(material().prop_map(Event::AddMaterial), 3);
    (first, vec(event, 0..14)).prop_map(|(first, rest)| [first, rest].concat())
}

fn window() -> impl Strategy<Value = Option<[[f32; 2]; 2]>> {
    let window = ([0.0..0.6f32, 0.0..0.6], [0.0..0.39f32, 0.0..0.39]);
    option::of(window.prop_map(|(min, size)| [min, [min[0] + size[0], min[1] + size[1]]]))
}

/// Some of its ids may be unknown.
fn view(ids: u32) -> impl Strategy<Value = View> {
    let wish = (
        (-20..50i16).prop_map(Lod),
        prop_oneof![1..18u32, 18..9000u32],
    );
    btree_map(0..ids, wish, 0..ids as usize * 5 / 6)
}

prop_compose! {
    fn device()(
        (copy, feedback) in any::<(bool, bool)>(),
        array_slots in 3..7u8,
        alignment in select(&[1, 256, 4096]),
        shared_tail in option::of(any::<bool>()),
        (background_lag, has_upload_queue) in (option::of(0..12u64), any::<bool>()),
    ) -> Device {
        let mut device = Device::default();
        device.capabilities.features.set(Features::COPY, copy);
        device.capabilities.features.set(Features::FEEDBACK, feedback);
        device.capabilities.array_slots = array_slots;
        device.alignment = alignment;
        (device.background_lag, device.has_upload_queue) = (background_lag, has_upload_queue);
        (device.tile_blocks, device.shared_tail) = (8, shared_tail);
        device.capabilities.page_pool_step = 4096;
        device.capabilities.sparse_address_space = 1 << 27;
        device
    }
}

prop_compose! {
    fn config(budgets: std::ops::Range<u64>)(
        budget in budgets,
        controller in select(&[Controller::Predictive, Controller::Predictive, Controller::Zhang, Controller::Unthrottled]),
        max_changes in select(&[3, 2048]),
        placement in select(&[Placement::Dense, Placement::Sparse]),
    ) -> Config {
        let mut config = Config::new(budget);
        (config.controller, config.max_changes) = (controller, max_changes);
        config.placement = placement;
        config
    }
}

fn delays() -> impl Strategy<Value = Vec<Option<u8>>> {
    vec(option::weighted(0.8, 0..6u8), 0..9)
}

fn events<S: Strategy<Value = TextureDesc>>(
    ids: u32,
    texture: fn() -> S,
) -> impl Strategy<Value = Vec<Event>> {
    let event = prop_oneof![
        8 => (view(ids), 1..70u32, 0..8u64, 0..40u64).prop_map(|(v, n, lag, t)| Event::Look(v, n, lag, Duration::from_millis(t))),
        2 => window().prop_map(Event::Window),
        1 => (0..600_000u64).prop_map(Event::Budget),
        2 => texture().prop_map(Event::Add),
        2 => (0..ids, texture()).prop_map(|(id, desc)| Event::Replace(id, desc)),
        2 => (0..ids).prop_map(Event::Remove),
        1 => (0..ids, any::<bool>()).prop_map(|(id, on)| Event::Pin(id, on)),
        3 => (0..ids, 0..7u8).prop_map(|(id, level)| Event::Break(id, level)),
    ];
    vec(event, 0..16)
}

proptest! {
    #[test]
    fn any_flight_over_materials_is_safe_and_settles(
        (config, mut device) in (config(0..900_000), device()),
        (max_rows, memory) in (select(&[400, 1 << 23, 1 << 23]), option::weighted(0.2, 0..300_000u64)),
        (delays, has_regions) in (delays(), any::<bool>()),
        (events, last_view) in (material_events(), materials_view()),
    ) {
        device.capabilities.max_textures = max_rows;
        device.memory = memory.unwrap_or(u64::MAX);
        let rig = Rig::new(Vec::new(), config, device);
        rig.disk().delays = delays;
        rig.disk().has_regions = has_regions;
        fly(rig, events, &last_view);
    }

    #[test]
    fn with_room_every_map_is_as_fine_as_its_material_is_asked_to_be(
        materials in vec(material(), 4),
        (config, device) in (config(32 << 20..1 << 40), device()),
        (delays, has_regions, view) in (delays(), any::<bool>(), materials_view()),
    ) {
        let mut rig = Rig::new(Vec::new(), config, device);
        (rig.disk().delays, rig.disk().has_regions) = (delays, has_regions);
        for (first_map, maps) in (FIRST_MAP..).step_by(4).zip(&materials) {
            rig.add_material(maps, first_map).unwrap();
        }
        rig.settle(&view);
        for (&id, &(lod, _)) in &view {
            let full = rig.descs[id as usize].extent;
            for map in id + 1..=id + rig.materials[&id] {
                // Its texels may be no larger than those of the level that is asked for.
                let extent = rig.descs[map as usize].extent;
                let ratio = (full.width / extent.width).max(full.height / extent.height);
                let needed = lod.level().0.saturating_sub(ratio.ilog2() as u8);
                prop_assert!(rig.shown_level(map) <= needed, "map {} is too coarse", map);
            }
        }
    }

    #[test]
    fn any_flight_over_tiles_is_safe_and_settles(
        textures in vec(large_texture(), 1..7),
        (config, mut device) in (config(0..600_000), device()),
        (max_rows, memory) in (select(&[200, 1 << 23, 1 << 23]), option::weighted(0.2, 0..300_000u64)),
        (delays, has_regions) in (delays(), any::<bool>()),
        (events, last_view) in (events(8, large_texture), view(8)),
    ) {
        device.capabilities.max_textures = max_rows;
        device.memory = memory.unwrap_or(u64::MAX);
        let rig = Rig::new(textures, config, device);
        rig.disk().delays = delays;
        rig.disk().has_regions = has_regions;
        fly(rig, events, &last_view);
    }

    #[test]
    fn with_room_every_tile_in_view_arrives(
        textures in vec(large_texture(), 4),
        (config, device) in (config(16 << 20..1 << 40), device()),
        (delays, has_regions) in (delays(), any::<bool>()),
        views in vec((view(4), window()), 1..3),
    ) {
        let mut rig = Rig::new(textures, config, device);
        rig.disk().delays = delays;
        rig.disk().has_regions = has_regions;
        for (view, window) in &views {
            rig.window = *window;
            rig.settle(view);
            for (&id, &(lod, _)) in view {
                prop_assert!(rig.level(id) <= lod.level().0, "texture {} is too coarse", id);
            }
            let stats = rig.streamer.stats();
            prop_assert_eq!((stats.sharpness, stats.coarser, stats.demotions), (1.0, None, 0));
        }
    }

    #[test]
    fn any_flight_is_safe_and_settles(
        textures in vec(texture(), 1..MAX_TEXTURES as usize),
        (config, mut device) in (config(0..600_000), device()),
        (max_side, memory) in (select(&[128, 8192]), option::weighted(0.2, 0..300_000u64)),
        (delays, events, last_view) in (delays(), events(MAX_TEXTURES, texture), view(MAX_TEXTURES)),
    ) {
        if config.placement == Placement::Dense {
            device.capabilities.max_side = max_side;
        }
        device.memory = memory.unwrap_or(u64::MAX);
        let rig = Rig::new(textures, config, device);
        rig.disk().delays = delays;
        fly(rig, events, &last_view);
    }

    #[test]
    fn with_room_every_texture_gets_what_it_asks_for(
        textures in vec(texture(), MAX_TEXTURES as usize),
        (config, device) in (config(16 << 20..1 << 40), device()),
        (delays, views) in (delays(), vec(view(MAX_TEXTURES), 1..4)),
    ) {
        let mut rig = Rig::new(textures, config, device);
        rig.disk().delays = delays;
        for view in &views {
            rig.settle(view);
            for (&id, &(lod, _)) in view {
                prop_assert!(rig.level(id) <= lod.level().0, "texture {} is too coarse", id);
                let entry = rig.streamer.backend().entry(texloom_hal::TextureId(id)).unwrap();
                prop_assert!(entry.residence.is_none_or(|at| at.fade == 0));
            }
        }
        prop_assert_eq!(rig.streamer.stats().evictions, 0);
    }
}
