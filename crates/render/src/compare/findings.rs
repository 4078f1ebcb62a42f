//! What a comparison found.

use super::{View, figure};
use crate::Picture;
use std::fmt;
use texloom::Extent;

/// How an atlas compares with its images.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each input that has no frame and each frame that has an input, the worst first.
    pub findings: Vec<Finding>,
    /// The names of frames that have no input, and were not compared.
    pub unmatched: Vec<String>,
    /// The pairs of pictures that were compared.
    pub pairs: usize,
}

impl Comparison {
    /// Whether every finding passed.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(Finding::passed)
    }

    /// The first 300 findings that were drawn, in rows. Each shows the original, the frame and four
    /// times their difference around the worst pixel, on red if it failed.
    pub fn figure(&self) -> Picture {
        figure::draw(&self.findings)
    }
}

/// How one image fared. It displays as its name and its outcome.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The name of its frame.
    pub name: String,
    /// The number of its page, if it has one.
    pub page: Option<usize>,
    /// The worst that was seen.
    pub outcome: Outcome,
    /// The original and the frame, around the worst pixel.
    pub(super) details: Option<[Picture; 2]>,
}

/// The worst that was seen of an image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// It has no frame.
    Missing,
    /// Its frame is of an image of another size.
    Resized {
        /// The size that it has.
        input: Extent,
        /// The size that was packed.
        frame: Extent,
    },
    /// It has visible texels where its frame was trimmed.
    Cropped,
    /// It was drawn.
    #[non_exhaustive]
    Drawn {
        /// The view in which it went furthest past its threshold, or else differed most.
        view: View,
        /// The largest difference there in any channel of any pixel, out of 255.
        difference: u8,
        /// The most that is allowed there.
        threshold: u8,
    },
}

impl Outcome {
    /// How far it is past its threshold, then how large it is. What was not even drawn is worst.
    pub(super) fn severity(self) -> (u16, u8) {
        match self {
            Self::Drawn {
                difference,
                threshold,
                ..
            } => (difference.saturating_sub(threshold).into(), difference),
            _ => (u16::MAX, 0),
        }
    }
}

impl Finding {
    pub(super) fn new(name: &str, page: Option<usize>, outcome: Outcome) -> Self {
        Self {
            name: name.to_owned(),
            page,
            outcome,
            details: None,
        }
    }

    /// Whether it was drawn, and was within its threshold in every view.
    pub fn passed(&self) -> bool {
        self.outcome.severity().0 == 0
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => f.write_str("it has no frame"),
            Self::Resized { input, frame } => {
                write!(f, "it is {input}, but was {frame} when packed")
            }
            Self::Cropped => f.write_str("it has visible texels where its frame was trimmed"),
            Self::Drawn {
                view,
                difference,
                threshold,
            } => {
                write!(f, "difference {difference}, threshold {threshold} ({view})")
            }
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.outcome)
    }
}
