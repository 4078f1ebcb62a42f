//! Materials: up to four maps that are requested, loaded, shown and evicted as one.
//!
//! To the planner a material is a texture the size of its largest map, with a cell and tiles. Each
//! of those has a *part* for every map with texels at that level. A smaller map has none in the
//! finest tiles, which show what their ancestor has.
//!
//! ```text
//! the material's level    0      1      2      3
//! colour, 1024²         1024²   512²   256²   128²
//! normals, 256²           -      -     256²   128²      a shift of 2
//! ```
//!
//! A texture is the case of one map with no shift, which is its own material.

use crate::records::Record;
use smallvec::SmallVec;
use texloom_mip_align::{Extent, MipLevel};
use texloom_stream_controller::plan::ItemKind;
use texloom_tam::{
    TextureDesc, TextureId,
    pages::{self, MAX_MAPS},
};

/// A material's id is followed by one for each map that it could have.
pub(crate) const MATERIAL_IDS: u32 = 1 + MAX_MAPS as u32;

/// Why a call about a material failed. It has changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MaterialError {
    /// It has no map, or too many.
    #[error("a material has {0} maps, but must have from 1 to {MAX_MAPS}")]
    MapCount(usize),
    /// The maps share an address, so those larger than one texel must be wrapped and filtered alike.
    #[error("map {0} of a material has another sampler than the maps before it")]
    MixedSamplers(usize),
    /// The backend lacks [`Features::TILES`](texloom_hal::Features::TILES), or the streamer has
    /// [`Eviction::LayerRing`](crate::Eviction::LayerRing).
    #[error("materials need a backend with tiles, and do not work with the layer ring")]
    NoTiles,
    /// A material cannot be given to [`Streamer::replace`](crate::Streamer::replace).
    #[error("{0} is a material; remove it and add another")]
    NotATexture(TextureId),
}

/// One image of a material, or all of a texture.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Map {
    /// Its place among the maps.
    pub index: u8,
    /// The id of its record and of its entry.
    pub id: TextureId,
    /// What the source calls it.
    pub source: TextureId,
    /// The material's level at which it shows its full image.
    pub shift: u8,
}

pub(crate) type Maps = SmallVec<[Map; MAX_MAPS]>;

/// What one map has in a cell or a tile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub map: Map,
    /// The record of the map, or of its tile.
    pub record: Record,
    /// The finest of the map's own levels.
    pub finest: MipLevel,
}

impl Map {
    /// The one map of a texture.
    pub const fn texture(id: TextureId) -> Self {
        Self {
            index: 0,
            id,
            source: id,
            shift: 0,
        }
    }

    /// Its part in an item of `kind` that is at the material's `level`, if it has one there.
    pub fn part(self, record: &Record, kind: ItemKind, level: MipLevel) -> Option<Part> {
        let own = level.0.checked_sub(self.shift).map(MipLevel);
        let (record, finest) = if kind == ItemKind::Tile {
            let own = own.filter(|&own| own >= record.floor && own < record.top)?;
            (Record::tile(record, own), own)
        } else {
            let floor = Some(record.cell_floor()).filter(|_| record.has_texels())?;
            (*record, own.unwrap_or_default().max(floor).min(record.last))
        };
        Some(Part {
            map: self,
            record,
            finest,
        })
    }
}

/// The texture that stands for all of `maps`, and whether they can be cut into the same tiles.
pub(crate) fn describe(
    maps: &[(TextureId, TextureDesc)],
) -> Result<(TextureDesc, bool), MaterialError> {
    let descs = || maps.iter().map(|(_, desc)| desc);
    let first = descs().next().filter(|_| maps.len() <= MAX_MAPS);
    let mut whole = *first.ok_or(MaterialError::MapCount(maps.len()))?;
    let mut sampler = None;
    for (index, desc) in descs().enumerate() {
        let Extent { width, height } = desc.extent;
        whole.extent = Extent::new(
            whole.extent.width.max(width),
            whole.extent.height.max(height),
        );
        if desc.extent.area() > 1 && *sampler.get_or_insert(desc.sampler) != desc.sampler {
            return Err(MaterialError::MixedSamplers(index));
        }
    }
    whole.sampler = sampler.unwrap_or(whole.sampler);
    let on_grid = descs().all(|desc| pages::Map::is_on_grid(whole.extent, desc.extent));
    Ok((whole, on_grid))
}
