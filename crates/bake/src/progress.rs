//! The stages of a bake.

/// What is being done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading images for their sizes, before clustering.
    Measuring,
    /// Making and writing mips.
    Textures,
    /// Writing triangles.
    Batches,
}

/// How far baking has come.
pub type Progress = texloom_files::Progress<Stage>;

impl Stage {
    pub(crate) fn at(self, done: usize, total: usize) -> Progress {
        Progress::new(self, done, total)
    }
}
