//! How an atlas is laid out.

use super::error::require;
use super::{Error, Guide, Map, Packer, Sampling, folder};
use std::collections::HashSet;
use texloom_mip_align::{Extent, Format, Grid, Spacing};
use texloom_tam::TextureDesc;

/// How an atlas is laid out. Start from the default, and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The largest page, with sides of up to 16384. The default is 4096².
    pub max_size: Extent,
    /// Mip levels, from 1, the default, to 15.
    pub levels: u8,
    /// The least room around each image. `None` is the least that [is safe](Spacing::safe), and
    /// less is an error, except 0: the gutterless layout, which only Texloom's shader can filter.
    pub gutter: Option<u32>,
    /// The most anisotropy, from 1, the default, to 16, that the gutter must be safe for.
    pub anisotropy: u8,
    /// Leave out transparent borders. The first map's alpha decides for a whole material.
    pub trim: bool,
    /// Let the packer turn images a quarter turn clockwise.
    pub rotate: bool,
    /// Store equal images once. On by default.
    pub dedupe: bool,
    /// Make each side of a page a power of two.
    pub power_of_two: bool,
    /// The packing algorithm.
    pub packer: Packer,
    /// Recorded draws, which decide what shares a page if the images need several.
    pub guide: Option<Guide>,
    /// The kinds of image, which all get the same layout. The default is one, of sRGB colour.
    pub maps: Vec<Map>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_size: Extent::square(4096),
            levels: 1,
            gutter: None,
            anisotropy: 1,
            trim: false,
            rotate: false,
            dedupe: true,
            power_of_two: false,
            packer: Packer::Default,
            guide: None,
            maps: vec![Map::default()],
        }
    }
}

impl Options {
    /// How an atlas with these options may be sampled.
    ///
    /// # Errors
    /// If no atlas can be built with them, whatever its images.
    pub fn sampling(&self) -> Result<Sampling, Error> {
        Ok(Sampling {
            levels: self.levels,
            gutter: self.spacing()?.gutter(),
            anisotropy: self.anisotropy,
        })
    }

    pub(super) fn spacing(&self) -> Result<Spacing, Error> {
        let (levels, anisotropy, most) = (self.levels, self.anisotropy, TextureDesc::MAX_SIDE);
        require!(
            self.max_size.area() > 0 && self.max_size.longest_side() <= most,
            "each side of a page must be from 1 to {most}"
        );
        require!(
            (1..=16).contains(&anisotropy),
            "the anisotropy must be from 1 to 16"
        );
        require!(
            (self.guide.as_ref()).is_none_or(|guide| (0.0..=1.0).contains(&guide.duplicates)),
            "the share for duplicates must be from 0 to 1"
        );
        self.check_maps()?;

        // The maps share a layout, so it has to suit the largest block.
        let formats = self.maps.iter().map(|map| map.format);
        let format = formats.max_by_key(|format| format.block_side());
        let grid = Grid::new(levels, format.unwrap_or(Format::Rgba8)).ok_or_else(|| {
            let most = Grid::MAX_LEVELS;
            Error::Options(format!("the mip levels must be from 1 to {most}"))
        })?;
        let needed = Spacing::safe(grid, anisotropy).gutter();
        match self.gutter.unwrap_or(needed) {
            given if given > 0 && given < needed => Err(Error::NarrowGutter {
                given,
                needed,
                levels,
                anisotropy,
            }),
            gutter => Ok(Spacing::new(grid, gutter)),
        }
    }

    fn check_maps(&self) -> Result<(), Error> {
        require!(!self.maps.is_empty(), "an atlas needs at least one map");
        let mut labels = HashSet::new();
        for (index, map) in self.maps.iter().enumerate() {
            map.check()?;
            let (suffix, label) = (&map.suffix, folder::label(&map.suffix));
            require!(
                index == 0 || folder::is_label(label),
                "the suffix '{suffix}' goes into file names, so it must be letters, digits, _ and -"
            );
            // Some file systems ignore case.
            require!(
                labels.insert(label.to_lowercase()),
                "two maps have the suffix '{suffix}'"
            );
        }
        Ok(())
    }
}
