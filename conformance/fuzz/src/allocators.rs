//! Allocations that come and go.

use crate::models::{dense, online, sparse};
use crate::{sequence, side};
use arbitrary::{Result, Unstructured};
use texloom_mip_align::Extent;

/// Any sequence of steps on the online allocator, the dense cache or the sparse cache.
pub fn allocators(data: &[u8]) -> Result<()> {
    let input = &mut Unstructured::new(data);
    input.choose(&[online, dense, sparse])?(input)
}

fn online(input: &mut Unstructured<'_>) -> Result<()> {
    use online::Step;
    let alignment = input.int_in_range(1..=16)?;
    let size = [side(input)?, side(input)?].map(|side| side.saturating_mul(4).max(alignment));
    let steps = sequence(input, 150, |input| {
        Ok(match input.int_in_range(0..=9)? {
            0..6 => Step::Allocate(Extent::new(side(input)?, side(input)?)),
            6..9 => Step::Free(input.arbitrary::<u8>()?.into()),
            _ => Step::Compact(*input.choose(&[0, 1, 2, 9, usize::MAX])?),
        })
    })?;
    online::run(size, alignment, steps);
    Ok(())
}

fn dense(input: &mut Unstructured<'_>) -> Result<()> {
    use dense::Step;
    let budget = input.int_in_range(0..=1_000_000)?;
    let steps = sequence(input, 400, |input| {
        Ok(match input.int_in_range(0..=19)? {
            format @ 0..12 => {
                let [width, height] = input.arbitrary::<[u8; 2]>()?.map(u32::from);
                Step::Allocate(format % 3, width + 1, height + 1)
            }
            12..17 => Step::Retire(input.arbitrary::<u8>()?.into()),
            17 | 18 => Step::Wait,
            _ => Step::Budget(input.int_in_range(0..=1_000_000)?),
        })
    })?;
    dense::run(budget, steps);
    Ok(())
}

fn sparse(input: &mut Unstructured<'_>) -> Result<()> {
    use sparse::Step;
    let limit = input.int_in_range(0..=80 * sparse::PAGE)?;
    let (tail, ring) = input.arbitrary()?;
    let steps = sequence(input, 300, |input| {
        let [kind, a, b] = input.arbitrary::<[u8; 3]>()?;
        let side = |byte| (u32::from(byte) + 1).max(2);
        Ok(match kind % 4 {
            0 => Step::Add(side(a), side(b), kind / 32),
            1 => Step::Change(a.into(), kind / 32),
            2 => Step::Evict(a.into()),
            _ => Step::Frame,
        })
    })?;
    sparse::run(limit, tail, ring, steps);
    Ok(())
}
