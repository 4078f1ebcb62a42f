//! The optional parts of the contract.

use core::fmt;
use core::ops::{BitAnd, BitOr, BitOrAssign, Sub, SubAssign};

bitflags::bitflags! {
    /// Private, so that the macro's own types are no part of the interface.
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Bits: u32 {
        const FEEDBACK = 1 << 0;
        const COPY = 1 << 1;
        const SPARSE = 1 << 2;
        const BC1_BC3 = 1 << 3;
        const BC7 = 1 << 4;
        const BC4_BC5 = 1 << 5;
        const TILES = 1 << 6;
        const ANISOTROPY = 1 << 7;
    }
}

/// A set of the parts of the contract that a backend may leave out. Sets combine with `|`, `&`
/// and `-`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Features(Bits);

impl Features {
    /// Shaders can write feedback. Without it the engine makes requests on the CPU.
    pub const FEEDBACK: Self = Self(Bits::FEEDBACK);
    /// Texels can be copied on the GPU. Without it a texture that moves is loaded again.
    pub const COPY: Self = Self(Bits::COPY);
    /// Arrays can be [`Placement::Sparse`](crate::Placement::Sparse).
    pub const SPARSE: Self = Self(Bits::SPARSE);
    /// Arrays can hold BC1 and BC3.
    pub const BC1_BC3: Self = Self(Bits::BC1_BC3);
    /// Arrays can hold BC7.
    pub const BC7: Self = Self(Bits::BC7);
    /// Arrays can hold BC4 and BC5.
    pub const BC4_BC5: Self = Self(Bits::BC4_BC5);
    /// Shaders follow page tables, as this version of the [library](crate::shader) does. They are
    /// rows of the table, so the backend has nothing else to do. Without it whole mips are loaded.
    pub const TILES: Self = Self(Bits::TILES);
    /// The library's [sampler](crate::shader::Resource::Sampler) filters with 16× anisotropy along
    /// the gradients that a shader gives it. Without it the shader takes each tap itself.
    pub const ANISOTROPY: Self = Self(Bits::ANISOTROPY);

    /// None of them.
    pub const fn empty() -> Self {
        Self(Bits::empty())
    }

    /// All that this version knows. A backend should name those that it has.
    pub const fn all() -> Self {
        Self(Bits::all())
    }

    /// Whether there are none.
    pub const fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Whether all of `other` are among these.
    pub const fn contains(self, other: Self) -> bool {
        self.0.contains(other.0)
    }

    /// Whether any of `other` is among these.
    pub const fn intersects(self, other: Self) -> bool {
        self.0.intersects(other.0)
    }

    /// Adds `other`, or takes it away.
    pub fn set(&mut self, other: Self, present: bool) {
        self.0.set(other.0, present);
    }
}

impl BitOr for Features {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Features {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Features {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl BitOrAssign for Features {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl SubAssign for Features {
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

/// The names, with ` | ` between them.
impl fmt::Display for Features {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        bitflags::parser::to_writer(&self.0, f)
    }
}

impl fmt::Debug for Features {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Features({self})")
    }
}
