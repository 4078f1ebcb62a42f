//! What the host chooses.

use crate::Tier;

/// The backend's share of the context's bindings, and its sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The highest tier to use, if the context has it. Default: [`Tier::Bindless`].
    pub max_tier: Tier,
    /// The table's texture unit. Unless they are bindless, the arrays take the units after it.
    /// Default: 16, of the 48 that every context has.
    pub first_texture_unit: u32,
    /// The uniform buffer binding point. Default: 16, of the 36 that every context has.
    pub uniform_binding: u32,
    /// The first of four shader storage binding points. Default: 4, of the 8 that 4.3 guarantees.
    pub first_storage_binding: u32,
    /// The arrays that the shader reads, from 1 to 16; each format in use needs at least one.
    /// Default: 4.
    pub array_slots: u8,
    /// The most textures that one collection of feedback can name. Default: 262,144.
    pub max_requests: u32,
    /// Whether to put back [the state that the backend borrows](crate#what-it-does-to-the-context).
    /// Default: true.
    ///
    /// Turn it off if your engine sets that state before each use, and caches none of it. The
    /// backend then queries no state, and leaves each value either as it was or as in a new context.
    ///
    /// With it on, OpenGL 4.5 and a tier above [`Tier::Baseline`], a steady frame queries only the
    /// current program, and only when it collects feedback. Otherwise every frame makes queries.
    pub restore_state: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_tier: Tier::Bindless,
            first_texture_unit: 16,
            uniform_binding: 16,
            first_storage_binding: 4,
            array_slots: 4,
            max_requests: 1 << 18,
            restore_state: true,
        }
    }
}
