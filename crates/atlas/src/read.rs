//! An atlas from the files that a builder wrote.

use super::plan::PageId;
use super::sheet::Sheet;
use super::{Atlas, Error, Map, Page, Sampling, folder};
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{fail, regular};
use texloom_mip_align::Extent;
use texloom_texels::MipChain;
use texloom_texels::mips::{Channels, Filter, Halving};
use texloom_texels::pixels::Pixels;

impl Atlas {
    /// Reads every page in `folder`.
    ///
    /// A PNG holds one level. The others are then made as an engine makes them, by averaging each
    /// 2×2 square of the whole page.
    ///
    /// # Errors
    /// If a file is missing or damaged, was written by a later version of the format, or
    /// disagrees with another.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let first = folder.join(folder::file_name(PageId { index: 0, map: 0 }, &[], "json"));
        let outline = Outline::read(&first).map_err(|cause| Error::file(&first, cause))?;
        let pages =
            PageId::all(outline.pages, outline.maps.len()).map(|id| outline.page(folder, id));
        Ok(Self {
            sampling: outline.sampling,
            pages: pages.collect::<Result<_, _>>()?,
        })
    }
}

/// What every JSON file of one atlas agrees on.
#[derive(PartialEq)]
struct Outline {
    pages: usize,
    maps: Vec<String>,
    sampling: Sampling,
}

impl Outline {
    fn read(path: &Path) -> Result<Self, Cause> {
        Self::of(&Sheet::read(path)?)
    }

    fn of(sheet: &Sheet) -> Result<Self, Cause> {
        let ours = &sheet.meta.texloom;
        let is_suffix = |suffix: &String| folder::is_label(folder::label(suffix));
        if ours.pages == 0 || ours.maps.is_empty() || !ours.maps[1..].iter().all(is_suffix) {
            fail!(Damaged, "meta.texloom has no pages or no valid maps");
        }
        Ok(Self {
            pages: ours.pages,
            maps: ours.maps.clone(),
            sampling: sheet.settings()?.1,
        })
    }

    fn page(&self, folder: &Path, id: PageId) -> Result<Page, Error> {
        let path = folder.join(folder::file_name(id, &self.maps, "json"));
        let in_json = |cause| Error::file(&path, cause);
        let sheet = self.sheet(&path, id).map_err(in_json)?;
        let (map, _) = sheet.settings().map_err(in_json)?;
        let image = folder.join(&sheet.meta.image);
        Ok(Page {
            index: id.index,
            frames: sheet.frames().map_err(in_json)?,
            texture: texture(&image, &map, sheet.meta.size.extent(), self.sampling.levels)
                .map_err(|cause| Error::file(&image, cause))?,
            map,
        })
    }

    fn sheet(&self, path: &Path, id: PageId) -> Result<Sheet, Cause> {
        let sheet = Sheet::read(path)?;
        let ours = &sheet.meta.texloom;
        if Self::of(&sheet)? != *self || (ours.page, ours.map) != (id.index, id.map) {
            fail!(
                Damaged,
                "it belongs to another atlas, or another page of this one"
            );
        }
        if !folder::is_file_name(&sheet.meta.image) {
            fail!(Damaged, "its image must be a file beside it");
        }
        Ok(sheet)
    }
}

fn texture(path: &Path, map: &Map, extent: Extent, levels: u8) -> Result<MipChain, Cause> {
    let mut texture = MipChain::parse(&regular::read(path)?)?.chain;
    if texture.extent != extent {
        fail!(
            Damaged,
            "it is {}, and its JSON says {extent}",
            texture.extent
        );
    }
    if texture.format.with_srgb(false) != map.format.with_srgb(false) {
        fail!(Damaged, "its format is not the one in its JSON");
    }
    // A PNG cannot say that it is linear.
    texture.format = map.format;

    let count = usize::from(levels);
    let can_generate = !map.format.is_compressed() && levels <= extent.top_level().0 + 1;
    if texture.levels.len() == 1 && count > 1 && can_generate {
        let engine = Filter {
            channels: match map.format.is_srgb() {
                true => Channels::Srgb,
                false => Channels::Linear,
            },
            weighted: false,
            cutoff: None,
            halving: Halving::Down,
        };
        let mut mips = vec![Pixels::from_bytes(extent, &texture.levels[0])];
        engine.extend(&mut mips, count);
        texture.levels = (mips.into_iter().map(|mip| mip.texels.into_flattened())).collect();
    }
    if texture.levels.len() != count {
        fail!(
            Damaged,
            "it has {} levels, and its JSON says {count}",
            texture.levels.len()
        );
    }
    Ok(texture)
}
