use super::*;
use std::collections::HashSet;
use texloom_mip_align::MipLevel;
use texloom_texels::pixels::Pixels;
use texloom_texels::{MipChain, mips};

fn load(city: &TiledCity, id: u32, format: Format, level: u8) -> Vec<u8> {
    let extent = city.desc(TextureId(id)).extent;
    let mip = Mip::new(TextureId(id), extent, format, MipLevel(level));
    let mut texels = vec![0; mip.bytes()];
    city.load(mip, &mut texels).unwrap();
    texels
}

#[test]
fn even_the_smallest_compressed_texture_spells_its_own_mark() {
    let city = TiledCity::new(u32::MAX / 1000, 3).with_max_side(8);
    let mut marks = HashSet::new();
    for id in (0..3000).chain(city.textures - 3000..city.textures) {
        let TextureDesc { extent, format, .. } = city.desc(TextureId(id));
        let levels = vec![load(&city, id, format, 0)];
        let chain = MipChain {
            format,
            extent,
            levels,
        };
        let rgba = chain.decode(MipLevel::FULL);
        let mark: u32 = (0..32).map(|at| u32::from(rgba[at * 4] > 120) << at).sum();
        assert_eq!(mark, city.pattern(TextureId(id)).mark);
        assert!(marks.insert(mark));
    }
}

#[test]
fn mips_and_the_mean_are_those_of_the_full_image() {
    let city = TiledCity::new(100_000, 1);
    for id in (0..90).chain((90..100_000).step_by(997)) {
        let desc = city.desc(TextureId(id));
        let full = Pixels::from_bytes(desc.extent, &load(&city, id, Format::Rgba8Srgb, 0));
        let levels = mips::chain(full, Content::Opaque);
        let worst = |a: &[u8], b: &[u8]| a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max();
        for (level, filtered) in (0..).zip(&levels) {
            let painted = load(&city, id, Format::Rgba8Srgb, level);
            assert!(worst(&painted, filtered.bytes()) <= Some(1), "{id} {level}");
        }
        assert!(worst(&desc.mean, levels[levels.len() - 1].bytes()) <= Some(1));
    }
}

#[test]
fn every_texture_is_on_one_quad_inside_its_tile_s_bounds() {
    for count in [0, 1, 2, 6, 7, 81, 82, 1296, 1297, 12_345] {
        let city = TiledCity::new(count, 9);
        let (mut ids, mut plain) = (Vec::new(), 0);
        for (index, &bounds) in city.batches().iter().enumerate() {
            let batch = city.load_batch(index).unwrap();
            for mesh in &batch.meshes {
                let own = Bounds::around(mesh.vertices.iter().map(|v| v.position)).unwrap();
                assert_eq!(bounds.union(own), bounds);
                match batch.materials[mesh.material].texture {
                    Some(id) => ids.push(id as u32),
                    None => plain += 1,
                }
            }
            assert!(bounds.max[1] <= 170.0);
        }
        assert!(ids.into_iter().eq(0..count) && plain < 5, "{count}");
    }
}

#[test]
fn the_ground_is_covered_once_as_far_as_the_city_reaches() {
    for (count, reach) in [(1295, 0.0), (1296, 161.0), (11_663, 161.0), (57_000, 833.0)] {
        let city = TiledCity::new(count, 1);
        assert_eq!(city.reach(), reach);
        let corner = |id| city.plan.face(id).corners[3].as_ivec3();
        let blocks: HashSet<_> = (0..count).step_by(81).map(corner).collect();
        assert_eq!(blocks.len() as u32, count.div_ceil(81));
        let half = (reach / 84.0).ceil() as i32;
        for (x, z) in (-half..half).flat_map(|x| (-half..half).map(move |z| (x, z))) {
            assert!(blocks.contains(&[x * 84 - 7, 0, z * 84 - 7].into()));
        }
    }
}

#[test]
fn the_seed_decides_the_city_and_its_size_does_not() {
    let [small, large, other] =
        [(3000, 5), (5_712_309, 5), (3000, 6)].map(|(n, s)| TiledCity::new(n, s));
    assert_eq!(small.batches(), &large.batches()[..3]);
    assert_eq!(small.load_batch(1), large.load_batch(1));
    assert_ne!(small.load_batch(1), other.load_batch(1));
    let texels = |city| load(city, 2999, Format::Bc1Srgb, 1);
    assert_eq!(texels(&small), texels(&large));
    assert_ne!(texels(&small), texels(&other));

    let beyond = Mip::new(
        TextureId(3000),
        Extent::square(8),
        Format::Bc1Srgb,
        MipLevel(0),
    );
    assert!(small.load(beyond, &mut [0; 32]).is_err());
}
