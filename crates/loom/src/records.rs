//! The records of the index.
//!
//! A code is a place in one of the tables here, so they may only ever grow at the end.

use super::fields::{Fields, put_floats};
use super::header::Kind;
use super::run::Run;
use super::tiles::TiledMip;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::{check_extent, check_tiled_extent};
use texloom_mesh::{Bounds, UpAxis};
use texloom_mip_align::{Extent, Format, MipLevel, Tile};
use texloom_tam::{AddressMode, Filter, Sampler, TextureDesc};

const FORMATS: [Format; 9] = [
    Format::Rgba8Srgb,
    Format::Bc1Srgb,
    Format::Bc3Srgb,
    Format::Bc7Srgb,
    Format::Rgba8,
    Format::Bc1,
    Format::Bc3,
    Format::Bc7,
    Format::Bc5,
];
const ADDRESS_MODES: [AddressMode; 3] =
    [AddressMode::Clamp, AddressMode::Repeat, AddressMode::Mirror];
const FILTERS: [Filter; 2] = [Filter::Nearest, Filter::Linear];
const MIP_FILTERS: [Option<Filter>; 3] = [None, Some(Filter::Nearest), Some(Filter::Linear)];
const UP_AXES: [UpAxis; 2] = [UpAxis::Y, UpAxis::Z];

fn code<T: PartialEq>(table: &[T], value: T) -> Option<u8> {
    Some(table.iter().position(|known| *known == value)? as u8)
}

fn value<T: Copy>(table: &[T], code: impl Into<u32>, what: &str) -> Result<T, Cause> {
    let code = code.into();
    match table.get(code as usize) {
        Some(&value) => Ok(value),
        None => fail!(Unsupported, "its {what} has the unknown code {code}"),
    }
}

pub(super) type TextureBytes = [u8; Kind::TEXTURES.record];

/// A texture, and where its mips start. They follow one another from 1×1 up.
#[derive(Clone, Copy, Debug)]
pub(super) struct TextureRecord {
    pub desc: TextureDesc,
    pub offset: u64,
    /// That of its file, which decides whether large mips are stored as tiles.
    pub version: u32,
}

/// Where a mip is.
#[derive(Clone, Copy, Debug)]
pub(super) enum StoredMip {
    Whole(Run),
    Tiled(TiledMip),
}

impl StoredMip {
    /// Where the next mip starts.
    pub fn end(self) -> u64 {
        match self {
            Self::Whole(run) => run.end(),
            Self::Tiled(mip) => mip.end(),
        }
    }
}

impl TextureRecord {
    pub fn encode(self) -> Result<TextureBytes, Cause> {
        let TextureDesc {
            extent,
            format,
            mean,
            sampler,
            ..
        } = self.desc;
        check_tiled_extent(extent)?;
        let Some(format) = code(&FORMATS, format) else {
            fail!(Unsupported, "{format:?} textures cannot be stored");
        };
        if self.offset >> 48 != 0 {
            fail!(OverLimit, "the file would be larger than 256 TiB");
        }
        let codes = [
            (code(&ADDRESS_MODES, sampler.address[0]), 0),
            (code(&ADDRESS_MODES, sampler.address[1]), 2),
            (code(&FILTERS, sampler.magnify), 4),
            (code(&FILTERS, sampler.minify), 5),
            (code(&MIP_FILTERS, sampler.mip), 6),
        ];
        let codes = codes.map(|(code, shift)| code.expect("the tables are complete") << shift);

        let mut bytes = TextureBytes::default();
        bytes[..8].copy_from_slice(&self.offset.to_le_bytes());
        (bytes[6], bytes[7]) = (format, codes.iter().sum());
        // A side of 65,536 wraps to 0.
        let sides = [extent.width, extent.height].map(|side| (side as u16).to_le_bytes());
        bytes[8..12].copy_from_slice(sides.as_flattened());
        bytes[12..].copy_from_slice(&mean);
        Ok(bytes)
    }

    #[inline]
    pub fn decode(bytes: &TextureBytes, version: u32) -> Result<Self, Cause> {
        let [
            o0,
            o1,
            o2,
            o3,
            o4,
            o5,
            format,
            bits,
            w0,
            w1,
            h0,
            h1,
            mean @ ..,
        ] = *bytes;
        let [width, height] = [[w0, w1], [h0, h1]].map(|side| match u16::from_le_bytes(side) {
            0 if version > 1 => 1 << 16,
            side => side.into(),
        });
        let extent = Extent::new(width, height);
        if version == 1 {
            check_extent(extent)?;
        }
        let address = |bits: u8| value(&ADDRESS_MODES, bits & 3, "address mode");
        let sampler = Sampler {
            address: [address(bits)?, address(bits >> 2)?],
            magnify: FILTERS[usize::from(bits >> 4 & 1)],
            minify: FILTERS[usize::from(bits >> 5 & 1)],
            mip: value(&MIP_FILTERS, bits >> 6, "mip filter")?,
        };
        let format = value(&FORMATS, format, "format")?;
        Ok(Self {
            desc: TextureDesc::new(extent, format, mean).with_sampler(sampler),
            offset: u64::from_le_bytes([o0, o1, o2, o3, o4, o5, 0, 0]),
            version,
        })
    }

    /// Whether its finest mips are stored as tiles.
    pub fn has_tiles(self) -> bool {
        self.version > 1 && Tile::suits(self.desc.extent)
    }

    /// Every mip, from 1×1 up.
    pub fn mips(self) -> impl Iterator<Item = (MipLevel, StoredMip)> {
        let (full, format) = (self.desc.extent, self.desc.format);
        let levels = (0..=full.top_level().0).rev().map(MipLevel);
        levels.scan(self.offset, move |next, level| {
            let offset = *next;
            let mip = if self.has_tiles() && level < Tile::root(full).level {
                StoredMip::Tiled(TiledMip {
                    full,
                    format,
                    level,
                    offset,
                })
            } else {
                let length = format.bytes(full.mip(level));
                StoredMip::Whole(Run { offset, length })
            };
            *next = mip.end();
            Some((level, mip))
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct BatchRecord {
    pub bounds: Bounds,
    pub run: Run,
    pub triangles: u64,
}

impl BatchRecord {
    pub fn encode(self, bytes: &mut Vec<u8>) {
        put_floats(bytes, [self.bounds.min, self.bounds.max].as_flattened());
        let numbers = [self.run.offset, self.run.length, self.triangles];
        bytes.extend(numbers.map(u64::to_le_bytes).as_flattened());
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Cause> {
        let mut fields = Fields(bytes);
        Ok(Self {
            bounds: Bounds {
                min: fields.finite()?,
                max: fields.finite()?,
            },
            run: Run {
                offset: fields.u64()?,
                length: fields.u64()?,
            },
            triangles: fields.u64()?,
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SceneRecord {
    pub origin: [f64; 3],
    pub up: UpAxis,
}

impl SceneRecord {
    pub fn encode(self) -> Vec<u8> {
        let up = code(&UP_AXES, self.up).expect("the table is complete");
        [
            self.origin.map(f64::to_le_bytes).as_flattened(),
            &[up, 0, 0, 0],
        ]
        .concat()
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Cause> {
        let mut fields = Fields(bytes);
        let origin = [fields.u64()?, fields.u64()?, fields.u64()?].map(f64::from_bits);
        if !origin.iter().all(|number| number.is_finite()) {
            fail!(Damaged, "its origin is NaN or infinite");
        }
        let up = value(&UP_AXES, fields.u32()?, "up axis")?;
        Ok(Self { origin, up })
    }
}
