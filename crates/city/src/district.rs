//! What stands on a block, by its distance from the centre.

use super::building::Shell;
use super::canvas::pick;
use super::facade::Base;
use super::plot::Plot;
use super::site::{Shared, Site, WHOLE, add_face};
use super::streets::KERB;
use super::style::Cladding::{self, Brick, Concrete, Glass, Stone, Stucco};
use super::style::Style;
use super::{ground, tree};
use glam::Vec2;

/// Builds on `land`. `distance` is 0 at the centre of the city and 1 at the middle of an edge.
pub(super) fn develop(site: &mut Site, land: Plot, distance: f32, is_park: bool) {
    let blurred = distance + site.between(-0.09, 0.09);
    match blurred {
        _ if is_park => park(site, land),
        ..0.36 => towers(site, land, distance),
        ..0.56 => offices(site, land),
        ..0.92 => apartments(site, land, distance),
        _ => houses(site, land),
    }
}

/// A piece of a block.
struct Lot {
    plot: Plot,
    /// Which sides are on a street, in the order of [`Plot::corners`].
    on_street: [bool; 4],
}

impl Lot {
    /// The side that faces a street, if any does.
    fn front(&self) -> Option<usize> {
        [0, 2, 1, 3].into_iter().find(|&side| self.on_street[side])
    }

    fn shell(&self, site: &mut Site, claddings: &[Cladding], storeys: u32, street: Base) -> Shell {
        Shell {
            plot: self.plot,
            style: Style::new(pick(claddings, &mut site.random), &mut site.random),
            first_storey: 0,
            storeys,
            bases: self
                .on_street
                .map(|on_street| if on_street { street } else { Base::Windows }),
        }
    }
}

/// Cuts `land` into `count` by `count` lots of uneven size, each shrunk by a margin in `margins`.
fn lots(site: &mut Site, land: Plot, count: usize, margins: (f32, f32)) -> Vec<Lot> {
    let cuts: Vec<Vec2> = (0..=count)
        .map(|cut| {
            let shift = Vec2::new(site.between(-0.13, 0.13), site.between(-0.13, 0.13));
            (cut as f32 + if cut % count == 0 { Vec2::ZERO } else { shift }) / count as f32
        })
        .collect();
    let cut = |x: usize, z: usize| Vec2::new(cuts[x].x, cuts[z].y);
    let places = (0..count).flat_map(|z| (0..count).map(move |x| (x, z)));
    let lots = places.map(|(x, z)| Lot {
        plot: land
            .part(cut(x, z), cut(x + 1, z + 1))
            .inset(site.between(margins.0, margins.1)),
        on_street: [z + 1 == count, x + 1 == count, z == 0, x == 0],
    });
    lots.collect()
}

fn towers(site: &mut Site, land: Plot, distance: f32) {
    let lots = lots(site, land, 2, (1.0, 3.0));
    let tallest = 66.0 - 110.0 * distance;
    for lot in &lots {
        let storeys = (tallest * (0.3 + 0.7 * site.random.f32().powi(2))).max(8.0) as u32;
        let claddings = [Glass, Glass, Glass, Stone, Stone, Concrete];
        lot.shell(site, &claddings, storeys, Base::Shops)
            .build_stepped(site);
    }
    pave(site, land, &lots);
}

fn offices(site: &mut Site, land: Plot) {
    let lots = lots(site, land, 3, (0.3, 1.2));
    for lot in &lots {
        let storeys = site.random.u32(5..=14);
        let shell = lot.shell(
            site,
            &[Glass, Stone, Concrete, Brick, Brick],
            storeys,
            Base::Shops,
        );
        if storeys > 10 {
            shell.build_stepped(site);
        } else {
            shell.build_flat(site);
        }
    }
    pave(site, land, &lots);
}

/// A ring of buildings around a courtyard.
fn apartments(site: &mut Site, land: Plot, distance: f32) {
    let mut lots = lots(site, land, 4, (0.1, 0.5));
    lots.retain(|lot| lot.front().is_some());
    let least = if distance < 0.72 { 4 } else { 3 };
    for lot in &lots {
        let storeys = least + site.random.u32(..3);
        let street = pick(&[Base::Shops, Base::Door], &mut site.random);
        let shell = lot.shell(
            site,
            &[Brick, Brick, Stucco, Stucco, Stucco, Stone],
            storeys,
            street,
        );
        match lot.front() {
            Some(front) if site.random.f32() < distance - 0.25 => shell.build_pitched(site, front),
            _ => shell.build_flat(site),
        }
    }
    tree::plant(site, land.at(Vec2::splat(0.5)));
    pave(site, land, &lots);
}

/// Detached houses around their gardens.
fn houses(site: &mut Site, land: Plot) {
    for lot in lots(site, land, 4, (1.8, 2.8)) {
        if let Some(front) = lot.front() {
            let storeys = pick(&[1, 2, 2, 2, 3], &mut site.random);
            lot.shell(site, &[Brick, Stucco, Stucco], storeys, Base::Door)
                .build_pitched(site, front);
        } else if site.random.bool() {
            tree::plant(site, lot.plot.at(Vec2::splat(0.5)));
        }
    }
    add_face(
        site.shared(Shared::Grass),
        &land.corners(KERB),
        &WHOLE.map(|uv| uv * 4.0),
    );
}

fn park(site: &mut Site, land: Plot) {
    site.add_unique("park", &land.corners(KERB), &WHOLE, ground::park);
    // The paths run between these lots, and the pond is on the inner ones.
    for lot in lots(site, land, 4, (3.0, 3.0))
        .iter()
        .filter(|lot| lot.front().is_some())
    {
        let place = Vec2::new(site.random.f32(), site.random.f32());
        tree::plant(site, lot.plot.at(place));
    }
}

fn pave(site: &mut Site, land: Plot, lots: &[Lot]) {
    let buildings: Vec<Plot> = lots.iter().map(|lot| lot.plot).collect();
    let paint = move |random: &mut _| ground::yard(land, &buildings, random);
    site.add_unique("yard", &land.corners(KERB), &WHOLE, paint);
}
