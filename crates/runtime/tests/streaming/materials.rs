//! Materials: maps that come and go together.

use crate::rig::{Rig, view, without_tiles};
use texloom_hal::{AddressMode, Extent, Format, MipLevel, Sampler, TextureDesc, TextureId};
use texloom_memory::Device;
use texloom_runtime::{Config, Error, MaterialError};

const SOURCE: u32 = 100;

/// Colour, normals and data with these sides.
fn maps(sides: [u32; 3]) -> Vec<TextureDesc> {
    let formats = [Format::Bc1Srgb, Format::Bc5, Format::Bc1];
    let desc = |(side, format)| TextureDesc::new(Extent::square(side), format, [9; 4]);
    sides.into_iter().zip(formats).map(desc).collect()
}

fn rigs(sides: [u32; 3], materials: u32, budget: u64) -> impl Iterator<Item = Rig> {
    Rig::variants(&[], budget).map(move |mut rig| {
        for n in 0..materials {
            assert_eq!(
                rig.add_material(&maps(sides), SOURCE + 3 * n).unwrap(),
                5 * n
            );
        }
        rig
    })
}

/// The level of detail that each map of the material `id` shows, in sixteenths of its own levels.
fn shown(rig: &Rig, id: u32) -> [u8; 3] {
    [1, 2, 3].map(|map| {
        let entry = rig.streamer.backend().entry(TextureId(id + map)).unwrap();
        16 * rig.shown_level(id + map) + entry.residence.map_or(0, |at| at.fade)
    })
}

#[test]
fn maps_arrive_fade_and_leave_in_the_same_frame() {
    for side in [128, 512] {
        let budget = u64::from(side * side) * 6;
        for mut rig in rigs([side, side, side / 4], 4, budget) {
            rig.disk().delays = vec![Some(0), Some(5), None, Some(2)];
            let mut seen = Vec::new();
            for id in [0, 5, 10, 15, 0] {
                for _ in 0..250 {
                    rig.frame(&view([id], 0));
                    let [color, normals, data] = shown(&rig, 0);
                    assert_eq!(normals, color);
                    // The data map is two levels smaller, so it is complete that much sooner. Its
                    // last tile may then still be fading, while finer ones arrive for the others.
                    if rig.shown_level(1) >= 2 {
                        assert_eq!(data + 32, color);
                    }
                    assert_eq!(rig.shown_level(3), rig.shown_level(1).saturating_sub(2));
                    seen.push(color);
                }
            }
            rig.check_texels();
            let sharp = seen
                .iter()
                .position(|&lod| lod == 0)
                .expect("it never arrived");
            assert!(
                seen[..sharp].iter().any(|lod| lod % 16 != 0),
                "it never faded"
            );
            assert!(seen[sharp..].iter().any(|&lod| lod >= 16), "it never left");
        }
    }
}

#[test]
fn a_smaller_map_takes_no_memory_and_no_read_in_the_finer_tiles() {
    for mut rig in rigs([256, 1024, 32], 1, 32 << 20) {
        rig.disk().has_regions = true;
        rig.settle(&view([0], 0));
        assert_eq!(shown(&rig, 0), [0; 3]);
        let tiles = [1, 2, 3].map(|map| {
            let of_map = rig
                .streamer
                .resident_tiles()
                .filter(|tile| tile.texture.0 == map);
            of_map.count()
        });
        assert_eq!(tiles, [4 + 16, 4 + 16 + 64 + 256, 0]);
        let reads = rig.disk().reads.clone();
        assert!(
            reads
                .iter()
                .all(|(id, _)| (SOURCE..SOURCE + 3).contains(&id.0))
        );
    }
}

#[test]
fn a_damaged_map_keeps_what_it_has_and_the_others_go_on() {
    // In its finest tiles, in its cell, and from the start.
    for (level, left) in [(0, 1), (4, 5), (9, 9)] {
        for mut rig in rigs([512; 3], 1, 32 << 20) {
            rig.disk().broken.insert(SOURCE + 1, level);
            rig.settle(&view([0], 0));
            assert_eq!(shown(&rig, 0), [0, 16 * left, 0]);
            let failures = rig.streamer.take_failures();
            assert_eq!(
                Vec::from_iter(failures.iter().map(|f| f.texture.0)),
                [SOURCE + 1]
            );
        }
    }
}

#[test]
fn an_image_that_two_materials_share_fails_once_until_both_have_gone() {
    let mut rig = Rig::with_budget(Vec::new(), 8 << 20);
    rig.disk().broken.insert(SOURCE, 0);
    for _ in 0..2 {
        let ids = [(); 2].map(|()| rig.add_material(&maps([64; 3]), SOURCE).unwrap());
        rig.settle(&view(ids, 0));
        assert_eq!(rig.streamer.take_failures().len(), 1);
        ids.into_iter().for_each(|id| rig.remove(id));
    }
}

#[test]
fn a_map_of_one_texel_is_never_loaded_and_needs_no_slot() {
    let mut device = Device::default();
    device.capabilities.array_slots = 1;
    let mut rig = Rig::new(Vec::new(), Config::new(8 << 20), device);
    rig.add_material(&maps([512, 1, 1]), SOURCE).unwrap();
    rig.settle(&view([0], 0));
    assert_eq!(
        rig.streamer.resident_level(TextureId(0)),
        Some(MipLevel::FULL)
    );
    assert!(rig.disk().reads.iter().all(|(id, _)| id.0 == SOURCE));
}

#[test]
fn a_removed_material_frees_its_memory_and_its_ids() {
    for mut rig in rigs([512; 3], 2, 32 << 20) {
        rig.settle(&view([0, 5], 0));
        rig.remove(0);
        rig.settle(&view([5], 0));
        assert!(rig.streamer.residents().all(|cell| cell.texture.0 > 5));
        assert_eq!(rig.streamer.stats().textures, 1);
        assert_eq!(rig.add_material(&maps([64; 3])[..2], 200).unwrap(), 0);
        rig.settle(&view([0], 0));
        assert_eq!((rig.shown_level(1), rig.shown_level(2)), (0, 0));
    }
}

#[test]
fn a_bad_material_is_refused_and_takes_no_id() {
    let refusal = |rig: &mut Rig, maps: &[TextureDesc]| match rig.add_material(maps, SOURCE) {
        Err(Error::Material(why)) => why,
        other => panic!("{other:?}"),
    };
    let (mut rig, mut good) = (Rig::with_budget(Vec::new(), 8 << 20), maps([64; 3]));
    assert_eq!(refusal(&mut rig, &[]), MaterialError::MapCount(0));
    assert_eq!(refusal(&mut rig, &[good[0]; 5]), MaterialError::MapCount(5));
    let clamped = good[1].with_sampler(Sampler::trilinear(AddressMode::Clamp));
    assert_eq!(
        refusal(&mut rig, &[good[0], clamped]),
        MaterialError::MixedSamplers(1)
    );
    let mut old = Rig::new(Vec::new(), Config::new(8 << 20), without_tiles());
    assert_eq!(refusal(&mut old, &good), MaterialError::NoTiles);

    assert_eq!(rig.add_material(&good, SOURCE).unwrap(), 0);
    let replaced = rig.streamer.replace(TextureId(0), good[0]);
    assert!(matches!(
        replaced,
        Err(Error::Material(MaterialError::NotATexture(_)))
    ));
    assert!(matches!(
        rig.streamer.remove(TextureId(1)),
        Err(Error::NoSuchTexture(_))
    ));
    good[2].extent.width = 0;
    assert!(matches!(
        rig.add_material(&good, SOURCE),
        Err(Error::BadExtent(_))
    ));
}
