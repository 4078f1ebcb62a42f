//! What wgpu makes of the backend's commands on Vulkan. With no device these fail.
//!
//! Formats and filtering are the conformance suite's business.
// wgpu has no Vulkan on Apple's systems.
#![cfg(not(target_vendor = "apple"))]
#![allow(unsafe_code, reason = "Vulkan is a C API")]

mod driver;
mod rig;

use driver::{BARRIERS, WRITTEN};
use rig::{Rig, SIDE};
use texloom_hal::{ArrayId, Backend, Extent, Rect, Region};

fn region(array: u8, layer: u32, [x, y, width, height]: [u32; 4]) -> Region {
    Region::new(
        ArrayId(array),
        layer,
        Rect::new(x, y, Extent::new(width, height)),
    )
}

/// The barriers that the list takes.
fn barriers(rig: &mut Rig) -> u32 {
    BARRIERS.set(0);
    rig.apply();
    BARRIERS.get()
}

#[test]
fn a_write_that_is_far_from_all_others_takes_a_barrier() {
    let mut rig = Rig::new(1);
    rig.fill(0, 0);
    // If wgpu stops doing this, patches are no longer needed.
    (0..8).for_each(|n| rig.upload(region(0, 0, [128 * n, 128 * n, 4, 4])));
    assert!(barriers(&mut rig) >= 8);
    rig.check(0, 0);
}

#[test]
fn tiles_on_shelves_share_their_barriers() {
    let mut rig = Rig::new(1);
    rig.fill(0, 0);
    // Every fifth slot stays as it is.
    for n in (0..14 * 6).filter(|n| n % 5 != 0) {
        rig.upload(region(0, 0, [n % 14 * 72, n / 14 * 72, 72, 72]));
    }
    let count = barriers(&mut rig);
    assert!(count <= 15, "{count} for 67 tiles");
    rig.check(0, 0);
}

#[test]
fn a_thousand_cells_that_gain_a_mip_share_their_barriers() {
    let mut rig = Rig::new(1);
    rig.fill(0, 0);
    for n in 0..1000 {
        let (old, new) = ([n % 80 * 12, n / 80 * 8], [n % 40 * 24, 512 + n / 40 * 16]);
        rig.upload(region(0, 0, [new[0], new[1], 16, 16]));
        for (from, to, width) in [(0, 0, 8), (8, 8, 4)] {
            rig.copy(
                region(0, 0, [old[0] + from, old[1], width, 8]),
                region(0, 0, [new[0] + 16, new[1] + to, width, 8]),
            );
        }
    }
    let count = barriers(&mut rig);
    assert!(count <= 20, "{count} for 3,000 pieces");
    rig.check(0, 0);
}

#[test]
fn any_list_writes_its_regions_and_nothing_else() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rig = Rig::new(2);
    let images = [(0, 0), (0, 1), (1, 0)];
    images
        .iter()
        .for_each(|&(array, layer)| rig.fill(array, layer));
    // From more pieces than a dispatch takes, to pieces that are larger than a patch.
    for (count, largest) in [(12_000, 4), (600, 100), (20, 60), (30, 700)] {
        let mut taken: Vec<Region> = Vec::new();
        let mut place = |random: &mut fastrand::Rng, [width, height]: [u32; 2]| {
            let (array, layer) = images[random.usize(..images.len())];
            let [x, y] = [width, height].map(|side| random.u32(..=SIDE - side));
            let new = region(array, layer, [x, y, width, height]);
            let overlaps = |old: &Region| {
                old.rect.overlaps(new.rect) && (old.array, old.layer) == (new.array, new.layer)
            };
            let is_free = !taken.iter().any(overlaps);
            taken.extend(is_free.then_some(new));
            is_free.then_some(new)
        };
        for _ in 0..count {
            let size = [random.u32(1..=largest), random.u32(1..=largest)];
            let Some(to) = place(&mut random, size) else {
                continue;
            };
            match random.bool().then(|| place(&mut random, size)).flatten() {
                Some(from) => rig.copy(from, to),
                None => rig.upload(to),
            }
        }
        rig.apply();
        images
            .iter()
            .for_each(|&(array, layer)| rig.check(array, layer));
    }
}

#[test]
fn an_upload_of_the_wrong_length_is_an_error() {
    let mut rig = Rig::new(1);
    rig.upload(region(0, 0, [0, 0, 8, 8]));
    rig.list.uploads[0].texels.pop();
    assert!(rig.backend.apply(&rig.list).is_err());
}

#[test]
fn a_layer_is_cleared_only_once_it_is_in_use() {
    let mut rig = Rig::new(8);
    for layer in 0..3 {
        WRITTEN.take();
        rig.upload(region(0, layer, [0, 0, 4, 4]));
        rig.apply();
        rig.check(0, layer);
        let written = WRITTEN.take();
        assert!(!written.is_empty());
        assert!(written.iter().all(|write| write.1 == layer), "{written:?}");
    }
}
