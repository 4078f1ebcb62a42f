//! Covering many small regions with a few rectangles.

use super::plan::pitch;
use texloom_hal::{Extent, Format, Rect, Region};

/// The bytes that are worth moving in vain to save one command and its barrier. It is an estimate:
/// reading and writing them takes about a microsecond at 60 GB/s.
const COMMAND_BYTES: u64 = 32 << 10;
/// The most that a patch takes in a buffer.
pub(super) const PATCH_BYTES: u64 = 1 << 20;

/// A rectangle around some regions of one level of one layer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    pub bounds: Region,
    /// The number of regions.
    pub count: usize,
    format: Format,
    /// Their bytes.
    useful: u64,
}

impl Patch {
    pub fn new(bounds: Region, format: Format) -> Self {
        Self {
            bounds,
            count: 1,
            format,
            useful: format.bytes(bounds.rect.extent),
        }
    }

    /// Its bytes that lie in none of its regions.
    pub fn waste(self) -> u64 {
        (self.format.bytes(self.bounds.rect.extent)).saturating_sub(self.useful)
    }

    fn cost(self) -> u64 {
        COMMAND_BYTES + self.waste()
    }

    fn fits(self) -> bool {
        let extent = self.bounds.rect.extent;
        let rows = self.format.blocks(extent).height;
        u64::from(pitch(self.format, extent)) * u64::from(rows) <= PATCH_BYTES
    }

    fn join(mut self, other: Self) -> Self {
        let (a, b) = (self.bounds.rect, other.bounds.rect);
        let (x, y) = (a.x.min(b.x), a.y.min(b.y));
        let extent = Extent::new(a.right().max(b.right()) - x, a.bottom().max(b.bottom()) - y);
        self.bounds.rect = Rect::new(x, y, extent);
        self.count += other.count;
        self.useful += other.useful;
        self
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Down,
    Across,
}

impl Axis {
    /// Where `patch` starts and ends.
    fn span(self, patch: Patch) -> (u32, u32) {
        let rect = patch.bounds.rect;
        match self {
            Self::Down => (rect.y, rect.bottom()),
            Self::Across => (rect.x, rect.right()),
        }
    }
}

/// Covers `items` with patches, and reorders them so that each patch has the next `count`.
///
/// `patch_of` gives the patch of one item alone. If those do not overlap, the results do not.
pub(super) fn cover<T>(items: &mut [T], patch_of: impl Fn(&T) -> Patch) -> Vec<Patch> {
    let image = |item: &T| {
        let Region {
            array,
            layer,
            level,
            ..
        } = patch_of(item).bounds;
        (array, layer, level)
    };
    items.sort_unstable_by_key(image);
    let mut patches = Vec::new();
    for items in items.chunk_by_mut(|a, b| image(a) == image(b)) {
        sweep(items, Axis::Down, &patch_of, &mut patches);
    }
    patches
}

/// Cuts `items` wherever a straight line passes between them, and joins neighbouring parts again
/// while that is cheaper. Going down, the parts are the cache's shelves.
fn sweep<T>(
    mut items: &mut [T],
    axis: Axis,
    patch_of: &impl Fn(&T) -> Patch,
    patches: &mut Vec<Patch>,
) {
    items.sort_unstable_by_key(|item| axis.span(patch_of(item)));
    let mut growing: Option<Patch> = None;
    while let Some(first) = items.first() {
        // The next part runs up to the first item that starts past its end.
        let mut part = patch_of(first);
        for next in items[1..].iter().map(patch_of) {
            if axis.span(next).0 >= axis.span(part).1 {
                break;
            }
            part = part.join(next);
        }
        let members;
        (members, items) = items.split_at_mut(part.count);

        // Add it to the patch before it, or start a patch with it, or cut it further.
        let one_by_one = COMMAND_BYTES * part.count as u64;
        if let Some(before) = growing.take() {
            let joined = before.join(part);
            if joined.fits() && joined.cost() <= before.cost() + part.cost().min(one_by_one) {
                growing = Some(joined);
                continue;
            }
            patches.push(before);
        }
        if part.fits() && part.cost() <= one_by_one {
            growing = Some(part);
        } else if axis == Axis::Down {
            sweep(members, Axis::Across, patch_of, patches);
        } else {
            patches.extend(members.iter().map(patch_of));
        }
    }
    patches.extend(growing);
}
