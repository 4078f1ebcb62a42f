//! Batched meshes show the textures that they were given.

use crate::{
    check::{Likeness, Result, compare, require},
    model::{self, Showing},
    rig::{Batched, Context},
    sheet::{Mapping, Sheet, TILE},
    swatch::Swatch,
};
use texloom::{
    AddressMode, Extent, Format, Mip, TextureDesc,
    batching::{Batcher, Batching, Grouping, IdStorage, Options},
    hal::Backend,
};
use texloom_render::{Picture, gpu::Gpu};

/// A batcher for the device, with `swatches` as its first textures.
fn batcher<G: Gpu>(context: &Context<G>, swatches: &[Swatch]) -> Result<Batcher<'static>> {
    let mut batcher = Batcher::new(Options::new(context.gpu.backend()?.capabilities()));
    for swatch in swatches {
        batcher.add_texture(swatch.desc);
    }
    Ok(batcher)
}

/// Batches and draws a sheet for each unit, and holds the picture against computed values.
fn show<G: Gpu>(
    context: &Context<G>,
    batcher: &Batcher<'_>,
    swatches: &[Swatch],
    sheets: &[Sheet],
) -> Result<(Picture, Batching)> {
    let descs = Vec::from_iter(swatches.iter().map(|swatch| swatch.desc));
    let batched = Batched::new(batcher, sheets, &descs)?;
    let source = |mip: Mip, texels: &mut [u8]| {
        texels.copy_from_slice(&swatches[mip.texture.index()].bytes(mip.level));
        Ok(())
    };
    let (actual, sheet) = (batched.draw(context, &source)?, batched.sheet());
    let expected = model::picture(sheet.size(), &sheet.tiles, swatches, 1, |_| {
        Showing::default()
    });
    compare("computed values", &expected, &actual, Likeness::EveryPixel)?;
    Ok((actual, batched.batching))
}

/// A row for each texture, from magnified to its mean colour, and across its edges.
fn every_mip(textures: impl IntoIterator<Item = usize>) -> Sheet {
    let mut sheet = Sheet::default();
    for texture in textures {
        for lod in [-2.0, 0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0] {
            sheet.add(texture, Mapping::at_lod(lod).from([-1.3, -2.6]));
        }
    }
    sheet
}

fn first_row(mut picture: Picture) -> Picture {
    picture.size.height = TILE;
    picture.pixels.truncate(picture.size.area() as usize);
    picture
}

fn layers(batching: &Batching) -> Vec<u32> {
    let arrays = batching.sets.iter().flat_map(|set| &set.arrays);
    arrays.map(|array| array.layers).collect()
}

pub(super) fn batch_mixed_sizes<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    mixed_sizes(context, Format::Rgba8Srgb)
}

pub(super) fn batch_compressed<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    mixed_sizes(context, Format::Bc7Srgb)
}

/// Seven sizes in the layers of one array. Then the paper's grouping, which needs several sets.
fn mixed_sizes<G: Gpu>(context: &Context<G>, format: Format) -> Result<Picture> {
    use AddressMode::{Clamp, Mirror, Repeat};
    let sizes = [
        (32, 32),
        (21, 53),
        (50, 3),
        (30, 29),
        (2, 32),
        (7, 5),
        (16, 8),
        (1, 1),
    ];
    let swatch = |(n, (width, height)): (usize, _)| {
        let address = [n, n / 3].map(|i| [Repeat, Clamp, Mirror][i % 3]);
        Swatch::new(n as u32, Extent::new(width, height), format).with_address(address)
    };
    let swatches = Vec::from_iter(sizes.into_iter().enumerate().map(swatch));
    let sheets = [every_mip(0..swatches.len())];

    let mut batcher = batcher(context, &swatches)?;
    let slots = std::mem::replace(&mut batcher.options.limits.max_arrays, 1);
    batcher.options.limits.max_side = 64;
    let (picture, shared) = show(context, &batcher, &swatches, &sheets)?;
    let layers = layers(&shared);
    require!(matches!(layers[..], [2..7]), "the layers are {layers:?}");

    batcher.options.limits.max_arrays = slots.min(4);
    batcher.options.grouping = Grouping::ExactSize;
    let sets = show(context, &batcher, &swatches, &sheets)?.1.sets.len();
    require!(sets > 1, "seven sizes went into one set of four arrays");
    Ok(picture)
}

/// 300 tiles and a limit of 256 layers. Quads from the two arrays lie side by side in one draw.
pub(super) fn batch_two_arrays<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatch = |seed| Swatch::new(seed, Extent::square(4), Format::Rgba8);
    let (swatches, mut sheet) = (Vec::from_iter((0..300).map(swatch)), Sheet::default());
    for tile in 0..300 {
        sheet.add(tile * 149 % 300, Mapping::at_lod(-2.0));
    }
    let mut batcher = batcher(context, &swatches)?;
    batcher.options.limits.max_layers = 256;
    batcher.options.grouping = Grouping::ExactSize;
    let (picture, batching) = show(context, &batcher, &swatches, &[sheet])?;
    let found = (layers(&batching), batching.batches().count());
    require!(found == (vec![256, 44], 1), "layers and batches: {found:?}");
    // The reference image need not repeat what was computed for all of them.
    Ok(first_row(picture))
}

