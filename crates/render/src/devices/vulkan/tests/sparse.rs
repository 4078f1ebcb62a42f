//! Pages, as a shader sees them.

use super::{BLUE, RED, Rig, WHITE, fill, sparse_array, validated};
use crate::gpu::Gpu;
use texloom::{
    BackendError, Extent, Format, MipLevel,
    hal::{ArrayDesc, ArrayId, Backend, Footprint, PageLayout, Rect, Region, RegionCopy},
};

const SLOT: ArrayId = ArrayId(1);
const STEP: u64 = 1 << 20;

/// Creates the array, and a pool of one step.
fn create(rig: &mut Rig, desc: &ArrayDesc) -> PageLayout {
    let Footprint::Sparse(layout) = rig.backend.measure_array(desc).unwrap() else {
        panic!("a sparse array has pages");
    };
    rig.backend.create_array(SLOT, desc).unwrap();
    assert_eq!(rig.backend.resize_page_pool(STEP).unwrap(), STEP);
    layout
}

#[test]
fn a_page_is_resident_from_its_commit_to_its_release_and_its_neighbours_are_not() {
    validated(|gpu| {
        let mut rig = Rig::new(gpu, gpu.backend().unwrap());
        for (format, tile) in [
            (Format::Rgba8, Extent::square(128)),
            (Format::Bc1, Extent::new(512, 256)),
            (Format::Bc7, Extent::square(256)),
        ] {
            // The last column of tiles is half outside.
            let extent = Extent::new(tile.width * 5 / 2, tile.height * 2);
            let layout = create(&mut rig, &sparse_array(format, extent, 3, 2));
            assert_eq!(layout.tile, tile);
            let at = |layer, x, y, size| Region::new(SLOT, layer, Rect::new(x, y, size));
            let (Extent { width, height }, texel) = (tile, Extent::square(1));
            let inner = at(1, width, 0, tile);
            let edge = at(2, 2 * width, height, Extent::new(width / 2, height));
            let mut coarse = at(1, 0, 0, texel);
            coarse.level = MipLevel(1);
            let probes = [
                inner,
                at(1, 2 * width - 1, height - 1, texel),
                edge,
                coarse,
                at(0, width, 0, texel),
                at(1, width - 1, 0, texel),
                at(1, 2 * width, 0, texel),
                at(1, width, height, texel),
            ];
            let resident = |rig: &Rig| {
                let answers = gpu.probe_residency(&rig.backend, &probes).unwrap();
                Vec::from_iter((0..probes.len()).filter(|&index| answers[index]))
            };
            assert_eq!(resident(&rig), [0usize; 0], "{format:?}");

            rig.list.commits.extend(layout.pages(inner));
            rig.list.commits.extend(layout.pages(coarse));
            rig.list.uploads.push(fill(inner, format, RED));
            rig.publish(Some(inner));
            assert_eq!((rig.color(), resident(&rig)), (RED, vec![0, 1, 3]));

            rig.publish(None);
            assert_eq!(rig.color(), BLUE);
            rig.list.releases.extend(layout.pages(inner));
            assert_eq!((rig.color(), resident(&rig)), (BLUE, vec![3]));

            // The lowest free page is the one that is still red.
            rig.list.commits.extend(layout.pages(edge));
            rig.list.releases.extend(layout.pages(coarse));
            rig.list.uploads.push(fill(edge, format, WHITE));
            rig.publish(Some(edge));
            assert_eq!((rig.color(), resident(&rig)), (WHITE, vec![2]));
            assert_eq!(rig.backend.resize_page_pool(0).unwrap(), STEP);

            rig.publish(None);
            assert_eq!(rig.color(), BLUE);
            rig.backend.destroy_array(SLOT).unwrap();
            assert_eq!(rig.backend.resize_page_pool(0).unwrap(), 0);
        }
        assert!(!rig.backend.progress().unwrap().bind_time.is_zero());
    });
}

#[test]
fn a_list_can_copy_from_a_page_that_it_releases() {
    validated(|gpu| {
        let mut rig = Rig::new(gpu, gpu.backend().unwrap());
        let extent = Extent::square(128);
        let layout = create(&mut rig, &sparse_array(Format::Rgba8, extent, 3, 1));
        let [from, to, brief] = [0, 1, 2].map(|n| Region::new(SLOT, n, Rect::new(0, 0, extent)));
        rig.list.commits.extend(layout.pages(from));
        rig.list.uploads.push(fill(from, Format::Rgba8, RED));
        rig.frame();

        (rig.list.commits).extend(layout.pages(to).chain(layout.pages(brief)));
        rig.list.copies.push(RegionCopy { from, to });
        (rig.list.releases).extend(layout.pages(from).chain(layout.pages(brief)));
        rig.publish(Some(to));
        assert_eq!(rig.color(), RED);
        let resident = gpu.probe_residency(&rig.backend, &[from, to, brief]);
        assert_eq!(resident.unwrap(), [false, true, false]);
    });
}

#[test]
fn a_list_that_the_pool_cannot_back_binds_nothing_and_can_be_offered_again() {
    validated(|gpu| {
        let mut rig = Rig::new(gpu, gpu.backend().unwrap());
        let extent = Extent::new(1024, 512);
        let layout = create(&mut rig, &sparse_array(Format::Rgba8, extent, 1, 1));
        let all = Region::new(SLOT, 0, Rect::new(0, 0, extent));
        rig.list.commits.extend(layout.pages(all));
        rig.list.uploads.push(fill(all, Format::Rgba8, RED));
        rig.publish(Some(all));
        let refused = rig.backend.apply(&rig.list);
        assert!(matches!(refused, Err(BackendError::OutOfMemory)));
        assert_eq!(gpu.probe_residency(&rig.backend, &[all]).unwrap(), [false]);

        let refused = rig.backend.resize_page_pool(1 << 60);
        assert!(matches!(refused, Err(BackendError::OutOfMemory)));
        rig.backend.resize_page_pool(2 * STEP).unwrap();
        assert_eq!(rig.color(), RED);
    });
}

#[test]
fn arrays_past_the_address_space_are_refused() {
    let gpu = super::open(false);
    let mut backend = gpu.backend().unwrap();
    let space = backend.capabilities().sparse_address_space;
    let gibibyte = sparse_array(Format::Rgba8, Extent::square(4096), 16, 1);
    let slots = u64::from(backend.capabilities().array_slots);
    let created = (0..slots as u8).map(|slot| backend.create_array(ArrayId(slot), &gibibyte));
    let (made, refused): (Vec<_>, Vec<_>) = created.partition(Result::is_ok);
    assert_eq!(made.len() as u64, slots.min(space >> 30));
    for result in refused {
        assert!(matches!(result, Err(BackendError::Unsupported(why)) if why.contains("address")));
    }
    drop(backend);
    assert_eq!(gpu.close(), [""; 0]);
}
