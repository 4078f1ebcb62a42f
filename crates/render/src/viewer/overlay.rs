//! Text over a picture.

use crate::Picture;
use embedded_graphics::mono_font::{MonoTextStyle, iso_8859_1::FONT_7X13};
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::{Dimensions, DrawTarget, Drawable, Pixel, Point, Size};
use embedded_graphics::primitives::{PointsIter, Rectangle};
use embedded_graphics::text::{Baseline, Text};
use std::convert::Infallible;

const MARGIN: u32 = 6;

/// Writes `text` on a dark panel at the top left, in dots of `scale` pixels a side.
pub(super) fn write(picture: &mut Picture, text: &str, scale: u32) {
    let style = MonoTextStyle::new(&FONT_7X13, BinaryColor::On);
    let corner = Point::new_equal(MARGIN as i32);
    let text = Text::with_baseline(text, corner, style, Baseline::Top);
    let mut dots = Dots { picture, scale };
    let panel = text.bounding_box().offset(MARGIN as i32);
    for point in panel.points() {
        dots.change(point, |[r, g, b, _]| [r / 4, g / 4, b / 4, u8::MAX]);
    }
    let Ok(_) = text.draw(&mut dots);
}

struct Dots<'a> {
    picture: &'a mut Picture,
    scale: u32,
}

impl Dots<'_> {
    fn change(&mut self, point: Point, change: impl Fn([u8; 4]) -> [u8; 4]) {
        let (Ok(x), Ok(y)) = (u32::try_from(point.x), u32::try_from(point.y)) else {
            return;
        };
        let (size, scale) = (self.picture.size, self.scale);
        for y in y * scale..size.height.min((y + 1) * scale) {
            for x in x * scale..size.width.min((x + 1) * scale) {
                let pixel = &mut self.picture.pixels[y as usize * size.width as usize + x as usize];
                *pixel = change(*pixel);
            }
        }
    }
}

impl Dimensions for Dots<'_> {
    fn bounding_box(&self) -> Rectangle {
        let size = Size::new(self.picture.size.width, self.picture.size.height);
        Rectangle::new(Point::zero(), size / self.scale)
    }
}

impl DrawTarget for Dots<'_> {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(
        &mut self,
        dots: I,
    ) -> Result<(), Infallible> {
        (dots.into_iter()).for_each(|Pixel(point, _)| self.change(point, |_| [u8::MAX; 4]));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use texloom::Extent;

    #[test]
    fn text_is_scaled_and_cut_off_at_the_edges() {
        let white = |size: Extent, scale| {
            let pixels = vec![[80; 4]; size.area() as usize];
            let mut picture = Picture { size, pixels };
            write(&mut picture, "16 ms\n壁", scale);
            picture
                .pixels
                .iter()
                .filter(|&&pixel| pixel == [255; 4])
                .count()
        };
        let whole = white(Extent::square(200), 1);
        assert!(whole > 50);
        assert_eq!(white(Extent::square(200), 2), 4 * whole);
        assert!((1..whole).contains(&white(Extent::new(21, 17), 1)));
    }
}
