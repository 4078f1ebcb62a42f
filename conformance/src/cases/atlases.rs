//! Atlases from the builder: no sample reads a neighbour, and every texel is where its UVs say.

use crate::{
    check::{Likeness, Result, compare, require},
    model::{self, Showing},
    rig::{Context, Packed},
    sheet::{Mapping, Sheet, TILE},
    swatch::Swatch,
};
use texloom::{
    AddressMode, Extent, Filter, Format, MipLevel, Sampler,
    assets::{
        MipChain,
        atlas::{Builder, Map, Options},
    },
};
use texloom_render::{Picture, compare::Route, gpu::Gpu};

const GREEN: [u8; 4] = [0, 255, 0, 255];
const RED: [u8; 4] = [255, 0, 0, 255];
const LEVELS: u8 = 4;
/// The first is the largest image of all, which a packer puts in the corner.
const GREENS: [Extent; 4] = [
    Extent::square(128),
    Extent::square(32),
    Extent::new(21, 45),
    Extent::new(63, 31),
];
const CLAMP: Sampler = Sampler::trilinear(AddressMode::Clamp);

pub(super) fn atlas_rgba8<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    nothing_bleeds(context, Format::Rgba8Srgb)
}

pub(super) fn atlas_bc1<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    nothing_bleeds(context, Format::Bc1Srgb)
}

pub(super) fn atlas_bc7<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    nothing_bleeds(context, Format::Bc7Srgb)
}

/// A filter, and the texels that a pixel covers in each of its tiles.
struct Filtering {
    name: &'static str,
    mip: Filter,
    anisotropy: u8,
    footprints: Vec<[f64; 2]>,
}

fn filterings() -> [Filtering; 3] {
    let texels = || (0..LEVELS).map(|level| f64::from(1 << level));
    [
        Filtering {
            name: "bilinear",
            mip: Filter::Nearest,
            anisotropy: 1,
            footprints: texels().map(|side| [side; 2]).collect(),
        },
        Filtering {
            name: "trilinear",
            mip: Filter::Linear,
            anisotropy: 1,
            footprints: texels().map(|side| [0.7 * side; 2]).collect(),
        },
        Filtering {
            name: "anisotropic",
            mip: Filter::Linear,
            anisotropy: 8,
            footprints: texels()
                .flat_map(|side| [[8.0 * side, side], [side, 8.0 * side]])
                .collect(),
        },
    ]
}

/// Green among red stays green with the least gutter and a hardware sampler, and with no gutter
/// through the table. With neither it must not, or the case would prove nothing.
fn nothing_bleeds<G: Gpu>(context: &Context<G>, format: Format) -> Result<Picture> {
    let mut pictures = Vec::new();
    for filtering in filterings() {
        let Filtering {
            name, anisotropy, ..
        } = filtering;
        let sampler = Sampler {
            mip: Some(filtering.mip),
            ..CLAMP
        };
        let sheet = corners(&filtering.footprints);
        let green = Picture {
            size: sheet.size(),
            pixels: vec![GREEN; sheet.size().area() as usize],
        };

        let gutterless = green_among_red(format, Some(0), anisotropy)?;
        for address in [AddressMode::Clamp, AddressMode::Repeat] {
            let address = [address; 2];
            let picture = gutterless.draw(
                context,
                &sheet,
                Route::Table,
                Sampler { address, ..sampler },
            )?;
            require_green(
                &format!("{name}, table, {address:?}"),
                format,
                &green,
                &picture,
            )?;
        }

        let guttered = green_among_red(format, None, anisotropy)?;
        let picture = guttered.draw(context, &sheet, Route::Sampler, sampler)?;
        require_green(
            &format!("{name}, gutters"),
            format,
            &guttered.clip(&sheet, green),
            &picture,
        )?;
        pictures.push(picture);

        // Each footprint has one row of tiles.
        let unprotected = gutterless.draw(context, &sheet, Route::Sampler, sampler)?;
        let rows = unprotected
            .pixels
            .chunks((TILE * sheet.size().width) as usize);
        for (row, footprint) in rows.zip(&filtering.footprints) {
            require!(
                row.iter().any(|pixel| pixel[0] > 64),
                "{name}: a footprint of {footprint:?} reads no red even with no gutter"
            );
        }
    }
    Ok(stack(pictures))
}

