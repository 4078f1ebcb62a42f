//! Named images in, an atlas out.

use super::materials::{Entry, Source};
use super::plan::Plan;
use super::{Atlas, Container, Error, Options, Summary, write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use texloom_mip_align::{Extent, Format};
use texloom_texels::MipChain;

/// Collects images, and packs them on every core.
///
/// The result depends on the names, the texels and the options alone: not on the order of any
/// calls, nor on the number of threads. An image is not looked at until the atlas is built.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    /// They may be changed at any time.
    pub options: Options,
    entries: Vec<Entry>,
}

impl Builder {
    /// A builder with no images.
    pub fn new(options: Options) -> Self {
        let entries = Vec::new();
        Self { options, entries }
    }

    /// Adds an image of four bytes a texel with straight alpha, in rows from the top.
    pub fn add_rgba(&mut self, name: impl Into<String>, extent: Extent, rgba: Vec<u8>) {
        let image = MipChain {
            format: Format::Rgba8,
            extent,
            levels: vec![rgba],
        };
        self.add_mips(name, image);
    }

    /// Adds an image that may have mips and compressed blocks, and has straight alpha.
    ///
    /// Its mips are kept, and its blocks are copied if the page has their format and the image is
    /// neither rotated nor premultiplied. An image of which either is kept is not trimmed or bled.
    pub fn add_mips(&mut self, name: impl Into<String>, image: MipChain) {
        self.add(name.into(), Source::Memory(image));
    }

    /// Adds an image file, as [`Builder::add_mips`] would its contents.
    ///
    /// It is read twice, to measure it and to draw it, so that it need not stay in memory.
    pub fn add_file(&mut self, name: impl Into<String>, path: impl Into<PathBuf>) {
        self.add(name.into(), Source::File(path.into()));
    }

    /// Builds every page in memory.
    ///
    /// # Errors
    /// If the options are invalid, there are no images, or one cannot be packed.
    pub fn build(&self) -> Result<Atlas, Error> {
        let plan = Plan::new(&self.entries, &self.options, &|_| {})?;
        let pages = (plan.page_ids()).map(|id| plan.draw(id, self.options.levels, &|| {}));
        Ok(Atlas {
            sampling: self.options.sampling()?,
            pages: pages.collect::<Result<_, _>>()?,
        })
    }

    /// Writes `atlas-0.png` and `atlas-0.json`, and so on for each page, holding a few pages in
    /// memory at a time. A further map's files are named like `atlas-0.normal.png`.
    ///
    /// The files of an earlier atlas in `folder` are replaced or removed, and no others.
    /// `progress` is called from several threads.
    ///
    /// # Errors
    /// As for [`Builder::build`], or if a file cannot be written. The folder is then as it was.
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        container: Container,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<Summary, Error> {
        container.check(&self.options)?;
        let plan = Plan::new(&self.entries, &self.options, &progress)?;
        write::write(&plan, folder.as_ref(), container, &progress)
    }

    fn add(&mut self, name: String, source: Source) {
        self.entries.push(Entry { name, source });
    }
}

/// How far a build has come.
pub type Progress = texloom_files::Progress<Stage>;

/// A part of a build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Measuring images, and finding equal ones.
    Reading,
    /// Making mips, compressing them and copying them into pages.
    Drawing,
}

impl Stage {
    /// A function to call for each of `total` images, which reports them as they are finished.
    pub(super) fn counter(
        self,
        total: usize,
        report: &(impl Fn(Progress) + Sync),
    ) -> impl Fn() + Sync {
        let finished = AtomicUsize::new(0);
        move || {
            let done = finished.fetch_add(1, Ordering::Relaxed) + 1;
            report(Progress::new(self, done, total));
        }
    }
}
