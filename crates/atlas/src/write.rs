//! A planned atlas into files.

use super::error::require;
use super::folder::{self, Staging};
use super::plan::{PageId, Plan, in_parallel};
use super::sheet::Sheet;
use super::{Alpha, Error, Guidance, Options, Page, Progress, Sampling, Stage};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use texloom_files::Warning;
use texloom_mip_align::{Extent, MipLevel};
use texloom_texels::AlphaEncoding;

/// A file is encoded on one thread, so a few at once keep cores busy. More would only take memory.
const PAGES_AT_ONCE: usize = 4;

/// The kind of file that holds a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// The first level only, uncompressed. The layout is still safe for every level that was asked
    /// for, if the engine makes each by averaging 2×2 squares.
    Png,
    /// Every level, in any format.
    Dds,
    /// Every level, in any format.
    Ktx2,
}

impl Container {
    /// Checks that it can hold the pages that `options` make.
    ///
    /// # Errors
    /// If it cannot.
    pub fn check(self, options: &Options) -> Result<(), Error> {
        require!(
            self != Self::Png || !options.maps.iter().any(|map| map.format.is_compressed()),
            "PNG cannot hold a block-compressed format: use DDS or KTX2"
        );
        Ok(())
    }

    fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Dds => "dds",
            Self::Ktx2 => "ktx2",
        }
    }

    fn encode(self, page: &Page) -> Vec<u8> {
        let alpha = match page.map.alpha {
            Alpha::Premultiply => AlphaEncoding::Premultiplied,
            Alpha::Bleed | Alpha::Data => AlphaEncoding::Straight,
        };
        match self {
            Self::Png => page.texture.to_png(MipLevel::FULL),
            Self::Dds => page.texture.to_dds(alpha),
            Self::Ktx2 => page.texture.to_ktx2(alpha),
        }
    }
}

/// What [`Builder::write`](super::Builder::write) did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// What the layout is safe for.
    pub sampling: Sampling,
    /// In order of number, and then of map.
    pub pages: Vec<PageFile>,
    /// The images. One that is on several pages counts once.
    pub images: usize,
    /// Images that take no room, because an equal one is stored.
    pub duplicates: usize,
    /// Files of an earlier atlas that this one has no use for.
    pub removed: Vec<PathBuf>,
    /// What is lost or wasted because of the options.
    pub warnings: Vec<Warning>,
    /// What came of [`Options::guide`].
    pub guidance: Option<Guidance>,
}

/// One page that was written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PageFile {
    /// The name of its image file.
    pub image: String,
    /// The name of its JSON file.
    pub json: String,
    /// The length of its image file.
    pub bytes: u64,
    /// Its size.
    pub extent: Extent,
    /// The frames in its JSON.
    pub frames: usize,
    /// The texels of its first level that are in a frame. Gutters are not.
    pub used_texels: u64,
}

pub(super) fn write(
    plan: &Plan<'_>,
    folder: &Path,
    container: Container,
    progress: &(impl Fn(Progress) + Sync),
) -> Result<Summary, Error> {
    let sampling = plan.options.sampling()?;
    let levels = match container {
        Container::Png => 1,
        Container::Dds | Container::Ktx2 => sampling.levels,
    };
    let maps: Vec<String> = plan.options.maps.iter().map(|m| m.suffix.clone()).collect();
    let names = |id| ["json", container.extension()].map(|end| folder::file_name(id, &maps, end));
    let ids: Vec<PageId> = plan.page_ids().collect();
    let all_names: Vec<String> = ids.iter().flat_map(|&id| names(id)).collect();
    spare_inputs(plan, folder, &all_names)?;

    let staging = Staging::new(folder)?;
    let tick = Stage::Drawing.counter(plan.stored_images(), progress);
    let save = |&id: &PageId| {
        let [json, image] = names(id);
        let page = plan.draw(id, levels, &tick)?;
        let sheet = Sheet::new(&page, id, plan.page_count(), &maps, sampling, &image).to_json();
        let sheet = sheet.map_err(|cause| Error::file(&folder.join(&json), cause))?;
        let bytes = container.encode(&page);
        staging.write(&json, sheet.as_bytes())?;
        staging.write(&image, &bytes)?;
        let rects: HashSet<_> = page.frames.iter().map(|frame| frame.rect).collect();
        Ok(PageFile {
            image,
            json,
            bytes: bytes.len() as u64,
            extent: page.texture.extent,
            frames: page.frames.len(),
            used_texels: rects.iter().map(|rect| rect.extent.area()).sum(),
        })
    };
    let mut pages = Vec::new();
    for batch in ids.chunks(PAGES_AT_ONCE) {
        pages.extend(in_parallel(batch, save)?);
    }
    Ok(Summary {
        sampling,
        images: plan.materials.len() * maps.len(),
        duplicates: plan.duplicates * maps.len(),
        pages,
        removed: staging.commit(&all_names)?,
        warnings: plan.warnings(),
        guidance: plan.guidance.clone(),
    })
}

/// Refuses to replace or remove a file that is itself being packed.
fn spare_inputs(plan: &Plan<'_>, folder: &Path, names: &[String]) -> Result<(), Error> {
    let doomed: HashSet<PathBuf> = (folder::own_files(folder).iter().chain(names))
        .filter_map(|name| folder.join(name).canonicalize().ok())
        .collect();
    let mut inputs = plan.materials.iter().flatten().filter_map(|e| e.path());
    match inputs.find(|path| path.canonicalize().is_ok_and(|real| doomed.contains(&real))) {
        Some(path) => Err(Error::file(
            path,
            "it is an input, and the atlas would overwrite it",
        )),
        None => Ok(()),
    }
}
