//! What walls, roofs and the ground look like.
//!
//! Layers add up, so each is its own colour less the one that it lies on. A sum must stay from 0 to
//! 1: clipping it would make the mips disagree.

use super::pattern::{Layer, Stripes};
use super::plan::{BLOCK, LOTS, PAVEMENT, ROAD};
use crate::canvas::{Color, pick};
use crate::style::{Cladding, Style};
use fastrand::Rng;
use glam::{Vec2, Vec3, Vec4};
use texloom_texels::srgb::Tables;

const ASPHALT: Color = Color(0x4a4c50);
/// It leaves room for a reflection, a glazing bar and the variation between panes.
const BRIGHTEST_GLASS: f32 = 0.34;

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// A block with its two roads.
    Ground,
    Roof(Style),
    /// With its storeys, of which there are at least two.
    Wall(Style, u32),
}

/// A rectangle with a texture of its own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub kind: Kind,
    /// Counter-clockwise from the texture's bottom left.
    pub corners: [Vec3; 4],
    pub seed: u64,
}

impl Face {
    /// In metres.
    pub fn size(&self) -> Vec2 {
        let [a, b, c, _] = self.corners;
        Vec2::new(a.distance(b), b.distance(c))
    }

    /// The light under all layers.
    pub fn background(&self) -> Vec4 {
        let weathering = 0.88 + 0.12 * f32::from(self.seed as u8) / 255.0;
        weathering
            * light(match self.kind {
                Kind::Ground => ASPHALT,
                Kind::Roof(style) => style.trim,
                Kind::Wall(style, _) => style.wall,
            })
    }

    pub fn draw(&self, add: &mut impl FnMut(Layer)) {
        let (under, random) = (self.background(), &mut Rng::with_seed(self.seed));
        match self.kind {
            Kind::Ground => ground(under, random, add),
            Kind::Roof(style) => roof(&style, under, random, add),
            Kind::Wall(style, storeys) => {
                let bays = ((self.size().x / style.bay_width) as u32).max(1);
                let (bays, street) = (Stripes::even(0.03, 0.97, bays), 1.0 - 1.0 / storeys as f32);
                let floors = Stripes::even(0.0, street, storeys - 1);
                windows(&style, under, (bays, floors), random, add);
                let ground_floor = Stripes::even(street, 1.0, 1);
                shops(&style, under, (bays, ground_floor), random, add);
            }
        }
    }
}

fn light(color: Color) -> Vec4 {
    let [_, r, g, b] = color.0.to_be_bytes();
    Tables::get().decode([r, g, b, 0])
}

fn windows(
    style: &Style,
    wall: Vec4,
    (bays, floors): (Stripes, Stripes),
    random: &mut Rng,
    add: &mut impl FnMut(Layer),
) {
    let [trim, glass, accent] = [style.trim, style.glass, style.accent].map(light);
    let glass = glass * (BRIGHTEST_GLASS / glass.truncate().max_element()).min(1.0);
    let (share, top, bottom) = match style.cladding {
        Cladding::Brick | Cladding::Stucco => (style.glazing, 0.2, 0.76),
        Cladding::Stone => (style.glazing + 0.1, 0.12, 0.86),
        Cladding::Concrete => (0.96, 0.25, 0.72),
        Cladding::Glass => (0.94, 0.04, 0.84),
    };
    let (mut x, mut y, mut under) = (bays.middle(share), floors.part(top, bottom), wall);
    if share < 0.9 {
        add(Layer::new(
            Stripes::ALL,
            floors.part(0.94, 1.0),
            (trim - wall) * 0.6,
        ));
        add(Layer::new(x, y, trim - wall));
        if style.shutters {
            add(Layer::new(x.part(-0.3, 0.0), y, accent - wall));
            add(Layer::new(x.part(1.0, 1.3), y, accent - wall));
        }
        if style.balconies {
            add(Layer::new(
                x.middle(1.4),
                floors.part(bottom, 0.94),
                accent - wall,
            ));
        }
        (x, y, under) = (x.middle(0.84), y.middle(0.88), trim);
    }
    add(Layer::new(x, y, glass - under).varied(glass * 0.6, random.u32(..)));
    add(Layer::new(x, y.part(0.0, 0.35), glass * 0.35));
    add(Layer::new(
        x.middle(0.06),
        y,
        (under - glass).max(Vec4::ZERO) * 0.5,
    ));
}

