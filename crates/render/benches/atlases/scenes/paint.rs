//! Cartoon shapes with an outline, soft edges and a grain that makes each unlike any other.

use fastrand::Rng;
use texloom::Extent;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Round,
    Block,
    Peak,
    /// Two eyes and a mouth.
    Face,
    /// A translucent spot that fades outwards.
    Glow,
    /// Opaque to its edges.
    Tile,
}

impl Shape {
    /// About how far inside a point lies, where the sprite reaches from -1 to 1.
    fn depth(self, x: f32, y: f32) -> f32 {
        let length = |x: f32, y: f32| (x * x + y * y).sqrt();
        match self {
            Self::Round | Self::Glow => 1.0 - length(x, y),
            Self::Block => 1.0 - length(x * x, y * y).sqrt(),
            Self::Peak => (0.45 * (1.0 + y) - 0.9 * x.abs()).min(1.0 - y),
            Self::Face => {
                let eyes = 0.45 - length(1.6 * (x.abs() - 0.55), y + 0.5);
                eyes.max(0.25 - length(0.5 * x, y - 0.7))
            }
            Self::Tile => 1.0,
        }
    }
}

pub(super) fn paint(shape: Shape, extent: Extent, color: [u8; 3], mut random: Rng) -> Vec<[u8; 4]> {
    let centred = |at: u32, side: u32| (2 * at + 1) as f32 / side as f32 - 1.0;
    let radius = extent.width.min(extent.height) as f32 / 2.0;
    let tone = 0.94 + 0.12 * random.f32();
    let texel = |(x, y)| {
        let (x, y) = (centred(x, extent.width), centred(y, extent.height));
        let depth = shape.depth(x, y);
        let (light, alpha) = match shape {
            Shape::Tile => (1.0, 1.0),
            Shape::Glow => (1.0, (1.6 * depth).min(0.7)),
            _ if depth * radius < 2.0 => (0.35, depth * radius),
            _ => (0.95 - 0.1 * x - 0.12 * y, 1.0),
        };
        let light = light * tone * (0.96 + 0.08 * random.f32());
        let [r, g, b] = color.map(|channel| (f32::from(channel) * light) as u8);
        [r, g, b, (alpha * 255.0) as u8]
    };
    let places = (0..extent.height).flat_map(|y| (0..extent.width).map(move |x| (x, y)));
    places.map(texel).collect()
}
