//! From the globe to local metres, on the WGS 84 ellipsoid.
//!
//! The datums that cities are published in differ from it by a metre or two at most, and by the
//! same amount across a city, so none of them changes a shape.

use crate::Anchor;
use crate::assemble::centre;
use crate::part::Part;
use glam::{DAffine3, DMat3, DVec3};

const RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);

impl Anchor {
    /// The point on the ellipsoid below an Earth-centred one. Bowring's formula, which is good to
    /// a millimetre at any height that has buildings.
    fn below(point: DVec3) -> Self {
        let (across, polar) = (point.x.hypot(point.y), RADIUS * (1.0 - FLATTENING));
        let (sin, cos) = (point.z * RADIUS).atan2(across * polar).sin_cos();
        let rise = ECCENTRICITY_SQUARED / (1.0 - ECCENTRICITY_SQUARED) * polar * sin.powi(3);
        let run = ECCENTRICITY_SQUARED * RADIUS * cos.powi(3);
        Self {
            latitude: (point.z + rise).atan2(across - run).to_degrees(),
            longitude: point.y.atan2(point.x).to_degrees(),
        }
    }

    /// From metres east, north and up of here to Earth-centred coordinates.
    pub(super) fn frame(self) -> DAffine3 {
        let (sin_north, cos_north) = self.latitude.to_radians().sin_cos();
        let (sin_east, cos_east) = self.longitude.to_radians().sin_cos();
        let east = DVec3::new(-sin_east, cos_east, 0.0);
        let up = DVec3::new(cos_north * cos_east, cos_north * sin_east, sin_north);
        let curvature = RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_north * sin_north).sqrt();
        DAffine3::from_mat3_translation(
            DMat3::from_cols(east, up.cross(east), up),
            curvature * up * DVec3::new(1.0, 1.0, 1.0 - ECCENTRICITY_SQUARED),
        )
    }
}

/// Whether Earth-centred coordinates would put the middle of `parts` near the ground.
pub(super) fn is_on_the_globe(parts: &[Part]) -> bool {
    (0.9 * RADIUS..1.02 * RADIUS).contains(&centre(parts).length())
}

/// Moves Earth-centred parts into the frame of the point below their middle, and returns that.
pub(super) fn localise(parts: &mut [Part]) -> Anchor {
    let anchor = Anchor::below(centre(parts));
    let to_local = anchor.frame().inverse();
    parts.iter_mut().for_each(|part| part.transform(to_local));
    anchor
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(latitude: f64, longitude: f64) -> DAffine3 {
        Anchor {
            latitude,
            longitude,
        }
        .frame()
    }

    #[test]
    fn the_axes_and_a_degree_have_their_known_lengths() {
        let at = |latitude, longitude| frame(latitude, longitude).translation;
        assert!(at(0.0, 90.0).abs_diff_eq(DVec3::Y * 6_378_137.0, 1e-3));
        assert!(at(90.0, 0.0).abs_diff_eq(DVec3::Z * 6_356_752.314, 1e-3));
        // At 45° a degree is 111,132 m northwards and 78,847 m eastwards.
        let local = frame(45.0, 7.0).inverse();
        let step = local.transform_point3(at(45.001, 7.001));
        assert!(step.abs_diff_eq(DVec3::new(78.846, 111.132, 0.0), 3e-3));
    }

    #[test]
    fn the_anchor_is_straight_below() {
        for (latitude, longitude) in [(35.6, 139.7), (-33.9, -70.6), (89.9, 0.0), (0.0, 179.99)] {
            let found = Anchor::below(frame(latitude, longitude).transform_point3(DVec3::Z * 3e3));
            assert!((found.latitude - latitude).abs() < 1e-9);
            assert!((found.longitude - longitude).abs() < 1e-9);
        }
    }
}
