//! A table entry and its bits. The shader library reads the same layout.
//!
//! | Word | Bits, from the lowest |
//! |---|---|
//! | 0 | x 14, y 14, array 4 |
//! | 1 | width − 1 14, height − 1 14, address u 2, address v 2 |
//! | 2 | layer 11, finest 4, last 4, fade 6, layout 2, nearest magnify 1, nearest minify 1, mip filter 2, sRGB 1 |
//! | 3 | mean colour, red first |
//!
//! That is a *plain* entry. One whose mip filter is 3 is *mapped*: it points to further rows of the
//! table, and `docs/tiles.md` lists its bits.

use crate::{AddressMode, Filter, Sampler, TextureDesc};
use bytemuck::{Pod, Zeroable};
use texloom_mip_align::{Extent, Format, MipLevel};

/// One of the texture arrays that the shader binds, by its slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ArrayId(pub u8);

impl ArrayId {
    /// The number of slots that an entry can name.
    pub const LIMIT: u8 = 16;

    /// The slot as a slice index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a texture's coarser mips lie, relative to its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MipLayout {
    /// Beside the finest mip in the array's level 0, as a [`Chain`](texloom_mip_align::Chain)
    /// of single texels.
    TexelChain,
    /// The same, in blocks of 4×4.
    BlockChain,
    /// In the array's own levels: mip `n` is in level `n`, at the cell's position halved `n`
    /// times.
    ArrayLevels,
}

impl MipLayout {
    /// The chain layout for `format`.
    pub const fn chain(format: Format) -> Self {
        if format.is_compressed() {
            Self::BlockChain
        } else {
            Self::TexelChain
        }
    }
}

/// Where a texture's texels are, and which of its mips may be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Residence {
    /// The array.
    pub array: ArrayId,
    /// The layer, below [`Residence::LAYER_LIMIT`].
    pub layer: u32,
    /// The cell's left edge in level 0 of the array.
    pub x: u32,
    /// The cell's top edge in level 0 of the array.
    pub y: u32,
    /// Where the mips are.
    pub layout: MipLayout,
    /// The largest mip present.
    pub finest: MipLevel,
    /// The smallest mip present. The mean colour stands in for all smaller ones.
    pub last: MipLevel,
    /// How far the picture is held back from `finest` while it fades in, in sixteenths of a
    /// level, up to [`Residence::MAX_FADE`]. Beyond one level, packing rounds it down to a quarter.
    pub fade: u8,
}

impl Residence {
    /// The number of layers that an entry can name.
    pub const LAYER_LIMIT: u32 = 2048;
    /// The largest [`Residence::fade`].
    pub const MAX_FADE: u8 = 204;
}

/// What the shader knows about one texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The size of the full image, resident or not.
    pub extent: Extent,
    /// Address modes and filters.
    pub sampler: Sampler,
    /// The mean colour.
    pub mean: [u8; 4],
    /// Whether the mean colour is sRGB-encoded.
    pub srgb: bool,
    /// The texels. Without them the texture is drawn in its mean colour.
    pub residence: Option<Residence>,
}

/// An [`Entry`] as the GPU holds it. All zeros is a transparent 1×1 texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct PackedEntry(pub(crate) [u32; 4]);

impl Entry {
    /// The entry of a texture with nothing loaded.
    pub const fn absent(desc: &TextureDesc) -> Self {
        Self {
            extent: desc.extent,
            sampler: desc.sampler,
            mean: desc.mean,
            srgb: desc.format.is_srgb(),
            residence: None,
        }
    }

    /// The GPU's form. Every field must be within its stated limit.
    pub fn pack(&self) -> PackedEntry {
        let Sampler {
            address: [u, v],
            magnify,
            minify,
            mip,
        } = self.sampler;
        let (width, height) = (self.extent.width - 1, self.extent.height - 1);
        let size = join([(width, 14), (height, 14), (u as u32, 2), (v as u32, 2)]);
        let mip = match mip {
            Some(Filter::Linear) => 0,
            Some(Filter::Nearest) => 1,
            None => 2,
        };
        let filters = join([
            (0, 27),
            ((magnify == Filter::Nearest).into(), 1),
            ((minify == Filter::Nearest).into(), 1),
            (mip, 2),
            (self.srgb.into(), 1),
        ]);
        let (position, mips) = self.residence.map_or((0, 0), |at| {
            let position = join([(at.x, 14), (at.y, 14), (at.array.0.into(), 4)]);
            let mips = join([
                (at.layer, 11),
                (at.finest.0.into(), 4),
                (at.last.0.into(), 4),
                (at.fade.min(at.fade / 4 + 12).into(), 6),
                (at.layout as u32 + 1, 2),
            ]);
            (position, mips)
        });
        PackedEntry([
            position,
            size,
            mips | filters,
            u32::from_le_bytes(self.mean),
        ])
    }
}

