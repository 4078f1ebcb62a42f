//! Textures that are too large to hold, and go to the file a band of rows at a time.

use crate::bake::FileWriter;
use crate::encoded::encode;
use crate::workers::Workers;
use texloom_files::cause::Cause;
use texloom_files::limits::check_memory;
use texloom_files::region::{intersection, whole};
use texloom_loom::write::ChainWriter;
use texloom_mip_align::{Extent, MipLevel, Rect, Tile};
use texloom_runtime::Mip;
use texloom_scene::ImageUse;
use texloom_tam::{TextureDesc, TextureId};
use texloom_texels::mips::{BandedChain, Content};
use texloom_texels::pixels::Pixels;
use texloom_texels::{FormatChoice, Image};

/// A texture's mips in the file.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub desc: TextureDesc,
    pub offset: u64,
}

/// Why an image's mips were not written.
pub(super) enum Failure {
    /// It cannot be decoded, and gets a stand-in.
    Image(Cause),
    /// The file cannot be written.
    Output(Cause),
}

/// Copies mips that exist already, a row of tiles at a time if `has_regions` and else whole.
pub(super) fn copy(
    writer: &mut FileWriter<'_>,
    workers: &Workers,
    (texture, desc): (TextureId, TextureDesc),
    has_regions: bool,
    load: impl Fn(Mip, Rect, &mut [u8]) -> Result<(), Cause> + Sync,
) -> Result<Written, Cause> {
    let mut chain = writer.begin_mips(desc)?;
    let mut parts = Vec::new();
    for level in (0..=desc.extent.top_level().0).rev().map(MipLevel) {
        let mip = Mip::new(texture, desc.extent, desc.format, level);
        let all = whole(mip.format, mip.extent);
        let rows = if has_regions {
            Tile::SIDE
        } else {
            all.bottom()
        };
        let band = |top| Rect::new(0, top, Extent::new(all.right(), rows));
        let tops = (0..all.bottom()).step_by(rows as usize);
        parts.extend(tops.map(|top| (mip, intersection(band(top), all))));
    }
    let load = |index: usize| {
        let (mip, rect) = parts[index];
        let mut blocks = vec![0; mip.format.bytes(rect.extent) as usize];
        load(mip, rect, &mut blocks).map(|()| blocks)
    };
    let weigh = |blocks: &Result<Vec<u8>, _>| blocks.as_ref().map_or(0, Vec::len);
    workers.in_order(parts.len(), load, weigh, |index, blocks| {
        chain.push(parts[index].0.level, &blocks?)
    })?;
    let offset = chain.finish();
    Ok(Written { desc, offset })
}

/// Decodes, filters and compresses an image in bands, with one pass for each chain that its
/// textures need: first one without alpha, then one with.
pub(super) fn encode_image(
    writer: &mut FileWriter<'_>,
    image_use: &ImageUse<'_>,
    format_choice: FormatChoice,
) -> Result<Vec<Written>, Failure> {
    // Only its texels tell whether an image has alpha, so the first pass supposes that it has
    // none. If no texture wants that chain, the pass gives up at the first texel that has.
    let (image, plain) = (image_use.image, image_use.plain());
    let (mut has_alpha, is_wanted) = (false, image_use.wants(plain));
    let mut watch = |band: &Pixels| {
        has_alpha = has_alpha || !band.is_opaque();
        is_wanted || !has_alpha
    };
    let opaque = encode_chain(writer, image, plain, format_choice, &mut watch)?;
    let mut chains = Vec::from_iter(opaque);
    if has_alpha && image_use.wants(Content::Coverage) {
        chains.extend(encode_chain(
            writer,
            image,
            Content::Coverage,
            format_choice,
            |_| true,
        )?);
    }
    Ok(chains)
}

/// `None` if `accept` refused a band, and then the file is as it was.
fn encode_chain(
    writer: &mut FileWriter<'_>,
    image: &Image,
    content: Content,
    format_choice: FormatChoice,
    mut accept: impl FnMut(&Pixels) -> bool,
) -> Result<Option<Written>, Failure> {
    let mut bands = image.bands().map_err(Failure::Image)?;
    let (full, codec) = (bands.extent(), format_choice.codec(content));
    if content == Content::Coverage {
        // The coarser levels are held until the end: a third more than level 1.
        let held = check_memory(full.mip(MipLevel(1)), 6);
        held.map_err(|cause| {
            Failure::Image(cause.at(format_args!("the mips of a {full} image with alpha")))
        })?;
    }
    let mut desc = TextureDesc::new(full, format_choice.format(content), [0; 4]);
    let mut chain = writer.begin_mips(desc).map_err(Failure::Output)?;
    let mut coarser = BandedChain::new(full, content);

    let mut next = bands.next();
    while let Some(band) = next.take() {
        let mut band = band.map_err(Failure::Image)?;
        if !accept(&band) {
            return Ok(None);
        }
        content.prepare(&mut band);
        // Decode the next band while this one is compressed and filtered.
        let filter = || {
            coarser.push(&band.texels);
            Vec::from_iter(coarser.take_blocks().iter().map(|rows| encode(codec, rows)))
        };
        let ((), (finest, rest)) = rayon::join(
            || next = bands.next(),
            || rayon::join(|| encode(codec, &band), filter),
        );
        push(&mut chain, 0, [finest].into_iter().chain(rest))?;
    }

    let rest = coarser.finish();
    desc.mean = rest.last().expect("a large image has mips").texels[0];
    push(
        &mut chain,
        1,
        rest.into_iter().map(|rows| encode(codec, &rows)),
    )?;
    let offset = chain.finish();
    Ok(Some(Written { desc, offset }))
}

/// Gives each level from `first` on its next rows of blocks.
fn push(
    chain: &mut ChainWriter<'_, impl std::io::Write + std::io::Seek>,
    first: u8,
    levels: impl Iterator<Item = Vec<u8>>,
) -> Result<(), Failure> {
    let mut levels = (first..).map(MipLevel).zip(levels);
    let pushed = levels.try_for_each(|(level, blocks)| chain.push(level, &blocks));
    pushed.map_err(Failure::Output)
}
