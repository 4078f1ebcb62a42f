extern crate std;

use super::*;
use alloc::{collections::BTreeMap, vec};
use proptest::{collection, prelude::*};
use std::println;
use texloom_mip_align::Extent;

/// What storing three weights in 16 bits can lose.
const ROUNDING: f32 = 3.0 / 65535.0;

fn pure(material: u16) -> Paint {
    Paint::new([(material, 1.0)]).unwrap()
}

/// The triangles of a grid of vertices.
fn grid(columns: u32, rows: u32) -> Vec<u32> {
    let cells = (0..rows - 1).flat_map(|y| (0..columns - 1).map(move |x| y * columns + x));
    (cells.flat_map(|v| [v, v + columns, v + 1, v + 1, v + columns, v + columns + 1])).collect()
}

fn hash(a: u32, b: u32) -> u32 {
    let mixed = (a.wrapping_mul(0x9e37_79b1) ^ b).wrapping_mul(0x85eb_ca6b);
    (mixed ^ mixed >> 15).wrapping_mul(0xc2b2_ae35) >> 8
}

/// Patches of 16 materials, about `spacing` vertices across, that blend over `blend` vertices.
fn patches(side: u32, spacing: u32, blend: f32) -> Vec<Paint> {
    let sites: Vec<_> = (0..(side / spacing).pow(2))
        .map(|i| [0, 1].map(|axis| (hash(i, axis) % (side * 16)) as f32 / 16.0))
        .collect();
    let paint = |vertex: u32| {
        let (x, y) = ((vertex % side) as f32, (vertex / side) as f32);
        let distances = sites.iter().map(|[u, v]| (u - x).hypot(v - y));
        let nearest = distances.clone().fold(f32::MAX, f32::min);
        let weights = distances.map(|distance| (blend + nearest - distance).max(0.0));
        Paint::new((0..16).cycle().zip(weights)).unwrap()
    };
    (0..side * side).map(paint).collect()
}

/// Every material's weight at a corner, as a shader sees it that takes the materials from
/// `provoking`. Decals are told from bases by the flag.
fn seen(corner: &Slots, provoking: &Slots) -> BTreeMap<(bool, u16), u32> {
    let mut weights = BTreeMap::new();
    for slot in (0..4).filter(|&slot| corner.weights[slot] > 0) {
        let key = (slot == DECAL, provoking.materials[slot]);
        *weights.entry(key).or_default() += u32::from(corner.weights[slot]);
    }
    weights
}

fn any_paint() -> impl Strategy<Value = Paint> {
    let material = prop_oneof![9 => 0..6u16, 1 => Just(u16::MAX)];
    let bases = collection::vec((material, prop_oneof![0.01..1f32, Just(1e-6)]), 1..5);
    let decal = (0..3u16, prop_oneof![Just(0.0), 0.0..=1f32]);
    (bases, decal).prop_map(|(bases, (decal, opacity))| {
        let paint = Paint::new(bases).unwrap();
        paint.with_decal(decal, opacity).unwrap()
    })
}

