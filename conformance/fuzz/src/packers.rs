//! Offline packing.

use crate::{models::check, sequence, side};
use arbitrary::{Result, Unstructured};
use texloom_packing::{Extent, Options, Packer, PageFit, Rect, pack};

/// Any rectangles, with any options, into pages and into one page a rectangle at a time.
pub fn packers(data: &[u8]) -> Result<()> {
    let input = &mut Unstructured::new(data);
    let mut options = Options::new(Extent::new(side(input)?, side(input)?));
    options.packer = *input.choose(&[
        Packer::Default,
        Packer::Shelf,
        Packer::MaxRects,
        Packer::Aligned,
    ])?;
    options.alignment = side(input)? / 8;
    (options.rotate, options.power_of_two) = input.arbitrary()?;
    options.effort = input.int_in_range(0..=2)?;
    let runs = sequence(input, 40, |input| {
        let size = Extent::new(side(input)?, side(input)?);
        Ok(vec![size; *input.choose(&[1, 1, 1, 2, 3, 17])?])
    })?;

    let (mut sizes, mut page) = (runs.concat(), PageFit::new(&options));
    let too_large = sizes.iter().position(|&size| !page.fits(size));
    if too_large.is_some() {
        let refused = pack(&sizes, &options).err();
        assert_eq!(refused.map(|error| error.index), too_large);
        sizes.retain(|&size| page.fits(size));
    }
    let packing = pack(&sizes, &options).expect("each fits");
    check::packing(&sizes, &options, &packing);

    let alignment = options.alignment.max(1);
    let rects: Vec<Rect> = (sizes.iter())
        .filter_map(|&size| Some(check::rect(size, page.insert(size)?, alignment)))
        .collect();
    check::page(&rects, options.max_size, alignment);
    Ok(())
}
