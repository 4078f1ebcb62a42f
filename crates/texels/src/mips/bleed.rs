//! Colour for invisible texels.
//!
//! Bilinear filtering mixes an invisible texel's colour into its visible neighbours, and editors
//! often leave that colour black. The whole image is filled, not just a rim, because an engine
//! that makes its own mips averages ever further out. It takes time in proportion to the texels.

use crate::pixels::Pixels;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Empty,
    Queued,
    Coloured,
}

/// Grows the visible colours outwards, one ring of texels at a time. Alpha does not change.
pub(super) fn bleed(image: &mut Pixels) {
    let (width, height) = (image.extent.width as usize, image.extent.height as usize);
    let around = move |index: usize| {
        let (x, y) = (index % width, index / width);
        (y.saturating_sub(1)..height.min(y + 2))
            .flat_map(move |y| (x.saturating_sub(1)..width.min(x + 2)).map(move |x| y * width + x))
    };
    let texels = &mut image.texels;
    let mut states: Vec<State> = (texels.iter())
        .map(|texel| match texel[3] {
            0 => State::Empty,
            _ => State::Coloured,
        })
        .collect();
    let mut ring: Vec<usize> = (0..texels.len())
        .filter(|&index| texels[index][3] == 0 && around(index).any(|n| texels[n][3] > 0))
        .collect();

    while !ring.is_empty() {
        for &index in &ring {
            let (mut sums, mut count) = ([0; 3], 0);
            for neighbour in around(index).filter(|&n| states[n] == State::Coloured) {
                sums = [0, 1, 2].map(|c| sums[c] + u32::from(texels[neighbour][c]));
                count += 1;
            }
            texels[index][..3].copy_from_slice(&sums.map(|sum| ((sum + count / 2) / count) as u8));
        }
        // Marked only now, or colour would run along a ring in the order of the scan.
        for &index in &ring {
            states[index] = State::Coloured;
        }
        for neighbour in std::mem::take(&mut ring).into_iter().flat_map(around) {
            if states[neighbour] == State::Empty {
                states[neighbour] = State::Queued;
                ring.push(neighbour);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use texloom_mip_align::Extent;

    #[test]
    fn an_invisible_texel_takes_the_nearest_colour() {
        let mut image = Pixels::from_fn(Extent::new(7, 1), |x, _| match x {
            0 => [200, 0, 0, 9],
            6 => [0, 0, 100, 255],
            _ => [1, 2, 3, 0],
        });
        bleed(&mut image);
        let middle = [[200, 0, 0, 0], [100, 0, 50, 0], [0, 0, 100, 0]];
        assert_eq!(image.texels[2..5], middle);
        assert_eq!(image.texels[0], [200, 0, 0, 9]);
    }
}
