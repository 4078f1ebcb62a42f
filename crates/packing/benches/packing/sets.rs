//! Sets of rectangles, from files or from a seed.

use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use texloom_packing::Extent;

pub struct Set {
    pub name: String,
    pub sizes: Vec<Extent>,
}

/// Every `.txt` file in `dir`, by name. A line is `width height`.
pub fn read_folder(dir: &Path) -> Result<Vec<Set>> {
    let mut paths = fs::read_dir(dir)
        .and_then(|entries| {
            entries
                .map(|entry| Ok(entry?.path()))
                .collect::<Result<Vec<_>, _>>()
        })
        .with_context(|| format!("cannot list {}", dir.display()))?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "txt"));
    paths.sort();
    ensure!(!paths.is_empty(), "{} holds no .txt file", dir.display());
    paths.iter().map(|path| read_file(path)).collect()
}

fn read_file(path: &Path) -> Result<Set> {
    let file = path.display();
    let text = fs::read_to_string(path).with_context(|| format!("cannot read {file}"))?;
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty());
    let sizes = lines
        .map(|(number, line)| {
            parse(line).with_context(|| {
                format!(
                    "{file}:{number}: expected `width height`, both above 0, but found `{line}`"
                )
            })
        })
        .collect::<Result<Vec<_>>>()?;
    ensure!(!sizes.is_empty(), "{file} holds no rectangle");
    let name = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    Ok(Set { name, sizes })
}

fn parse(line: &str) -> Option<Extent> {
    let mut sides = line
        .split_whitespace()
        .map(|side| side.parse().ok().filter(|&side| side > 0));
    let size = Extent::new(sides.next()??, sides.next()??);
    sides.next().is_none().then_some(size)
}

pub fn generated() -> Vec<Set> {
    let set = |name: &str, sizes| Set {
        name: name.into(),
        sizes,
    };
    let mut random = Random(1);
    let glyphs = (0..6_000).map(|_| {
        let em = [12, 16, 24, 32, 48][random.below(5)];
        random.size(em / 4..=em, em / 2..=em)
    });
    let glyphs = glyphs.collect();
    // Wide ranges, so that there are no equal sizes to profit from.
    let distinct = (0..3_000).map(|_| random.size(4..=500, 4..=500)).collect();
    vec![
        set("glyphs", glyphs),
        set("distinct", distinct),
        set("random", uniform(100_000)),
    ]
}

/// Sides from 8 to 128.
pub fn uniform(count: usize) -> Vec<Extent> {
    let mut random = Random(0);
    (0..count).map(|_| random.size(8..=128, 8..=128)).collect()
}

/// Steele, Lea and Flood's SplitMix64, so that a seed means the same set for good.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.0;
        bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((u128::from(bits ^ bits >> 31) * limit as u128) >> 64) as usize
    }

    fn size(&mut self, widths: RangeInclusive<u32>, heights: RangeInclusive<u32>) -> Extent {
        let mut side = |range: RangeInclusive<u32>| {
            range.start() + self.below((range.end() - range.start() + 1) as usize) as u32
        };
        Extent::new(side(widths), side(heights))
    }
}
