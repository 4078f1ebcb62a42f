//! Reading table entries as the shader library does.

use crate::violation::{Violation, require};
use alloc::vec::Vec;
use texloom_hal::{Chain, Entry, Format, MipLayout, MipLevel, Rect, Region, Residence};

/// The region of each mip that `entry` lets a shader read, finest first, in an array of `format`.
pub(crate) fn regions(
    entry: &Entry,
    at: Residence,
    format: Format,
) -> Result<Vec<Region>, Violation> {
    let ordered = at.finest <= at.last && at.last <= entry.extent.top_level();
    require(
        ordered && entry.srgb == format.is_srgb(),
        Violation::BadEntry,
    )?;
    let levels = (at.finest.0..=at.last.0).map(MipLevel);
    if at.layout == MipLayout::ArrayLevels {
        let region = |level: MipLevel| {
            let extent = format.pad(entry.extent.mip(level));
            let rect = Rect::new(at.x >> level.0, at.y >> level.0, extent);
            Region {
                level,
                ..Region::new(at.array, at.layer, rect)
            }
        };
        return Ok(levels.map(region).collect());
    }
    let chain = Chain::new(entry.extent, format, at.finest).ok_or(Violation::BadEntry)?;
    let consistent = at.layout == MipLayout::chain(format) && at.last <= chain.last();
    require(consistent, Violation::BadEntry)?;
    let region = |level| Region::new(at.array, at.layer, chain.mip(level).offset(at.x, at.y));
    Ok(levels.map(region).collect())
}

/// Whether the two let a shader read the same texels.
pub(crate) fn same_texels(a: &Entry, b: &Entry) -> bool {
    let texels = |entry: &Entry| entry.residence.map(|at| Residence { fade: 0, ..at });
    a.extent == b.extent && texels(a) == texels(b)
}