/// Any triangles at all: degenerate, repeated, not a surface, and with vertices to spare.
fn any_mesh() -> impl Strategy<Value = (Vec<Paint>, Vec<u32>)> {
    collection::vec(any_paint(), 1..24).prop_flat_map(|paint| {
        let vertex = 0..paint.len() as u32;
        let triangles = collection::vec([vertex.clone(), vertex.clone(), vertex], 0..20);
        (Just(paint), triangles.prop_map(Vec::into_flattened))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_vertex_looks_the_same_from_every_triangle((paint, indices) in any_mesh()) {
        let mesh = assign(&paint, &indices).unwrap();
        let sources = mesh.indices.iter().map(|&vertex| mesh.sources[vertex as usize]);
        prop_assert_eq!(&sources.collect::<Vec<_>>(), &indices);
        for triangle in mesh.indices.as_chunks::<3>().0 {
            for (corner, provoking) in triangle.iter().flat_map(|&a| triangle.map(|b| (a, b))) {
                let source = mesh.sources[corner as usize];
                let [corner, provoking, original] =
                    [corner, provoking, source].map(|vertex| &mesh.slots[vertex as usize]);
                let weights = seen(corner, provoking);
                prop_assert_eq!(&weights, &seen(original, original));
                let bases = weights.iter().filter(|(key, _)| !key.0);
                prop_assert_eq!(bases.map(|(_, weight)| weight).sum::<u32>(), 65535);
                let Paint { materials, shares } = paint[source as usize];
                let painted = |s: usize| (shares[s] > 0.0).then_some((s == DECAL, materials[s]));
                prop_assert!(weights.contains_key(&(false, materials[0])));
                prop_assert!(weights.keys().all(|&key| (0..4).any(|s| painted(s) == Some(key))));
            }
        }
        let quality = mesh.measure(&paint);
        prop_assert_eq!((quality.faults, quality.seams), (0, 0));
        prop_assert!(quality.least_splits <= quality.splits);
        prop_assert!((paint.len()..mesh.slots.len()).all(|v| mesh.indices.contains(&(v as u32))));
        prop_assert_eq!(assign(&paint, &indices).unwrap(), mesh);
    }

    #[test]
    fn one_material_a_vertex_is_always_exact(materials in collection::vec(0..16u16, 16)) {
        let paint: Vec<_> = materials.into_iter().map(pure).collect();
        let quality = assign(&paint, &grid(4, 4)).unwrap().measure(&paint);
        prop_assert_eq!((quality.faults, quality.seams, quality.max_error), (0, 0, 0.0));
    }

    #[test]
    fn three_materials_need_no_split(weights in collection::vec([0..3u8, 0..3u8, 0..3u8], 49)) {
        let paint = |weights: [u8; 3]| Paint::new((7..).zip(weights.map(f32::from)));
        let paint: Vec<_> = weights.into_iter().map(|w| paint(w).unwrap_or(pure(7))).collect();
        let quality = assign(&paint, &grid(7, 7)).unwrap().measure(&paint);
        prop_assert_eq!((quality.faults, quality.splits), (0, 0));
        prop_assert!(quality.max_error <= ROUNDING);
    }
}

/// Whether `triangles` can be drawn with `spare` more vertices, by trying everything. `twins` holds
/// each vertex's copies so far: the slots with weight, and the materials that triangles have fixed.
/// It shares nothing with the search.
fn is_possible(
    materials: &[Vec<u16>],
    triangles: &[[u32; 3]],
    twins: &mut [Vec<[[Option<u16>; 3]; 2]>],
    spare: usize,
) -> bool {
    let Some((triangle, rest)) = triangles.split_first() else {
        return true;
    };
    let vertices = triangle.map(|vertex| vertex as usize);
    let [first, second, third] = vertices.map(|vertex| {
        let own = &materials[vertex];
        let all = (0..64).map(|n: usize| [n % 4, n / 4 % 4, n / 16]);
        let valid = all.filter(|picks| {
            let count = |i| picks.iter().filter(|&&pick| pick == i).count();
            (0..3).all(|i| count(i) == usize::from(i < own.len()))
        });
        Vec::from_iter(valid.map(|picks| picks.map(|pick| own.get(pick).copied())))
    });
    let join = |a: [Option<u16>; 3], b: [Option<u16>; 3]| {
        let fits = (0..3).all(|s| a[s].is_none() || b[s].is_none() || a[s] == b[s]);
        fits.then(|| [0, 1, 2].map(|s| a[s].or(b[s])))
    };
    // The slots are interchangeable, so the very first corner needs only one placement.
    let is_start = twins.iter().all(Vec::is_empty);
    let first = &first[..if is_start { 1 } else { first.len() }];
    let pairs = first
        .iter()
        .flat_map(|&a| second.iter().map(move |&b| (a, b)));
    for owns in pairs.flat_map(|(a, b)| third.iter().map(move |&c| [a, b, c])) {
        let Some(whole) = join(owns[0], owns[1]).and_then(|both| join(both, owns[2])) else {
            continue;
        };
        // Each corner takes one of its vertex's copies, or a new one.
        let [a, b, c] = [0, 1, 2].map(|corner| {
            let known = &twins[vertices[corner]];
            let shared = known
                .iter()
                .enumerate()
                .filter_map(|(index, &[own, fixed])| {
                    let fixed = join(fixed, whole).filter(|_| own == owns[corner])?;
                    Some((index, fixed, 0))
                });
            Vec::from_iter(shared.chain([(known.len(), whole, known.len().min(1))]))
        });
        let pairs = a.iter().flat_map(|&a| b.iter().map(move |&b| (a, b)));
        for picks in pairs.flat_map(|(a, b)| c.iter().map(move |&c| [a, b, c])) {
            let Some(spare) = spare.checked_sub(picks.iter().map(|pick| pick.2).sum()) else {
                continue;
            };
            let saved = vertices.map(|vertex| twins[vertex].clone());
            for (corner, (index, fixed, _)) in picks.into_iter().enumerate() {
                let known = &mut twins[vertices[corner]];
                known.resize(known.len().max(index + 1), Default::default());
                known[index] = [owns[corner], fixed];
            }
            if is_possible(materials, rest, twins, spare) {
                return true;
            }
            for (vertex, known) in vertices.into_iter().zip(saved) {
                twins[vertex] = known;
            }
        }
    }
    false
}

#[test]
fn small_meshes_come_within_one_split_of_brute_force() {
    let (mut splits, mut optimum, mut bound) = (0, 0, 0);
    for seed in 0..200 {
        let (columns, rows) = [(3, 3), (5, 2)][seed as usize % 2];
        let paint = Vec::from_iter((0..columns * rows).map(|vertex| {
            let bits = hash(seed, vertex);
            let second = f32::from(bits >> 16 & 3 == 0) / 2.0;
            let [a, b] = [bits, bits >> 8].map(|bits| u16::from(bits as u8) % 4);
            Paint::new([(a, 1.0), (b, second)]).unwrap()
        }));
        let indices = grid(columns, rows);
        let mesh = assign(&paint, &indices).unwrap();
        let materials = Vec::from_iter(mesh.slots[..paint.len()].iter().map(|slots| {
            Vec::from_iter(seen(slots, slots).into_keys().map(|(_, material)| material))
        }));
        let possible = |spare| {
            let mut twins = vec![Vec::new(); paint.len()];
            is_possible(&materials, indices.as_chunks().0, &mut twins, spare)
        };
        let quality = mesh.measure(&paint);
        let fewest = (0..).find(|&spare| possible(spare)).unwrap();
        assert!(quality.least_splits <= fewest, "mesh {seed}");
        assert!(
            (fewest..=fewest + 1).contains(&quality.splits),
            "mesh {seed}"
        );
        splits += quality.splits;
        optimum += fewest;
        bound += quality.least_splits;
    }
    println!("{splits} splits, {optimum} by brute force, {bound} by the lower bound");
    assert!(optimum > bound, "the meshes are too easy");
    assert!(splits <= optimum + 2);
}

#[test]
fn patches_of_sixteen_materials_need_few_splits_and_change_little() {
    for (spacing, blend, mean_error) in [(32, 2.0, 2e-4), (16, 2.0, 3e-3), (16, 6.0, 3e-2)] {
        let (paint, indices) = (patches(129, spacing, blend), grid(129, 129));
        let naive = heaviest_first(&paint, &indices).unwrap().measure(&paint);
        let ours = assign(&paint, &indices).unwrap().measure(&paint);
        println!("spacing {spacing}, blend {blend}\n  naive: {naive:?}\n  ours: {ours:?}");
        assert!(naive.faults > 4000);
        assert_eq!((ours.faults, ours.seams), (0, 0));
        assert!(ours.splits <= 2 * ours.least_splits && ours.mean_error < mean_error);
    }
}

#[test]
fn the_papers_progression_needs_no_split() {
    let column = |x: u32| {
        let weight = |material: u16| (1.0 - (x as f32 / 4.0 - f32::from(material)).abs()).max(0.0);
        Paint::new((0..16).map(|material| (material, weight(material)))).unwrap()
    };
    let paint = Vec::from_iter((0..61 * 4).map(|vertex| column(vertex % 61)));
    let quality = assign(&paint, &grid(61, 4)).unwrap().measure(&paint);
    assert_eq!((quality.faults, quality.splits), (0, 0));
    assert!(quality.max_error <= ROUNDING);
}

#[test]
fn a_fourth_material_and_a_second_decal_give_way_by_weight() {
    let paint = [
        Paint::new([(0, 0.7), (3, 0.3)]).and_then(|paint| paint.with_decal(8, 0.1)),
        Paint::new([(0, 0.8), (2, 0.2)]).and_then(|paint| paint.with_decal(9, 0.9)),
        Ok(pure(1)),
    ];
    let paint = paint.map(Result::unwrap);
    let mesh = assign(&paint, &[0, 1, 2]).unwrap();
    let kept = |v: usize| Vec::from_iter(seen(&mesh.slots[v], &mesh.slots[v]).into_keys());
    assert_eq!(kept(0), [(false, 0), (false, 3)]);
    assert_eq!(kept(1), [(false, 0), (true, 9)]);
    let quality = mesh.measure(&paint);
    assert!((quality.max_error - 0.2).abs() < 1e-4 && (quality.mean_error - 0.1).abs() < 1e-4);
}

#[test]
fn the_measure_sees_a_seam() {
    let paint = [0, 1, 2, 3, 4].map(pure);
    let mut mesh = assign(&paint, &[0, 1, 2, 0, 3, 4]).unwrap();
    assert_eq!(mesh.sources, [0, 1, 2, 3, 4, 0]);
    mesh.slots[5].weights[..BASES].rotate_left(1);
    let quality = mesh.measure(&paint);
    assert_eq!((quality.seams, quality.max_error), (1, 1.0));
    assert_eq!((quality.splits, quality.least_splits), (1, 1));
}

#[test]
fn splat_maps_are_read_bilinearly_and_clamped() {
    let map = |width, texels| SplatMap {
        extent: Extent::new(width, 1),
        texels,
    };
    let maps = [
        map(2, &[200, 0, 0, 0, 0, 0, 0, 200]),
        map(1, &[0, 50, 0, 0]),
    ];
    let at = |u| Paint::from_splat_maps(&maps, [u, 7.0]);
    assert_eq!(at(-1.0), Paint::new([(0, 4.0), (5, 1.0)]));
    assert_eq!(at(0.375), Paint::new([(0, 3.0), (3, 1.0), (5, 1.0)]));
    assert_eq!(at(f32::INFINITY), Paint::new([(3, 4.0), (5, 1.0)]));

    let second = |map| Paint::from_splat_maps(&[maps[0], map], [0.0; 2]);
    assert_eq!(second(map(2, &[1; 4])), Err(Error::SplatMap(1)));
    assert_eq!(second(map(0, &[])), Err(Error::SplatMap(1)));
}

#[test]
fn bad_input_is_named() {
    for weight in [-1.0, f32::NAN, f32::INFINITY] {
        let (base, decal) = (Paint::new([(4, weight)]), pure(0).with_decal(4, weight));
        for result in [base, decal] {
            assert!(matches!(result, Err(Error::Weight { material: 4, .. })));
        }
    }
    assert_eq!(Paint::new([(1, 0.0)]), Err(Error::Unpainted));
    assert_eq!(assign(&[pure(0)], &[0, 0]), Err(Error::IndexCount(2)));
    assert_eq!(assign(&[pure(0)], &[0, 1, 0]), Err(Error::Index(1)));
    assert_eq!(assign(&[], &[]).unwrap().measure(&[]), Quality::default());
}