fn green_among_red(format: Format, gutter: Option<u32>, anisotropy: u8) -> Result<Packed> {
    let mut builder = builder(format, LEVELS, gutter);
    (builder.options.anisotropy, builder.options.dedupe) = (anisotropy, false);
    let mut add = |name, extent: Extent, color: [u8; 4]| {
        builder.add_rgba(name, extent, color.repeat(extent.area() as usize));
    };
    for (index, extent) in GREENS.into_iter().enumerate() {
        add(format!("green {index}"), extent, GREEN);
    }
    let reds = [
        Extent::square(64),
        Extent::square(32),
        Extent::new(24, 47),
        Extent::new(61, 29),
    ];
    for index in 0..20 {
        add(format!("red {index}"), reds[index % reds.len()], RED);
    }

    let packed = Packed::new(&builder)?;
    let corner = packed.page.frames[0].rect;
    let mut frames = packed.page.frames.iter();
    require!(
        frames.all(|frame| frame.rect.x >= corner.x && frame.rect.y >= corner.y),
        "no green image is in the corner of the page"
    );
    Ok(packed)
}

/// For each footprint and green image, two tiles with samples on the very edges: one ends at the
/// image's top left corner, and one at its bottom right.
fn corners(footprints: &[[f64; 2]]) -> Sheet {
    let mut sheet = Sheet::default();
    for &step in footprints {
        for (texture, Extent { width, height }) in GREENS.into_iter().enumerate() {
            for (corner, pixel) in [([0, 0], 0.5), ([width, height], f64::from(TILE) - 0.5)] {
                let start = [0, 1].map(|axis| f64::from(corner[axis]) - pixel * step[axis]);
                sheet.add(texture, Mapping { start, step });
            }
        }
    }
    sheet
}

/// The target is sRGB, so a red texel with a weight of 1 in 6,000 shows.
fn require_green(what: &str, format: Format, expected: &Picture, actual: &Picture) -> Result {
    compare(
        &format!("green ({what})"),
        expected,
        actual,
        Likeness::EveryPixel,
    )?;
    // The channels of a BC7 end point share their lowest bit, so its green may have a red of 1.
    let own = u8::from(format == Format::Bc7Srgb);
    let red = actual.pixels.iter().position(|pixel| pixel[0] > own);
    require!(red.is_none(), "{what}: there is red in pixel {red:?}");
    Ok(())
}

/// An image that is not whole blocks, compressed by the builder; and one whose blocks are copied,
/// down to a mip that is smaller than one.
pub(super) fn atlas_part_blocks<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let mut pictures = Vec::new();
    for (side, format, lods) in [
        (250, Format::Bc1Srgb, [-2.0, 0.0, 0.5, 1.0]),
        (4, Format::Bc7Srgb, [-2.0, 0.0, 1.0, 2.0]),
    ] {
        let extent = Extent::square(side);
        let swatch = Swatch::new(side, extent, format)
            .opaque()
            .with_address(CLAMP.address);
        let levels = (0..3).map(|level| swatch.bytes(MipLevel(level))).collect();
        let mut image = MipChain {
            format,
            extent,
            levels,
        };
        if format == Format::Bc1Srgb {
            image.levels = image
                .mip_levels()
                .map(|level| image.decode(level))
                .collect();
            image.format = Format::Rgba8Srgb;
        }

        let mut sheet = Sheet::default();
        for mapping in lods.map(Mapping::at_lod) {
            let far = f64::from(side) - f64::from(TILE) * mapping.step[0];
            sheet.add(0, mapping);
            sheet.add(0, mapping.from([far; 2]));
        }
        let expected = model::picture(sheet.size(), &sheet.tiles, &[swatch], 1, |_| {
            Showing::default()
        });

        for (gutter, route) in [(Some(0), Route::Table), (None, Route::Sampler)] {
            let mut builder = builder(format, 3, gutter);
            builder.add_mips("image", image.clone());
            let packed = Packed::new(&builder)?;
            let page = packed.page.texture.extent;
            require!(
                format.pad(page) == page,
                "a page of {page} is not whole blocks"
            );

            let actual = packed.draw(context, &sheet, route, CLAMP)?;
            let expected = match route {
                Route::Table => expected.clone(),
                _ => packed.clip(&sheet, expected.clone()),
            };
            compare(
                &format!("computed values ({extent}, {route})"),
                &expected,
                &actual,
                Likeness::EveryPixel,
            )?;
            pictures.push(actual);
        }
    }
    Ok(stack(pictures))
}

fn builder(format: Format, levels: u8, gutter: Option<u32>) -> Builder {
    let mut options = Options::default();
    (options.levels, options.gutter) = (levels, gutter);
    options.maps = vec![Map::new("", format)];
    Builder::new(options)
}

/// Sheets, one below another.
fn stack(pictures: Vec<Picture>) -> Picture {
    let height = pictures.iter().map(|picture| picture.size.height).sum();
    Picture {
        size: Extent::new(pictures[0].size.width, height),
        pixels: pictures
            .into_iter()
            .flat_map(|picture| picture.pixels)
            .collect(),
    }
}
