//! What a caller can ask of batching.

use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mip_align::{Extent, Format, Grid, Spacing};
use texloom_scene::ImportOptions;
use texloom_tam::TextureDesc;

/// How a scene is batched. Start from the default, and set what differs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The largest page, with sides of up to 16384. The default is 4096².
    pub max_size: Extent,
    /// The mip levels, from 1 to 15, at which no texture bleeds into another. The default is 5.
    pub levels: u8,
    /// The most anisotropy, from 1, the default, to 16, that gutters must be safe for.
    pub anisotropy: u8,
    /// Make each side of a page a power of two.
    pub power_of_two: bool,
    /// Draw each texture's coordinates in to the centres of the outermost texels that they reach,
    /// as in Wloka 2004. That crops half a texel from each side, which the gutters do not need.
    pub half_texel: bool,
    /// The most copies that unrolling may make of a repeating texture. The default is 16.
    ///
    /// A copy is priced at the texture's area, but at 64² texels at least and 512² at most, so a
    /// small texture gets more copies and a large one fewer.
    pub max_repeats: u32,
    /// How pages are stored.
    pub format: PageFormat,
    /// The quality of JPEG pages, from 1 to 100. The default is 90.
    pub jpeg_quality: u8,
    /// Leave every mesh on its node, and merge only inside meshes.
    pub keep_nodes: bool,
    /// Merge blended primitives too. A viewer can then no longer sort them.
    pub merge_blended: bool,
    /// The most vertices, in all, that copies of meshes with several nodes may add. The default is
    /// 250,000.
    pub max_copied_vertices: usize,
    /// How the input is read. Its `maps` is ignored: glTF keeps all, and other formats base colour.
    pub import: ImportOptions,
}

/// The file type of pages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PageFormat {
    /// JPEG where every image in the page was one, and PNG elsewhere.
    #[default]
    Auto,
    /// PNG, which changes no texel.
    Png,
    /// JPEG, except where a page needs alpha.
    Jpeg,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_size: Extent::square(4096),
            levels: 5,
            anisotropy: 1,
            power_of_two: false,
            half_texel: false,
            max_repeats: 16,
            format: PageFormat::Auto,
            jpeg_quality: 90,
            import: ImportOptions::default(),
            keep_nodes: false,
            merge_blended: false,
            max_copied_vertices: 250_000,
        }
    }
}

impl Options {
    pub(super) fn check(&self) -> Result<(), Cause> {
        let Extent { width, height } = self.max_size;
        for (what, value, most) in [
            ("the width of a page", width, TextureDesc::MAX_SIDE),
            ("the height of a page", height, TextureDesc::MAX_SIDE),
            (
                "the mip levels",
                self.levels.into(),
                Grid::MAX_LEVELS.into(),
            ),
            ("the anisotropy", self.anisotropy.into(), 16),
            ("the repeats", self.max_repeats, u32::MAX),
            ("the JPEG quality", self.jpeg_quality.into(), 100),
        ] {
            if !(1..=most).contains(&value) {
                fail!(
                    InvalidOptions,
                    "{what} must be from 1 to {most}, not {value}"
                );
            }
        }
        Ok(())
    }

    pub(super) fn spacing(&self) -> Spacing {
        let grid = Grid::new(self.levels, Format::Rgba8).expect("the levels have been checked");
        Spacing::safe(grid, self.anisotropy)
    }

    /// The largest page that may be made.
    pub(super) fn page(&self) -> Extent {
        let side = |most: u32| {
            if self.power_of_two {
                1 << most.ilog2()
            } else {
                most
            }
        };
        Extent::new(side(self.max_size.width), side(self.max_size.height))
    }
}
