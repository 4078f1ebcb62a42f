//! Buildings: boxes and gabled houses with a texture for each face.

use super::canvas::{Color, pick};
use super::facade::{Base, Facade};
use super::plot::Plot;
use super::roof;
use super::site::{Site, WHOLE};
use super::streets::KERB;
use super::style::Style;
use glam::{Vec2, Vec3};

/// Metres from floor to floor.
const STOREY: f32 = 3.4;

/// Four walls on a plot.
#[derive(Clone, Copy)]
pub(super) struct Shell {
    pub plot: Plot,
    pub style: Style,
    /// The storeys below it.
    pub first_storey: u32,
    pub storeys: u32,
    /// In the order of [`Plot::corners`].
    pub bases: [Base; 4],
}

impl Shell {
    fn bottom(&self) -> f32 {
        KERB + self.first_storey as f32 * STOREY
    }

    fn top(&self) -> f32 {
        KERB + (self.first_storey + self.storeys) as f32 * STOREY
    }

    /// Builds it with a flat roof.
    pub fn build_flat(self, site: &mut Site) {
        for side in 0..4 {
            self.wall(site, side, None);
        }
        let (size, parapet) = (self.plot.size(), self.style.trim);
        let corners = self.plot.corners(self.top());
        site.add_unique("roof", &corners, &WHOLE, move |random| {
            roof::flat(size, parapet, random)
        });
    }

    /// Builds it with two tiled slopes, whose eaves are over `front` and the side opposite.
    pub fn build_pitched(self, site: &mut Site, front: usize) {
        let tiles = [0xa8543a, 0xb8683f, 0x8e4634, 0x5c6068, 0x74564a, 0xb05c40];
        let tiles = Color(pick(&tiles, &mut site.random)).vary(0.08, &mut site.random);
        let mut eaves = self.plot.corners(self.top());
        eaves.rotate_left(front);
        let [a, b, c, d] = eaves;
        // A gable is one storey of its wall's texture, so any other height would skew the windows.
        let rise = Vec3::Y * STOREY;
        let (left, right) = (d.midpoint(a) + rise, b.midpoint(c) + rise);

        for (turn, peak) in [None, Some(right), None, Some(left)]
            .into_iter()
            .enumerate()
        {
            self.wall(site, (front + turn) % 4, peak);
        }
        let size = Vec2::new(a.distance(b), a.distance(left));
        for slope in [[a, b, right, left], [c, d, left, right]] {
            site.add_unique("roof", &slope, &WHOLE, move |random| {
                roof::pitched(size, tiles, random)
            });
        }
    }

    /// Builds it as a tower that steps in as it rises.
    pub fn build_stepped(mut self, site: &mut Site) {
        for _ in 0..site.random.u8(1..=2) {
            let storeys = (self.storeys as f32 * site.between(0.3, 0.8)) as u32;
            let step = self.plot.size().min_element() * site.between(0.07, 0.14);
            if storeys < 2 {
                break;
            }
            Self { storeys, ..self }.build_flat(site);
            self.plot = self.plot.inset(step);
            self.first_storey += storeys;
            self.storeys -= storeys;
            self.bases = [Base::Windows; 4];
        }
        self.build_flat(site);
    }

    /// `peak` makes it a gable wall.
    fn wall(&self, site: &mut Site, side: usize, peak: Option<Vec3>) {
        let (low, high) = (
            self.plot.corners(self.bottom()),
            self.plot.corners(self.top()),
        );
        let next = (side + 1) % 4;
        let (a, b, c, d) = (low[side], low[next], high[next], high[side]);
        let facade = Facade {
            style: self.style,
            bays: ((a.distance(b) / self.style.bay_width).round() as u32).max(1),
            storeys: self.storeys + u32::from(peak.is_some()),
            base: self.bases[side],
            gable: peak.is_some(),
        };
        let paint = move |random: &mut _| facade.paint(random);
        match peak {
            None => site.add_unique("wall", &[a, b, c, d], &WHOLE, paint),
            Some(peak) => {
                let eaves = 1.0 / facade.storeys as f32;
                let uvs = [
                    (0.0, 1.0),
                    (1.0, 1.0),
                    (1.0, eaves),
                    (0.5, 0.0),
                    (0.0, eaves),
                ];
                site.add_unique("wall", &[a, b, c, peak, d], &uvs.map(Vec2::from), paint);
            }
        }
    }
}
