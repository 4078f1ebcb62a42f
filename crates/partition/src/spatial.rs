//! Atlases of textures that are close together and face the same way, so that they are wanted
//! together.
//!
//! Section 3.1 of Zhang, Chen, Johan and Erdt, "High-performance adaptive texture streaming and
//! rendering of large 3D cities" (2021). Textures are grouped by the cell of a ground grid, and
//! then by the axis that is nearest to their normal. A group fills square atlases with rows of equal
//! height, and the groups after it in the same cell fill the gaps.
//!
//! The paper's atlases have one size and hold one height. Here a gap also takes lower rows, and an
//! atlas is no larger than its group needs, since real textures have too many heights for that.
//!
//! ```
//! use texloom_partition::Extent;
//! use texloom_partition::spatial::{Limits, Surface, cluster};
//!
//! let wall = |x, normal| Surface { center: [x, 0.0], normal, extent: Extent::square(32) };
//! let (east, west) = ([1.0, 0.0, 0.0], [-1.0, 0.0, 0.0]);
//! let walls = [wall(1.0, east), wall(2.0, east), wall(3.0, west), wall(500.0, east)];
//! let atlases = cluster(&walls, Limits { cell: 100.0, max_side: 1024, step: 4 });
//!
//! // The wall that faces west fills a gap, and the distant one is alone.
//! let sizes: Vec<_> = atlases.iter().map(|atlas| (atlas.side, atlas.members.len())).collect();
//! assert_eq!(sizes, [(64, 3), (32, 1)]);
//! ```

use alloc::collections::BTreeSet;
use alloc::{vec, vec::Vec};
use core::ops::RangeInclusive;
use texloom_mip_align::{Extent, Rect};

/// A texture on a mostly flat piece of a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surface {
    /// Where it is on the ground.
    pub center: [f32; 2],
    /// Its mean normal, of any length.
    pub normal: [f32; 3],
    /// The room that it needs, with any gutter.
    pub extent: Extent,
}

/// The sizes of cells and atlases.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// The side of a cell of the ground grid, in the units of [`Surface::center`].
    pub cell: f32,
    /// The largest side of an atlas.
    pub max_side: u32,
    /// What every place and side is a multiple of.
    pub step: u32,
}

/// A square of textures from one cell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cluster {
    /// Its width and height.
    pub side: u32,
    /// Indices of surfaces, each with its room in whole steps. The group that it was made for comes
    /// first.
    pub members: Vec<(usize, Rect)>,
}

/// Puts each surface in one atlas, unless it is empty or larger than [`Limits::max_side`].
///
/// A cell's atlases follow one another. It takes `O(n log n)` time for a given number of heights.
pub fn cluster(surfaces: &[Surface], limits: Limits) -> Vec<Cluster> {
    let step = limits.step.max(1);
    let max_side = limits.max_side / step;
    let entries = surfaces.iter().enumerate().map(|(index, surface)| {
        let entry = Entry {
            group: orientation(surface.normal),
            height: surface.extent.height.div_ceil(step),
            width: surface.extent.width.div_ceil(step),
            index,
        };
        (surface.center.map(|at| floor(at / limits.cell)), entry)
    });
    let fits = |entry: &Entry| {
        [entry.width, entry.height]
            .iter()
            .all(|side| (1..=max_side).contains(side))
    };
    let mut entries: Vec<_> = entries.filter(|(_, entry)| fits(entry)).collect();
    entries.sort_unstable();

    let mut atlases = Vec::new();
    for cell in entries.chunk_by(|a, b| a.0 == b.0) {
        let mut waiting = Waiting(cell.iter().map(|&(_, entry)| entry).collect());
        while let Some(&Entry { group, .. }) = waiting.0.first() {
            let side = waiting.side_for(group, max_side);
            let members = waiting.fill(side, group..=LAST_GROUP).into_iter();
            let members = members.map(|(entry, x, y)| {
                let extent = Extent::new(entry.width * step, entry.height * step);
                (entry.index, Rect::new(x * step, y * step, extent))
            });
            atlases.push(Cluster {
                side: side * step,
                members: members.collect(),
            });
        }
    }
    atlases
}

const LAST_GROUP: u8 = 5;

/// +x, +y, +z, -x, -y, -z. In this order a group is followed by one that can be seen with it.
fn orientation(normal: [f32; 3]) -> u8 {
    let longest = |a: &usize, b: &usize| normal[*a].abs().total_cmp(&normal[*b].abs());
    let axis = (0..3).max_by(longest).unwrap_or(0);
    axis as u8 + 3 * u8::from(normal[axis] < 0.0)
}

fn floor(number: f32) -> i64 {
    let whole = number as i64;
    whole.saturating_sub((number < whole as f32).into())
}

/// A surface, in steps. The order of the fields is the order of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    group: u8,
    height: u32,
    width: u32,
    index: usize,
}

impl Entry {
    /// The entries of `group` with one of `heights`, the last of them no wider than `width`.
    fn range(group: u8, heights: RangeInclusive<u32>, width: u32) -> RangeInclusive<Self> {
        let entry = |height, width, index| Self {
            group,
            height,
            width,
            index,
        };
        entry(*heights.start(), 0, 0)..=entry(*heights.end(), width, usize::MAX)
    }
}

