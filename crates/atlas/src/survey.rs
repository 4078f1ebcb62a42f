//! What has to be known of a material to lay it out, so that its texels can be dropped.

use super::materials::Material;
use super::texels::visible_bounds;
use super::{Error, Options};
use std::hash::{DefaultHasher, Hash, Hasher};
use texloom_mip_align::{Extent, Format, Rect};

pub(super) struct Survey {
    pub source: Extent,
    pub trim: Rect,
    /// Of the stored part of every map, if equal images are looked for. At 128 bits, a billion
    /// images collide with a chance of 10⁻²¹.
    pub digest: Option<[u64; 2]>,
    /// A map that has partial alpha, and a format with one bit for it.
    pub coarsened_alpha: Option<usize>,
}

impl Survey {
    pub fn of(material: &Material<'_>, options: &Options) -> Result<Self, Error> {
        let pictures = (material.iter().zip(&options.maps))
            .map(|(entry, map)| entry.load(map, options.levels))
            .collect::<Result<Vec<_>, _>>()?;
        let source = pictures[0].full().extent;
        for (entry, picture) in material.iter().zip(&pictures) {
            let (extent, first) = (picture.full().extent, material[0]);
            if extent != source {
                let cause = format_args!("it is {extent}, but {first} is {source}");
                return Err(Error::image(entry, cause));
            }
        }

        let trim = if options.trim && !pictures.iter().any(|picture| picture.is_authored()) {
            visible_bounds(pictures[0].full())
        } else {
            Rect::new(0, 0, source)
        };
        let coarsened_alpha = (pictures.iter().zip(&options.maps)).position(|(picture, map)| {
            let is_partial = |texel: &[u8; 4]| !matches!(texel[3], 0 | u8::MAX);
            map.format.with_srgb(false) == Format::Bc1
                && picture.full().texels.iter().any(is_partial)
        });
        let digest = options.dedupe.then(|| {
            let stored: Vec<_> = pictures.into_iter().map(|p| p.crop(trim)).collect();
            [0u8, 1].map(|half| {
                let mut hasher = DefaultHasher::new();
                (half, &stored).hash(&mut hasher);
                hasher.finish()
            })
        });
        Ok(Self {
            source,
            trim,
            digest,
            coarsened_alpha,
        })
    }
}
