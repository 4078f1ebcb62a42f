//! Any history of sprites, on any device. The rig checks each frame.

use super::rig::{Rig, config, hash};
use proptest::{collection::vec, prelude::*, sample::select};
use texloom_hal::{Extent, Features, Format, Rect, TextureDesc, TextureId};
use texloom_memory::Device;
use texloom_runtime::{AtlasConfig, AtlasError, Error, PageMips};

/// The numbers are seeds, or pick among what there is.
#[derive(Clone, Debug)]
enum Step {
    AddSource(u32),
    RemoveSource(usize),
    RemoveSprite(usize),
    Load(u32),
    Unload(u32),
    Draw(u32),
    Stream,
    Fail(u64),
    Frames(u32),
}

fn steps() -> impl Strategy<Value = Step> {
    prop_oneof![
        3 => any::<u32>().prop_map(Step::AddSource),
        1 => (0..9usize).prop_map(Step::RemoveSource),
        2 => (0..99usize).prop_map(Step::RemoveSprite),
        5 => any::<u32>().prop_map(Step::Load),
        3 => any::<u32>().prop_map(Step::Unload),
        1 => any::<u32>().prop_map(Step::Draw),
        1 => Just(Step::Stream),
        1 => (0..256u64).prop_map(Step::Fail),
        9 => (1..9u32).prop_map(Step::Frames),
    ]
}

prop_compose! {
    fn settings()(
        budget in select(&[6_000, 20_000, 1 << 22, 1 << 22]),
        (array_slots, max_side) in (2..6u8, select(&[50, 64, 4096])),
        mips in select(&[PageMips::Beside, PageMips::InLevels]),
        bytes_per_frame in select(&[0, 700, 3000, u64::MAX]),
        copies_per_frame in select(&[0, 3, 500]),
        (quiet_frames, interval) in (0..4u32, 0..12u32),
    ) -> AtlasConfig {
        let mut config = config(budget, |_| {}).atlases.unwrap();
        (config.array_slots, config.max_side, config.mips) = (array_slots, max_side, mips);
        (config.bytes_per_frame, config.copies_per_frame) = (bytes_per_frame, copies_per_frame);
        (config.quiet_frames, config.interval) = (quiet_frames, interval);
        config
    }
}

/// A separate texture, or a page with sprites that may overlap, of one of as many kinds as fit.
fn add_source(rig: &mut Rig, seed: u32, settings: &AtlasConfig) {
    let mut draws = (0..).map(|n| hash([seed, n, n]));
    let mut below = |limit: u32| draws.next().unwrap() % limit;
    let kinds = [
        (Format::Bc1, 2),
        (Format::Rgba8Srgb, 3),
        (Format::Bc7, 1),
        (Format::Rgba8, 1),
    ];
    let (format, mut levels) = kinds[below(u32::from(settings.array_slots) - 1) as usize];
    let extent = Extent::new(4 + below(44), 4 + below(28));
    if settings.mips == PageMips::Beside {
        levels = 1 + below(u32::from(extent.top_level().0) + 1) as u8;
    }
    let (source, step) = (rig.source(extent, format, levels), 1 << below(5));
    for _ in 0..1 + below(6) {
        let [x, y] = [extent.width, extent.height].map(|side| below(side) / step * step);
        let size = Extent::new(1 + below(extent.width - x), 1 + below(extent.height - y));
        let frame = match below(6) {
            0 => Rect::new(0, 0, extent),
            _ => Rect::new(x, y, size),
        };
        match rig.sprite(source, frame) {
            Ok(_) | Err(Error::Atlas(AtlasError::Misaligned { .. })) => {}
            Err(Error::Atlas(AtlasError::Outside(_, level))) if level.0 > 0 => {}
            Err(Error::Atlas(AtlasError::TooLarge(..))) if settings.max_side < 4096 => {}
            Err(error) => panic!("{error}"),
        }
    }
}

fn take(rig: &mut Rig, step: &Step, settings: &AtlasConfig) {
    let ids: Vec<TextureId> = rig.sprites.keys().copied().collect();
    let some = |seed: u32| -> Vec<TextureId> {
        let chosen = |id: &TextureId| hash([seed, id.0, 1]) % 4 <= seed % 4;
        ids.iter().copied().filter(chosen).collect()
    };
    match *step {
        Step::AddSource(seed) => add_source(rig, seed, settings),
        Step::RemoveSource(n) => {
            if let Some(&source) = rig.sheets.keys().nth(n) {
                rig.streamer.remove_source(source).unwrap();
                rig.sheets.remove(&source);
                rig.sprites.retain(|_, sprite| sprite.source != source);
            }
        }
        Step::RemoveSprite(n) => {
            if let Some(&id) = ids.iter().cycle().nth(n) {
                rig.streamer.remove_sprite(id).unwrap();
                // The same texels and the same id come back, as another sprite.
                let old = rig.sprites.remove(&id).unwrap();
                if n % 2 == 0 {
                    let id = rig.sprite(old.source, old.frame).unwrap();
                    rig.load(&[id]);
                }
            }
        }
        Step::Load(seed) => rig.load(&some(seed)),
        Step::Unload(seed) => rig.unload(&some(seed)),
        Step::Draw(seed) => rig.draws = some(seed),
        Step::Stream => {
            let desc = TextureDesc::new(Extent::square(16), Format::Bc1, [0; 4]);
            let id = rig.streamer.add(desc).unwrap();
            rig.streamer.set_pinned(id, true);
        }
        Step::Fail(bits) => rig.streamer.backend_mut().failures = bits,
        Step::Frames(count) => rig.frames(count),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn sprites_show_their_own_texels_in_every_frame_within_the_limits(
        settings in settings(),
        (copies, lag, plan_frames) in (any::<bool>(), 0..4u64, 0..5u32),
        steps in vec(steps(), 1..60),
    ) {
        let mut device = Device::default();
        device.capabilities.array_slots = 6;
        device.capabilities.features.set(Features::COPY, copies);
        let mut rig = Rig::on(device, config(settings.budget, |config| *config = settings));
        (rig.lag, rig.plan_frames) = (lag, plan_frames);
        for step in &steps {
            take(&mut rig, step, &settings);
        }

        rig.draws.clear();
        let stats = rig.settle();
        if settings.budget == 1 << 22 {
            prop_assert_eq!((stats.waiting_sprites, stats.source_bytes), (0, 0));
        }
        let ids: Vec<TextureId> = rig.sprites.keys().copied().collect();
        rig.unload(&ids);
        prop_assert_eq!(rig.settle().allocated_bytes, 0);
    }
}
