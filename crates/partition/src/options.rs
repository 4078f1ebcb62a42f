//! What a caller can ask of a partitioning.

/// An algorithm that decides which textures share a page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Partitioner {
    /// Finds communities, spreads them over the pages and refines the result, down to single
    /// textures. Use it unless you need one of the others by name.
    #[default]
    Default,
    /// Ignores the graph: a texture goes where the packer has room.
    PackerOrder,
    /// Van Dortmont's greedy algorithm: fills one page after another with the ends of the heaviest
    /// edges.
    Greedy,
    /// Van Dortmont's approximation, after Stoer and Wagner: grows one page after another by the
    /// texture that is most tightly connected to it.
    Approximation,
}

/// The limits of a partitioning, and how to make it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How each page is packed.
    pub packing: texloom_packing::Options,
    /// The algorithm.
    pub partitioner: Partitioner,
    /// The area that further copies of textures may take, as a share of all textures' area. Copies
    /// go into room that the pages have left, and never add a page. [`Partitioner::PackerOrder`]
    /// makes none.
    pub duplicates: f32,
    /// The pages that [`Partitioner::Default`] may use, or those that the packer needs by itself if
    /// they are more. Where the packer leaves no room to spare, one more page saves many draws.
    ///
    /// With 0 it starts from the packer's pages, and adds some only while it cuts over a quarter
    /// more than the better of van Dortmont's algorithms, up to as many as that takes.
    pub page_budget: u32,
}

impl Options {
    /// The default partitioner, on as few pages as give a good cut, with no duplicates.
    pub const fn new(packing: texloom_packing::Options) -> Self {
        Self {
            packing,
            partitioner: Partitioner::Default,
            duplicates: 0.0,
            page_budget: 0,
        }
    }
}