impl PackedEntry {
    /// The fields again. They mean nothing for a mapped entry, or the rows that it points to.
    pub fn unpack(self) -> Entry {
        let [x, y, array] = split(self.0[0], [14, 14, 4]);
        let [width, height, u, v] = split(self.0[1], [14, 14, 2, 2]);
        let [
            layer,
            finest,
            last,
            fade,
            layout,
            magnify,
            minify,
            mip,
            srgb,
        ] = split(self.0[2], [11, 4, 4, 6, 2, 1, 1, 2, 1]);
        let address = |bits| match bits {
            0 => AddressMode::Clamp,
            1 => AddressMode::Repeat,
            _ => AddressMode::Mirror,
        };
        let filter = |bits| match bits {
            0 => Filter::Linear,
            _ => Filter::Nearest,
        };
        let layout = match layout {
            0 => None,
            1 => Some(MipLayout::TexelChain),
            2 => Some(MipLayout::BlockChain),
            _ => Some(MipLayout::ArrayLevels),
        };
        Entry {
            extent: Extent::new(width + 1, height + 1),
            sampler: Sampler {
                address: [address(u), address(v)],
                magnify: filter(magnify),
                minify: filter(minify),
                mip: (mip < 2).then(|| filter(mip)),
            },
            mean: self.0[3].to_le_bytes(),
            srgb: srgb != 0,
            residence: layout.map(|layout| Residence {
                array: ArrayId(array as u8),
                layer,
                x,
                y,
                layout,
                finest: MipLevel(finest as u8),
                last: MipLevel(last as u8),
                fade: fade.max(4 * fade.saturating_sub(12)) as u8,
            }),
        }
    }
}

/// Packs (value, bit count) pairs into a word, lowest bits first.
fn join<const N: usize>(fields: [(u32, u32); N]) -> u32 {
    fields.iter().rev().fold(0, |word, &(value, bits)| {
        debug_assert!(value >> bits == 0, "{value} does not fit in {bits} bits");
        word << bits | value
    })
}

fn split<const N: usize>(mut word: u32, widths: [u32; N]) -> [u32; N] {
    widths.map(|bits| {
        let value = word & ((1 << bits) - 1);
        word >>= bits;
        value
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{option, prelude::*, sample::select};

    prop_compose! {
        fn residences()(
            (array, layer) in (0..ArrayId::LIMIT, 0..Residence::LAYER_LIMIT),
            [x, y] in [0..TextureDesc::MAX_SIDE, 0..TextureDesc::MAX_SIDE],
            layout in select(&[MipLayout::TexelChain, MipLayout::BlockChain, MipLayout::ArrayLevels]),
            (finest, last, fade) in (0..15u8, 0..15u8, 0..=Residence::MAX_FADE),
        ) -> Residence {
            let (array, finest, last) = (ArrayId(array), MipLevel(finest), MipLevel(last));
            let fade = if fade > 16 { fade / 4 * 4 } else { fade };
            Residence { array, layer, x, y, layout, finest, last, fade }
        }
    }

    fn samplers() -> impl Strategy<Value = Sampler> {
        let mode = || select(&[AddressMode::Clamp, AddressMode::Repeat, AddressMode::Mirror]);
        let filter = || select(&[Filter::Nearest, Filter::Linear]);
        ([mode(), mode()], filter(), filter(), option::of(filter())).prop_map(
            |(address, magnify, minify, mip)| Sampler {
                address,
                magnify,
                minify,
                mip,
            },
        )
    }

    proptest! {
        #[test]
        fn every_field_survives_packing(
            [width, height] in [1..=TextureDesc::MAX_SIDE, 1..=TextureDesc::MAX_SIDE],
            sampler in samplers(),
            (mean, srgb) in any::<([u8; 4], bool)>(),
            residence in option::of(residences()),
        ) {
            let entry = Entry { extent: Extent::new(width, height), sampler, mean, srgb, residence };
            prop_assert_eq!(entry.pack().unpack(), entry);
        }
    }

    #[test]
    fn a_zeroed_entry_reads_no_array() {
        let entry = PackedEntry::default().unpack();
        assert_eq!((entry.residence, entry.mean), (None, [0; 4]));
    }
}
