//! The cases. Each checks its picture against computed values, and returns it.

mod arrays;
mod atlases;
mod batching;
mod city;
mod feedback;
mod materials;
mod sampling;
mod streaming;
mod terrain;
mod tiles;
mod transient;
mod views;

use crate::{
    check::{Likeness, Result},
    rig::Context,
};
use texloom::{Placement, hal::Features};
use texloom_render::{Picture, gpu::Gpu};

pub(crate) struct Case<G> {
    pub name: &'static str,
    pub needs: Features,
    /// Whether it also needs the renderer's shaders for materials.
    pub needs_materials: bool,
    pub run: fn(&Context<G>) -> Result<Picture>,
    pub reference: &'static [u8],
    pub likeness: Likeness,
}

impl<G> Case<G> {
    /// Why the case does not apply, if it does not.
    pub fn excuse(
        &self,
        lacking: Features,
        placement: Placement,
        has_materials: bool,
    ) -> Option<String> {
        if self.needs_materials && !has_materials {
            return Some("the device has no shaders for materials".into());
        }
        if self.needs.contains(Features::SPARSE) && placement != Placement::Sparse {
            return Some("the placement is dense".into());
        }
        let lacking = lacking - Features::SPARSE;
        (!lacking.is_empty()).then(|| format!("the backend has no {lacking}"))
    }
}

pub(crate) fn all<G: Gpu + 'static>() -> Vec<Case<G>> {
    macro_rules! case {
        ($module:ident :: $name:ident $(, $needs:ident)*) => {
            Case {
                name: stringify!($name),
                needs: Features::empty() $(| Features::$needs)*,
                needs_materials: stringify!($module) == "materials",
                run: $module::$name,
                reference: include_bytes!(concat!("../../references/", stringify!($name), ".png")),
                likeness: Likeness::EveryPixel,
            }
        };
    }
    vec![
        case!(sampling::rgba8),
        case!(sampling::bc1_and_bc3, BC1_BC3),
        case!(sampling::bc4_and_bc5, BC4_BC5),
        case!(sampling::bc7, BC7),
        case!(sampling::address_modes),
        case!(sampling::anisotropy),
        case!(arrays::array_limits),
        case!(arrays::array_levels),
        case!(arrays::copies, COPY),
        case!(arrays::compressed_copies, COPY, BC1_BC3, BC7),
        case!(atlases::atlas_rgba8),
        case!(atlases::atlas_bc1, BC1_BC3),
        case!(atlases::atlas_bc7, BC7),
        case!(atlases::atlas_part_blocks, BC1_BC3, BC7),
        case!(batching::batch_mixed_sizes),
        case!(batching::batch_compressed, BC7),
        case!(batching::batch_two_arrays),
        case!(batching::batch_units),
        case!(batching::batch_1d_volumes),
        case!(batching::batch_repeats),
        case!(transient::transient_rgba8),
        case!(transient::transient_bc, BC1_BC3, BC7),
        case!(feedback::feedback, FEEDBACK),
        case!(views::shared_views, FEEDBACK),
        case!(views::prefetch, FEEDBACK),
        case!(views::resident_mips),
        case!(streaming::fading),
        case!(streaming::eviction_and_reuse),
        case!(streaming::formats_share),
        case!(streaming::sparse_residency, SPARSE, BC1_BC3, BC7),
        case!(tiles::tiles_rgba8, TILES),
        case!(tiles::tiles_bc1_bc3, TILES, BC1_BC3),
        case!(tiles::tiles_bc4_bc5, TILES, BC4_BC5),
        case!(tiles::tiles_bc7, TILES, BC7),
        case!(tiles::tiles_arriving, TILES),
        case!(tiles::tiles_largest, TILES),
        case!(tiles::tiles_anisotropy, TILES, BC1_BC3),
        case!(materials::materials, TILES, BC1_BC3, BC4_BC5, BC7),
        case!(
            materials::materials_anisotropy,
            TILES,
            BC1_BC3,
            BC4_BC5,
            BC7
        ),
        case!(materials::one_table, TILES),
        case!(terrain::terrain),
        case!(terrain::terrain_ping_pong),
        Case {
            likeness: Likeness::Decibels(35.0),
            ..case!(city::city)
        },
    ]
}
