//! How far a long job has come.

/// How far a job has come in one of its stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress<Stage> {
    /// What it is doing.
    pub stage: Stage,
    /// The steps that this stage has finished.
    pub done: usize,
    /// The steps that it has in all.
    pub total: usize,
}

impl<Stage> Progress<Stage> {
    #[doc(hidden)]
    pub fn new(stage: Stage, done: usize, total: usize) -> Self {
        Self { stage, done, total }
    }
}
