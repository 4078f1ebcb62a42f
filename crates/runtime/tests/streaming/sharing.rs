//! Formats share the budget by demand.

use crate::rig::{Rig, View};
use std::ops::Range;
use texloom_hal::{Extent, Format, Lod, TextureDesc};
use texloom_memory::Device;
use texloom_runtime::Config;

const BUDGET: u64 = 2 << 20;
/// Of each format. They are far more than the budget holds.
const TEXTURES: u32 = 8;

fn rig(formats: &[Format], side: u32, array_slots: u8) -> Rig {
    let count = TEXTURES * (1024 / side).pow(2);
    let descs = formats.iter().flat_map(|&format| {
        vec![TextureDesc::new(Extent::square(side), format, [9; 4]); count as usize]
    });
    let mut device = Device::default();
    device.capabilities.array_slots = array_slots;
    let rig = Rig::new(descs.collect(), Config::new(BUDGET), device);
    rig.disk().has_regions = true;
    rig
}

/// The ids of the `n`th of `formats` formats.
fn ids(rig: &Rig, n: u32, formats: u32) -> Range<u32> {
    let count = rig.descs.len() as u32 / formats;
    n * count..(n + 1) * count
}

/// The textures at all distances, so that each eighth of a level that the budget allows is of use.
fn view(ids: impl IntoIterator<Item = u32>) -> View {
    let wish = |id: u32| (id, (Lod(id as i16 % 8), 100));
    ids.into_iter().map(wish).collect()
}

/// The share of the budget that the arrays of `format` have.
fn share(rig: &Rig, format: Format) -> f64 {
    let arrays = rig
        .streamer
        .backend()
        .arrays()
        .filter(|array| array.format == format);
    arrays.map(|array| array.texel_bytes()).sum::<u64>() as f64 / BUDGET as f64
}

#[test]
fn the_format_in_view_gets_four_fifths_of_the_budget_at_each_turn() {
    let formats = [Format::Bc1Srgb, Format::Bc7Srgb];
    // In tiles and in cells, with slots to spare and with none.
    for (side, slots) in [(1024, 4), (256, 4), (1024, 2), (1024, 16)] {
        let mut rig = rig(&formats, side, slots);
        for n in [0, 1, 0, 1] {
            rig.settle(&view(ids(&rig, n, 2)));
            let share = share(&rig, formats[n as usize]);
            println!(
                "{side}², {slots} slots, {:?}: {share:.3}",
                formats[n as usize]
            );
            assert!(share >= 0.8);
        }
    }
}

#[test]
fn formats_that_are_in_view_together_end_up_equally_coarse() {
    let mut rig = rig(&[Format::Bc1, Format::Rgba8], 256, 4);
    rig.settle(&view(ids(&rig, 0, 2)));
    rig.settle(&view(0..rig.descs.len() as u32));
    let level = |n| ids(&rig, n, 2).map(|id| rig.level(id)).max();
    assert_eq!(level(0), level(1));
}

#[test]
fn what_stays_in_view_never_falls_back_to_its_mean_colour() {
    for formats in [
        &[Format::Bc1, Format::Bc7][..],
        &[Format::Bc1, Format::Bc7, Format::Bc5],
    ] {
        let (mut rig, count) = (rig(formats, 1024, 4), formats.len() as u32);
        rig.settle(&view(ids(&rig, 0, count)));
        let before = share(&rig, Format::Bc1);

        let turned: View = view(ids(&rig, 1, count).chain([0]));
        for _ in 0..500 {
            rig.frame(&turned);
            assert!(rig.level(0) <= 4, "it has lost its cell");
        }
        rig.settle(&turned);
        assert!(before >= 0.8 && share(&rig, Format::Bc1) < 0.2);
    }
}

#[test]
fn a_glance_moves_no_memory() {
    let mut rig = rig(&[Format::Bc1, Format::Bc7], 1024, 4);
    let [first, second] = [0, 1].map(|n| view(ids(&rig, n, 2)));
    rig.settle(&first);
    let before = share(&rig, Format::Bc1);
    (0..12).for_each(|_| rig.frame(&second));
    rig.settle(&first);
    assert_eq!(share(&rig, Format::Bc1), before);
}
