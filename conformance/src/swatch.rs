//! Textures whose every texel is known, in every format.
//!
//! Each block of 4×4 has two colours, and each texel is one of them. Every BC format stores
//! that without loss, so no encoder or decoder stands between a test and its expected values.

use texloom::{AddressMode, Extent, Format, MipLevel, Sampler, TextureDesc, hal::Rect};

/// A texture of noise. Its mips are unrelated, so reading the wrong one shows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Swatch {
    pub desc: TextureDesc,
    seed: u32,
    /// Bits that every alpha has.
    alpha: u8,
    /// The bits of x and y that texels depend on.
    varies: [u32; 2],
}

fn hash(words: [u32; 5]) -> u32 {
    words.into_iter().fold(0x811c_9dc5, |state: u32, word| {
        let mixed = (state ^ word).wrapping_mul(0x9e37_79b1);
        (mixed ^ mixed >> 15)
            .wrapping_mul(0x85eb_ca6b)
            .rotate_left(13)
    })
}

impl Swatch {
    pub fn new(seed: u32, extent: Extent, format: Format) -> Self {
        let mut swatch = Self {
            desc: TextureDesc::new(extent, format, [0; 4]),
            seed,
            alpha: 0xc0,
            varies: [u32::MAX; 2],
        };
        swatch.desc.mean = swatch.texel(extent.top_level(), 0, 0);
        swatch
    }

    pub fn opaque(mut self) -> Self {
        (self.alpha, self.desc.mean[3]) = (255, 255);
        self
    }

    /// Stripes that run along `axis`. However a filter spreads its taps along them, it finds the
    /// same colour.
    pub fn striped(mut self, axis: usize) -> Self {
        self.varies[axis] = 0;
        self
    }

    pub fn with_address(mut self, address: [AddressMode; 2]) -> Self {
        self.desc.sampler = Sampler {
            address,
            ..self.desc.sampler
        };
        self
    }

    /// One texel, as stored.
    pub fn texel(&self, level: MipLevel, x: u32, y: u32) -> [u8; 4] {
        self.color(level, x / 4, y / 4, self.choice(level, x, y))
    }

    /// One mip in the texture's format.
    pub fn bytes(&self, level: MipLevel) -> Vec<u8> {
        self.region(level, Rect::new(0, 0, self.desc.extent.mip(level)))
    }

    /// The blocks of `rect` in one mip.
    pub fn region(&self, level: MipLevel, rect: Rect) -> Vec<u8> {
        let format = self.desc.format;
        let first = format.blocks(Extent::new(rect.x, rect.y));
        let end = format.blocks(Extent::new(rect.right(), rect.bottom()));
        let row = |y| (first.width..end.width).map(move |x| (x, y));
        let mut bytes = Vec::new();
        for (x, y) in (first.height..end.height).flat_map(row) {
            if !format.is_compressed() {
                bytes.extend(self.texel(level, x, y));
                continue;
            }
            let colors = [0, 1].map(|which| self.color(level, x, y, which));
            let choices = std::array::from_fn(|i| {
                self.choice(level, 4 * x + i as u32 % 4, 4 * y + i as u32 / 4)
            });
            match format {
                Format::Bc1 | Format::Bc1Srgb => bytes.extend(bc1(colors, choices)),
                Format::Bc3 | Format::Bc3Srgb => {
                    bytes.extend(bc4(colors, 3, choices));
                    bytes.extend(bc1(colors, choices));
                }
                Format::Bc4 => bytes.extend(bc4(colors, 0, choices)),
                Format::Bc5 => bytes.extend([0, 1].map(|c| bc4(colors, c, choices)).as_flattened()),
                _ => bytes.extend(bc7(colors, choices)),
            }
        }
        bytes
    }

    /// Which of its block's colours a texel has. BC7 needs the first texel to have the first.
    fn choice(&self, level: MipLevel, x: u32, y: u32) -> u32 {
        let (x, y) = (x & self.varies[0], y & self.varies[1]);
        hash([self.seed, level.0.into(), x, y, 2]) & u32::from(x % 4 + y % 4 > 0)
    }

    /// Colours avoid the dark end, where sRGB would magnify a filter's rounding.
    fn color(&self, level: MipLevel, column: u32, row: u32, which: u32) -> [u8; 4] {
        let (column, row) = (column & self.varies[0], row & self.varies[1]);
        let bytes = hash([self.seed, level.0.into(), column, row, which]).to_le_bytes();
        let [r, g, b, a] = bytes.map(|byte| 96 + (u32::from(byte) * 160 / 256) as u8);
        let [r, g, b, a] = [
            r & 0xf8 | r >> 5,
            g & 0xfc | g >> 6,
            b & 0xf8 | b >> 5,
            a | self.alpha,
        ];
        match self.desc.format {
            Format::Bc1 | Format::Bc1Srgb => [r, g, b, 255],
            Format::Bc4 => [r, 0, 0, 255],
            Format::Bc5 => [r, g, 0, 255],
            // The four channels of an end point share their lowest bit.
            Format::Bc7 | Format::Bc7Srgb => [r, g, b, a].map(|channel| channel | 1),
            _ => [r, g, b, a],
        }
    }
}

/// Packs (value, bit count) pairs, lowest bits first.
fn bits(fields: impl IntoIterator<Item = (u32, u32)>) -> u128 {
    let push = |(word, at): (u128, u32), (value, count): (u32, u32)| {
        (word | u128::from(value) << at, at + count)
    };
    fields.into_iter().fold((0, 0), push).0
}

fn bc1(colors: [[u8; 4]; 2], choices: [u32; 16]) -> [u8; 8] {
    let ends = colors.map(|color| color.map(u32::from));
    let ends = ends
        .into_iter()
        .flat_map(|[r, g, b, _]| [(b >> 3, 5), (g >> 2, 6), (r >> 3, 5)]);
    (bits(ends.chain(choices.map(|choice| (choice, 2)))) as u64).to_le_bytes()
}

/// One channel. BC3 stores its alpha like this.
fn bc4(colors: [[u8; 4]; 2], channel: usize, choices: [u32; 16]) -> [u8; 8] {
    let ends = colors.map(|color| (color[channel].into(), 8)).into_iter();
    (bits(ends.chain(choices.map(|choice| (choice, 3)))) as u64).to_le_bytes()
}

/// Mode 6: one pair of end points, and four-bit indices of which the first has three.
fn bc7(colors: [[u8; 4]; 2], choices: [u32; 16]) -> [u8; 16] {
    let ends = (0..4).flat_map(|channel| colors.map(|color| (u32::from(color[channel] >> 1), 7)));
    let indices = choices[1..].iter().map(|choice| (15 * choice, 4));
    let mode = [(1 << 6, 7)].into_iter();
    bits(mode.chain(ends).chain([(3, 2), (0, 3)]).chain(indices)).to_le_bytes()
}
