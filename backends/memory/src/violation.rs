//! Every way to break the contract, by name.

use alloc::boxed::Box;
use texloom_hal::BackendError;

/// A rule of [`Backend`](texloom_hal::Backend) that the caller broke. The backend's state is
/// unspecified afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Violation {
    /// The list's serial is not one more than the last.
    #[error("a command list is out of sequence")]
    OutOfSequence,
    /// The call needs a feature or a format that the capabilities lack.
    #[error("a feature was used that the backend does not have")]
    MissingFeature,
    /// A slot, an array or the table is beyond the capabilities.
    #[error("a limit was exceeded")]
    OverLimit,
    /// An array was created in a slot that has one.
    #[error("the array slot is taken")]
    SlotTaken,
    /// The slot is empty.
    #[error("there is no such array")]
    NoSuchArray,
    /// An array was destroyed while a frame or a list may use it.
    #[error("an array was destroyed while in use")]
    ArrayInUse,
    /// A region or a page lies outside its array.
    #[error("a region lies outside its array")]
    OutOfBounds,
    /// A region or an array is not whole blocks.
    #[error("a region is not whole blocks")]
    Misaligned,
    /// An upload's data, or a copy's source, does not match its destination.
    #[error("the source and the destination differ in size or format")]
    Mismatch,
    /// A write hit texels that the table points to.
    #[error("published texels were overwritten")]
    OverwritePublished,
    /// A write hit texels that a frame in flight may still sample.
    #[error("texels were reused while a frame in flight may read them")]
    ReuseInFlight,
    /// One list wrote a block twice, or copied from a block that it wrote.
    #[error("two commands of one list race for the same texels")]
    Race,
    /// An entry points to texels that were not uploaded for it.
    #[error("texels were published before their upload")]
    PublishBeforeUpload,
    /// Two entries point to the same texels.
    #[error("two textures overlap")]
    Overlap,
    /// An entry's mips or layout make no sense for its texture or its array.
    #[error("a table entry is malformed")]
    BadEntry,
    /// A table write is past the end of the table.
    #[error("there is no such texture")]
    NoSuchTexture,
    /// Table writes are out of order or repeat a texture.
    #[error("table writes are not in strictly ascending order")]
    TableOrder,
    /// A write or a release names a page that has no memory.
    #[error("a page is not committed")]
    NotCommitted,
    /// A commit names a page that has memory.
    #[error("a page was committed twice")]
    DoubleCommit,
    /// The committed pages need more memory than the pool has.
    #[error("the pool of pages is exhausted")]
    PoolExhausted,
    /// A page was released while a frame may sample it.
    #[error("a page was released while in use")]
    PageInUse,
    /// A list touches a page or texels that the background has not finished with.
    #[error("a list depends on unfinished work in the background")]
    BackgroundUnfinished,
}

impl Violation {
    /// The violation that `error` carries, if any.
    pub fn of(error: &BackendError) -> Option<Self> {
        match error {
            BackendError::Other(cause) => cause.downcast_ref().copied(),
            _ => None,
        }
    }
}

impl From<Violation> for BackendError {
    fn from(violation: Violation) -> Self {
        Self::Other(Box::new(violation))
    }
}

/// `Ok` if the rule `holds`.
pub(crate) fn require(holds: bool, otherwise: Violation) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(otherwise) }
}