/// The surfaces of a cell that have no place yet.
struct Waiting(BTreeSet<Entry>);

impl Waiting {
    /// About the least side that holds all of `group`, or else `max_side`.
    fn side_for(&mut self, group: u8, max_side: u32) -> u32 {
        let (mut area, mut side, mut count) = (0, 0, 0);
        for entry in self.0.range(Entry::range(group, 0..=u32::MAX, u32::MAX)) {
            area += Extent::new(entry.width, entry.height).area();
            if area >= Extent::square(max_side).area() {
                return max_side;
            }
            (side, count) = (side.max(entry.width).max(entry.height), count + 1);
        }
        side = side.max(area.isqrt() as u32);
        while side < max_side {
            let trial = self.fill(side, group..=group);
            self.0.extend(trial.iter().map(|&(entry, ..)| entry));
            if trial.len() == count {
                return side;
            }
            side = side.saturating_add(1 + side / 32);
        }
        max_side
    }

    /// Takes what fits in a square, from each of `groups` in turn, and says where it goes.
    fn fill(&mut self, side: u32, groups: RangeInclusive<u8>) -> Vec<(Entry, u32, u32)> {
        let (mut placed, mut gaps) = (Vec::new(), vec![Rect::new(0, 0, Extent::square(side))]);
        for group in groups {
            let mut open = core::mem::take(&mut gaps);
            while let Some(gap) = open.pop() {
                let Some(height) = self.tallest(group, gap.extent) else {
                    gaps.push(gap);
                    continue;
                };
                let mut x = gap.x;
                while let Some(entry) = self.widest(group, height, gap.right() - x) {
                    self.0.remove(&entry);
                    placed.push((entry, x, gap.y));
                    x += entry.width;
                }
                let below = Extent::new(gap.extent.width, gap.extent.height - height);
                let rest = [
                    Rect::new(gap.x, gap.y + height, below),
                    Rect::new(x, gap.y, Extent::new(gap.right() - x, height)),
                ];
                open.extend(rest.into_iter().filter(|gap| gap.extent.area() > 0));
            }
        }
        placed
    }

    /// The greatest height in `group` of which one fits in `room`.
    fn tallest(&self, group: u8, room: Extent) -> Option<u32> {
        let mut limit = room.height;
        loop {
            let mut lower = self.0.range(Entry::range(group, 0..=limit, u32::MAX));
            let height = lower.next_back()?.height;
            if self.widest(group, height, room.width).is_some() {
                return Some(height);
            }
            limit = height - 1;
        }
    }

    fn widest(&self, group: u8, height: u32, room: u32) -> Option<Entry> {
        let range = Entry::range(group, height..=height, room);
        self.0.range(range).next_back().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn a_group_keeps_together_and_the_next_fills_its_gap() {
        let facing = |normal| Surface {
            center: [-0.5, 0.5],
            normal,
            extent: Extent::square(8),
        };
        let [x, y, back] = [[0.8, 0.6, 0.0], [0.1, 2.0, -1.0], [-1.0, 0.0, 0.5]].map(facing);
        let limits = Limits {
            cell: 1.0,
            max_side: 16,
            step: 8,
        };
        let atlases = cluster(&[back, x, y, x, back, x, y, back, back, back], limits);
        let sorted =
            |atlas: &Cluster| BTreeSet::from_iter(atlas.members.iter().map(|member| member.0));
        let members: Vec<Vec<usize>> = atlases
            .iter()
            .map(|atlas| Vec::from_iter(sorted(atlas)))
            .collect();
        assert_eq!(members, [&[1, 3, 5, 6][..], &[2], &[4, 7, 8, 9], &[0]]);
    }

    proptest! {
        #[test]
        fn each_surface_that_fits_has_room_of_its_own_among_its_cell(
            parts in prop::collection::vec(([-2.0..2.0f32, -1.0..1.0f32], any::<[f32; 3]>(), [0..70u32, 0..70u32]), 0..80),
            max_side in 0..200u32,
            step in 1..9u32,
        ) {
            let surface = |&(center, normal, [w, h]): &(_, _, [u32; 2])| Surface { center, normal, extent: Extent::new(w, h) };
            let surfaces: Vec<_> = parts.iter().map(surface).collect();
            let mut places = vec![0; surfaces.len()];
            for Cluster { side, members } in cluster(&surfaces, Limits { cell: 1.5, max_side, step }) {
                prop_assert!(side <= max_side && side % step == 0);
                let cell = |index: usize| surfaces[index].center.map(|at| (at / 1.5).floor());
                for (at, &(index, room)) in members.iter().enumerate() {
                    places[index] += 1;
                    prop_assert_eq!(cell(index), cell(members[0].0));
                    prop_assert!(room.extent.holds(surfaces[index].extent));
                    prop_assert!(room.is_inside(Extent::square(side)));
                    prop_assert!([room.x, room.y, room.right(), room.bottom()].iter().all(|n| n % step == 0));
                    prop_assert!(members[..at].iter().all(|other| !other.1.overlaps(room)));
                }
            }
            for (Surface { extent, .. }, places) in surfaces.into_iter().zip(places) {
                let fits = extent.area() > 0 && extent.longest_side().next_multiple_of(step) <= max_side;
                prop_assert_eq!(places, u32::from(fits));
            }
        }
    }
}