/// Colour and normal on one set of coordinates and a light map on another, with each way to store
/// ids. Pairs of meshes share their colour.
pub(super) fn batch_units<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatch = |seed: u32| match seed {
        0..4 => Swatch::new(seed, Extent::new(12, 20), Format::Rgba8Srgb),
        4..12 => Swatch::new(seed, Extent::new(12, 20), Format::Rgba8),
        _ => Swatch::new(seed, Extent::new(seed, 9), Format::Rgba8),
    };
    let swatches = Vec::from_iter((0..20).map(swatch));
    let mut sheets = [(); 3].map(|()| Sheet::default());
    for mesh in 0..8 {
        let surface = Mapping::at_lod(mesh as f64 / 2.0 - 1.0).from([-3.0, 2.0]);
        sheets[0].add(mesh / 2, surface);
        sheets[1].add(4 + mesh, surface);
        sheets[2].add(12 + mesh, Mapping::at_lod(-1.0));
    }
    let mut batcher = batcher(context, &swatches)?;
    batcher.options.units = vec![0, 0, 1];
    let mut with = |ids| {
        batcher.options.ids = ids;
        let (picture, batching) = show(context, &batcher, &swatches, &sheets)?;
        require!(batching.batches().count() == 1, "{ids:?}: several batches");
        Result::Ok(picture)
    };
    with(IdStorage::SpareComponent)?;
    with(IdStorage::PerInstance)?;
    with(IdStorage::Attribute)
}

/// Two 1D textures, and the slices of two volumes that lie one after the other in an array.
pub(super) fn batch_1d_volumes<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatch = |seed, width, height| Swatch::new(seed, Extent::new(width, height), Format::Rgba8);
    let mut swatches = vec![swatch(0, 64, 1), swatch(1, 37, 1)];
    let (mut batcher, mut shown) = (batcher(context, &swatches)?, vec![0, 1]);
    for (side, depth) in [(16, 3), (13, 2)] {
        // A volume's own id is not drawn here, but it needs a place in the list.
        let first = swatches.len() + 1;
        swatches.extend((first - 1..first + depth).map(|id| swatch(id as u32, side, side)));
        let slices = Vec::from_iter(swatches[first..].iter().map(|slice| slice.desc));
        batcher.add_volume(&slices, AddressMode::Clamp);
        shown.extend(first..first + depth);
    }
    batcher.options.limits.max_arrays = 2;
    let (picture, batching) = show(context, &batcher, &swatches, &[every_mip(shown)])?;
    let homes = batching.sets[0].table[2..]
        .iter()
        .filter_map(|(_, entry)| entry.residence);
    let layers = Vec::from_iter(homes.map(|home| home.layer));
    require!(layers == [0, 1, 2, 3, 4], "the slices are in {layers:?}");
    Ok(picture)
}

/// A checker that shares its layer with red: coordinates from 0 to 3, and from -0.25 to 0.25.
pub(super) fn batch_repeats<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    const MEAN: [u8; 4] = [0, 192, 192, 255];
    let desc = |side| TextureDesc::new(Extent::square(side), Format::Rgba8, MEAN);
    let descs = [8, 8, 8, 7, 9, 10, 6, 5].map(desc);
    let source = |mip: Mip, texels: &mut [u8]| {
        let side = mip.extent.width as usize;
        for (index, texel) in texels.as_chunks_mut().0.iter_mut().enumerate() {
            let odd = (index % side * 2 / side + index / side * 2 / side) % 2 == 1;
            *texel = match (mip.texture.0, side, odd) {
                (1.., ..) => [255, 0, 0, 255],
                (0, 1, _) => MEAN,
                (0, _, true) => [0, 255, 129, 255],
                (0, _, false) => [0, 129, 255, 255],
            };
        }
        Ok(())
    };
    // Three periods over 48, 24 and 12 pixels, and then half a period about zero.
    let mut sheet = Sheet::default();
    for (lod, tiles) in [(-1.0, 3), (0.0, 2), (1.0, 1)] {
        for tile in 0..tiles {
            let start = f64::from(tile * TILE) * f64::exp2(lod);
            sheet.add(0, Mapping::at_lod(lod).from([start; 2]));
        }
    }
    sheet.add(0, Mapping::at_lod(-2.0).from([-2.0, 2.0]));
    sheet.add(0, Mapping::at_lod(-2.0).from([-2.0, -2.0]));
    for red in 1..descs.len() {
        sheet.add(red, Mapping::at_lod(0.0));
    }

    let mut batcher = batcher(context, &[])?;
    batcher.options.limits.max_arrays = 1;
    batcher.options.limits.max_layers = 1;
    for desc in descs {
        batcher.add_texture(desc);
    }
    let batched = Batched::new(&batcher, &[sheet], &descs)?;
    require!(
        layers(&batched.batching) == [1],
        "the checker is not beside red"
    );
    let actual = first_row(batched.draw(context, &source)?);
    let original = first_row(batched.draw_original(context, &descs[0], &source)?);
    compare("the original", &original, &actual, Likeness::EveryPixel)?;
    require!(actual.pixels.iter().all(|p| p[0] == 0), "red has bled in");
    Ok(actual)
}
