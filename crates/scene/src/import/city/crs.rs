//! What a city's coordinates mean, as far as its shape depends on that.

use crate::Anchor;
use crate::import::Context;
use glam::{DAffine3, DVec3};

/// EPSG's systems of latitude and longitude that lie outside its block from 4000 to 4999: those of
/// Japan, the United States, Australia and Europe, and their compounds with a height.
const IN_DEGREES: [u32; 16] = [
    5498, 5499, 6318, 6319, 6349, 6667, 6668, 6697, 7409, 7423, 7843, 7844, 9463, 9518, 9705, 9707,
];
/// WGS 84, ETRS89 and JGD2011.
const EARTH_CENTRED: [u32; 3] = [4978, 4936, 6666];

/// A kind of coordinate reference system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Crs {
    /// A map projection or a local grid, which is used as it is.
    Flat,
    LatitudeFirst,
    LongitudeFirst,
    EarthCentred,
}

impl Crs {
    /// From the system's name, and the box around the coordinates.
    pub fn of(name: Option<&str>, min: DVec3, max: DVec3, context: &mut Context) -> Self {
        let name = name.unwrap_or_default().to_ascii_uppercase();
        let code = epsg_code(&name);
        let (reach, size) = (min.abs().max(max.abs()), max - min);
        if code.is_some_and(|code| EARTH_CENTRED.contains(&code)) {
            return Self::EarthCentred;
        } else if reach.x.min(reach.y) > 90.0 || reach.x.max(reach.y) > 180.0 {
            return Self::Flat;
        }
        let says_longitude = name.contains("CRS84");
        let crs = if reach.x > 90.0 || (says_longitude && reach.y <= 90.0) {
            Self::LongitudeFirst
        } else {
            Self::LatitudeFirst
        };
        let in_degrees = |code| (4000..5000).contains(&code) || IN_DEGREES.contains(&code);
        if says_longitude || code.is_some_and(in_degrees) {
            return crs;
        }
        // No building is a hundred times as tall as it is wide, and under a metre wide.
        let width = size.x.max(size.y);
        if width > 0.0 && width < 1.0 && size.z > 100.0 * width {
            context.warn("its coordinates are taken for latitude and longitude, by their sizes");
            return crs;
        }
        Self::Flat
    }

    /// From metres east, north and up of `point` to Cartesian coordinates.
    pub fn frame(self, point: DVec3) -> DAffine3 {
        let (latitude, longitude) = match self {
            Self::Flat | Self::EarthCentred => return DAffine3::from_translation(point),
            Self::LatitudeFirst => (point.x, point.y),
            Self::LongitudeFirst => (point.y, point.x),
        };
        let anchor = Anchor {
            latitude,
            longitude,
        };
        anchor.frame() * DAffine3::from_translation(DVec3::Z * point.z)
    }
}

/// The first code in a name, a URN or a URL. A version such as 0 or 6.12 may come before it.
fn epsg_code(name: &str) -> Option<u32> {
    let numbers = name
        .split_once("EPSG")?
        .1
        .split(|c: char| !c.is_ascii_digit());
    numbers.flat_map(str::parse).find(|&code| code >= 1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_and_the_numbers_decide_together() {
        use Crs::*;
        let (tokyo, berlin) = ([35.6, 139.7], [52.5, 13.4]);
        let (degrees, metres) = (1e-3, 30.0);
        for (name, [x, y], width, expected, warnings) in [
            ("/def/crs/EPSG/0/6697", tokyo, degrees, LatitudeFirst, 0),
            ("EPSG:4326", berlin, degrees, LatitudeFirst, 0),
            ("epsg:4979", [139.7, 35.6], degrees, LongitudeFirst, 0),
            (
                "urn:ogc:def:crs:OGC:1.3:CRS84",
                berlin,
                degrees,
                LongitudeFirst,
                0,
            ),
            (
                "urn:ogc:def:crs,crs:EPSG:6.12:4258,crs:EPSG::5783",
                berlin,
                degrees,
                LatitudeFirst,
                0,
            ),
            ("", berlin, degrees, LatitudeFirst, 1),
            ("", berlin, metres, Flat, 0),
            ("EPSG:4647", [3.2e7, 5.8e6], metres, Flat, 0),
            ("EPSG:6677", [3.0, 4.0], metres, Flat, 0),
            ("EPSG:4978", [4e6, 1e6], metres, EarthCentred, 0),
        ] {
            let mut context = Context::new("a.gml".as_ref(), &Default::default()).unwrap();
            let min = DVec3::new(x, y, 0.0);
            let max = min + DVec3::new(width, width, 12.0);
            let crs = Crs::of(Some(name), min, max, &mut context);
            assert_eq!(
                (crs, context.warnings.len()),
                (expected, warnings),
                "{name}"
            );
        }
    }
}
