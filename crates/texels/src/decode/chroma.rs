//! Colour as luma and two chroma channels, in JPEG's full range.

/// libjpeg, and so every browser, interpolates halved chroma only in images wider than this.
pub(super) const NARROW: usize = 4;

pub(super) fn to_rgba(texel: [f32; 3]) -> [u8; 4] {
    let [y, cb, cr] = texel;
    let (cb, cr) = (cb - 128.0, cr - 128.0);
    let rgba = [
        y + 1.402 * cr,
        y - 0.344_136 * cb - 0.714_136 * cr,
        y + 1.772 * cb,
        255.0,
    ];
    rgba.map(|channel| channel.round() as u8)
}

/// Turns chroma that was doubled by interpolation into chroma that is repeated, along the axis on
/// which there are `length` texels, `step` apart.
pub(super) fn repeat(texels: &mut [[f32; 3]], step: usize, length: usize) {
    for at in 0..texels.len() {
        let place = at / step % length;
        for channel in [1, 2].into_iter().filter(|_| place > 0) {
            // The first of a pair is three parts its own sample, and one part the one before.
            let (own, before) = (texels[at][channel], texels[at - step][channel]);
            let is_first = place.is_multiple_of(2);
            texels[at][channel] = if is_first {
                (4.0 * own - before) / 3.0
            } else {
                before
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolated_samples_come_back() {
        let mut texels = [40.0, 60.0, 100.0, 90.0, 30.0].map(|chroma| [7.0, chroma, chroma]);
        repeat(&mut texels, 1, 5);
        assert_eq!(
            texels,
            [40.0, 40.0, 120.0, 120.0, 0.0].map(|chroma| [7.0, chroma, chroma])
        );
    }
}
