//! Page tables against a set of resident tiles, read back as a shader reads them.

use super::*;
use alloc::{
    collections::{BTreeMap, btree_map::Entry::Vacant},
    vec,
};
use proptest::{collection, prelude::*};
use texloom_mip_align::{Extent, Format};

/// The table as the GPU has it.
#[derive(Default)]
struct Gpu(BTreeMap<u32, [u32; 4]>);

impl Gpu {
    fn receive(&mut self, tables: &mut PageTables, entries: u32) {
        let mut previous = None;
        tables.flush(entries, |row, words| {
            assert!(row >= entries && previous.replace(row) < Some(row));
            self.0.insert(row, words.0);
        });
    }

    fn word(&self, index: u32) -> u32 {
        self.0[&(index / 4)][index as usize % 4]
    }

    /// `texloom_find_tile`.
    fn find(&self, PackedEntry(entry): PackedEntry, [x, y]: [u32; 2], level: u32) -> u32 {
        let (level, root) = (level.max(entry[1] >> 20 & 15), entry[1] >> 24 & 15);
        if level >= root {
            return 0;
        }
        let depth = root - level;
        let bits = depth.max(3) - 3;
        let square = (entry[1] & 0xf_ffff) * 64 + depth + ((1 << (2 * bits)) - 1) / 3;
        let leaf = self.word(square + (y >> (level + 9) << bits) + (x >> (level + 9)));
        let shift = leaf & 31;
        self.word((leaf & !63) + 8 * (y >> shift & 7) + (x >> shift & 7))
    }
}

fn tile_at([x, y]: [u32; 2], level: u8) -> Tile {
    Tile {
        level: MipLevel(level),
        column: x >> (level + 6),
        row: y >> (level + 6),
    }
}

#[derive(Clone, Debug)]
enum Step {
    /// Loads tiles over a point, down to a level.
    Refine(usize, u8),
    /// Evicts those of them that have no children, up to a level.
    Coarsen(usize, u8),
    AddTextures(u32),
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        4 => (0..8usize, 0..8u8).prop_map(|(point, level)| Step::Refine(point, level)),
        3 => (0..8usize, 0..11u8).prop_map(|(point, level)| Step::Coarsen(point, level)),
        1 => (1..400u32).prop_map(Step::AddTextures),
    ]
}

proptest! {
    #[test]
    fn a_shader_finds_the_finest_resident_tile(
        (width, height) in (prop_oneof![257..3000u32, 257..=65536u32], 1..=65536u32),
        // Some points are close together, so that they share leaves.
        points in collection::vec((any::<[u16; 2]>(), 0..9u32), 8),
        steps in collection::vec(step(), 1..25),
        max_rows in prop_oneof![Just(1 << 23), 300..900u32],
    ) {
        let desc = TextureDesc::new(Extent::new(width, height), Format::Bc1, [0; 4]);
        let place = |([x, y], closer): ([u16; 2], u32)| {
            [(u32::from(x) % width) >> closer, (u32::from(y) % height) >> closer]
        };
        let points: Vec<[u32; 2]> = points.into_iter().map(place).collect();
        let root = Tile::root(desc.extent).level.0;
        let (mut tables, mut gpu, mut entries) = (PageTables::new(max_rows), Gpu::default(), 1);
        let mut table = tables.create(TextureId(0), desc).unwrap();
        let mut resident: BTreeMap<Tile, (TextureId, Node)> = BTreeMap::new();
        let mut ids = (1..).map(TextureId);

        let evict_all = (0..8).cycle().take(64).map(|point| Step::Coarsen(point, 11));
        for step in steps.into_iter().chain(evict_all) {
            match step {
                Step::Refine(point, finest) => {
                    for tile in (finest..root).rev().map(|level| tile_at(points[point], level)) {
                        if let Vacant(place) = resident.entry(tile) {
                            let id = ids.next().unwrap();
                            let Some(node) = tables.insert(&mut table, id, tile) else { break };
                            place.insert((id, node));
                        }
                    }
                }
                Step::Coarsen(point, coarsest) => {
                    for tile in (0..coarsest.min(root)).map(|level| tile_at(points[point], level)) {
                        if resident.keys().all(|other| other.parent() != tile)
                            && let Some((_, node)) = resident.remove(&tile)
                        {
                            tables.remove(&mut table, node);
                        }
                    }
                }
                Step::AddTextures(count) => {
                    entries = (entries + count).min(tables.max_entries().unwrap());
                    tables.make_way(entries);
                }
            }
            gpu.receive(&mut tables, entries);
            prop_assert!(tables.first_row() + tables.row_count() <= max_rows);
            prop_assert!(gpu.0.range(entries..tables.first_row()).all(|(_, row)| *row == [0; 4]));

            let entry = tables.entry(TextureId(0), Resident { desc: &desc, cell: None, table: Some(&table), visible: true });
            for (&point, level) in points.iter().flat_map(|p| (0..=root).map(move |l| (p, l))) {
                let mut over = (level..root).map(|level| tile_at(point, level));
                let expected = over.find_map(|tile| Some((resident.get(&tile)?.0, tile.level.0)));
                let word = gpu.find(entry, point, level.into());
                let found = (word != 0).then(|| (tables.requested(word >> 4).unwrap().0, word as u8 & 15));
                prop_assert_eq!(found, expected);
            }
        }
        tables.destroy(table);
        prop_assert_eq!(tables.live_rows(), 0);
    }

    #[test]
    fn neighbours_have_the_same_room_at_their_edge_and_stay_in_their_slots(
        (width, level, column) in (257..=65536u32, 0..10u8, 0..1024u32),
    ) {
        let desc = TextureDesc::new(Extent::new(width, 8), Format::Bc1, [0; 4]);
        let level = MipLevel(level % Tile::root(desc.extent).level.0);
        let column = column % (Tile::grid(desc.extent, level).width - 1);
        let [left, right] = [column, column + 1].map(|column| {
            let tile = Tile { level, column, row: 0 };
            let (array, layer_extent) = (crate::ArrayId(0), Extent::square(72));
            let texels = Texels { array, layer: 0, layer_extent, corner: [0; 2], level, tile: Some([column, 0]) };
            let bounds = mapping::node(&desc, tile, [texels; 2], 0)[2].map(|word| f64::from(f32::from_bits(word)));
            let in_texels = |uv: f64| (uv + 0.5) * f64::from(desc.extent.mip(level).width);
            (in_texels(bounds[0] - bounds[2] / 1.5), in_texels(bounds[0] + bounds[2] / 1.5))
        });
        let start = f64::from(64 * (column + 1));
        let edge = start * f64::from(desc.extent.mip(level).width << level.0) / f64::from(width);
        // A float holds a position to a 256th of a texel.
        prop_assert!(((left.1 - edge) - (edge - right.0)).abs() < 0.01);
        prop_assert!(left.1 - edge > 2.49 && left.1 < start + 3.51 && right.0 > start - 3.51);
    }
}

#[test]
fn one_path_down_the_largest_texture_takes_a_small_table() {
    let desc = TextureDesc::new(Extent::square(65536), Format::Bc1, [0; 4]);
    let mut tables = PageTables::new(u32::MAX);
    let mut table = tables.create(TextureId(0), desc).unwrap();
    let mut bytes = vec![16 * tables.live_rows()];
    for level in (0..10).rev() {
        let _kept = tables.insert(&mut table, TextureId(1), tile_at([40_000, 9], level));
        bytes.push(16 * tables.live_rows());
    }
    assert_eq!((bytes[0], bytes[5], bytes[10]), (128, 1984, 90_880));
}