fn shops(
    style: &Style,
    wall: Vec4,
    (bays, floor): (Stripes, Stripes),
    random: &mut Rng,
    add: &mut impl FnMut(Layer),
) {
    let (glass, fronts) = (light(Color(0x36444e)), bays.middle(0.82));
    let sign = light(style.accent) * 1.5;
    add(Layer::new(fronts, floor.part(0.08, 0.26), sign - wall).varied(sign * 0.8, random.u32(..)));
    let panes = Layer::new(fronts, floor.part(0.3, 0.9), glass - wall);
    add(panes.varied(glass * 0.7, random.u32(..)));
    add(Layer::new(Stripes::ALL, floor.part(0.9, 1.0), wall * -0.5));
}

fn roof(style: &Style, parapet: Vec4, random: &mut Rng, add: &mut impl FnMut(Layer)) {
    let coverings: &[u32] = match style.cladding {
        Cladding::Brick | Cladding::Stucco => &[0x9a5a44, 0x8a4c3c, 0x5c5e62, 0x74706a, 0xa86c4c],
        _ => &[0x6c6e70, 0x8c8c88, 0x56585c, 0x9c9a92, 0x66784e],
    };
    let covering = light(Color(pick(coverings, random)));
    let sheets = [random.u32(3..9), random.u32(1..4)].map(|count| Stripes::even(0.04, 0.96, count));
    add(Layer::new(sheets[0], sheets[1], covering - parapet)
        .varied(covering * 0.15, random.u32(..)));

    // A machine room with its shadow in one half, and skylights in the other.
    let (left, top) = (0.1 + 0.4 * random.f32(), 0.1 + 0.15 * random.f32());
    let (x, y) = (
        Stripes::even(left, left + 0.3, 1),
        Stripes::even(top, top + 0.22, 1),
    );
    add(Layer::new(x, y, light(Color(0xb4b6b4)) - covering));
    add(Layer::new(x.part(1.0, 1.15), y, covering * -0.55));
    let top = 0.55 + 0.2 * random.f32();
    let x = Stripes::even(0.12, 0.88, random.u32(2..6)).middle(0.55);
    let y = Stripes::even(top, top + 0.12, 1);
    add(Layer::new(x, y, light(Color(0x587890)) - covering));
}

fn ground(asphalt: Vec4, random: &mut Rng, add: &mut impl FnMut(Layer)) {
    let metres = |from: f32, to: f32, count| Stripes::even(from / BLOCK, to / BLOCK, count);
    let paving = light(Color(0xa8a49a));
    let yard = light(Color(pick(
        &[0x5c7a44, 0x6a8450, 0x8a8678, 0x77746c],
        random,
    )));
    let land = metres(ROAD, BLOCK, 1);
    add(Layer::new(land, land, paving - asphalt));
    let lots = metres(ROAD + PAVEMENT, BLOCK - PAVEMENT, LOTS);
    add(Layer::new(lots, lots, yard - paving).varied(yard * 0.3, random.u32(..)));

    // Each marking is on both roads.
    let paint = light(Color(0xdcdcd4)) - asphalt;
    let (road, crossing) = (metres(0.0, ROAD, 1), metres(1.0, ROAD - 1.0, 8).middle(0.5));
    for (across, along) in [
        (
            road.middle(0.025),
            metres(ROAD + 6.0, BLOCK - 6.0, 9).middle(0.5),
        ),
        (crossing, metres(ROAD + 0.5, ROAD + 3.5, 1)),
        (crossing, metres(BLOCK - 3.5, BLOCK - 0.5, 1)),
    ] {
        add(Layer::new(across, along, paint));
        add(Layer::new(along, across, paint));
    }
    let cars = metres(ROAD + 6.0, BLOCK - 6.0, random.u32(5..10)).middle(0.55);
    let (lane, body) = (
        road.part(0.85, 0.98),
        light(Color(pick(&[0x8c9096, 0x90504c, 0x506890], random))),
    );
    add(Layer::new(lane, cars, body - asphalt).varied(body * 0.9, random.u32(..)));
    add(Layer::new(cars, lane, body - asphalt).varied(body * 0.9, random.u32(..)));
}
