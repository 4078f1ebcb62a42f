//! Where the camera is at each moment.

use super::Flight;
use crate::{Camera, Outline, scene::camera::Space};
use glam::{DVec2, DVec3};

/// Steep enough that even the top of the prefetch pass is below the horizon, so a view has an end.
const PITCH: f64 = 42f64.to_radians();
const PAUSE_SECONDS: f64 = 2.0;

struct Leg {
    /// Its middle, from -1 to 1 across the scene and from back to front.
    place: [f64; 2],
    /// Where the camera faces at its start and its end, in degrees clockwise from the back.
    heading: [f64; 2],
    /// A factor on the camera's distance, at its start and its end.
    distance: [f64; 2],
    /// Whether the camera stops half way.
    pauses: bool,
}

/// A cut lies between each two.
const LEGS: [Leg; 5] = [
    Leg {
        place: [0.0, 0.0],
        heading: [-25.0, 15.0],
        distance: [1.4, 1.0],
        pauses: true,
    },
    Leg {
        place: [-0.55, -0.45],
        heading: [80.0, 30.0],
        distance: [1.0, 1.2],
        pauses: true,
    },
    Leg {
        place: [0.55, 0.5],
        heading: [-35.0, -90.0],
        distance: [1.3, 1.0],
        pauses: true,
    },
    Leg {
        place: [-0.5, 0.55],
        heading: [10.0, 75.0],
        distance: [1.0, 1.0],
        pauses: true,
    },
    Leg {
        place: [0.5, -0.55],
        heading: [-100.0, -55.0],
        distance: [1.0, 1.5],
        pauses: false,
    },
];

#[derive(Clone, Debug)]
pub(super) struct Path {
    /// Right, front and up.
    axes: [DVec3; 3],
    /// The point looked at in the middle of each leg, in the scene's own coordinates.
    middles: [DVec3; LEGS.len()],
    leg_length: f64,
    distance: f64,
    /// Added to the eye and to the point looked at, in the first leg.
    shift: [DVec3; 2],
}

impl Path {
    pub fn over(scene: Outline<'_>) -> Self {
        let space = Space::of(scene);
        let axes = [(1.0, 0.0, 0.0), (0.0, 0.0, 1.0), (0.0, 1.0, 0.0)]
            .map(|(right, up, front)| space.direction(right, up, front));
        let [half_width, half_depth, half_height] =
            axes.map(|axis| axis.abs().dot(space.half_size));
        let ground =
            |p: DVec3| DVec2::new(axes[0].dot(p - space.centre), axes[1].dot(p - space.centre));

        // A scene need not fill its box, so each leg moves to the nearest thing to see.
        let places = LEGS.map(|leg| DVec2::from(leg.place) * DVec2::new(half_width, half_depth));
        let mut nearest = places.map(|place| (f64::INFINITY, place));
        for sight in scene.sights().map(ground) {
            for (best, place) in nearest.iter_mut().zip(places) {
                if sight.distance_squared(place) < best.0 {
                    *best = (sight.distance_squared(place), sight);
                }
            }
        }
        // Over a larger scene the legs are further apart, but no longer and no higher.
        let reach = space.district(scene.texture_count());
        // The eye stays above the highest point.
        let clearance = 1.15 * half_height / PITCH.sin();
        Self {
            axes,
            middles: nearest
                .map(|(_, p)| space.origin + space.centre + axes[0] * p.x + axes[1] * p.y),
            leg_length: 0.45 * reach,
            distance: (0.15 * reach).max(clearance),
            shift: [DVec3::ZERO; 2],
        }
    }

    pub fn start_from(&mut self, camera: Camera) {
        let (start, _) = self.at(0.0);
        self.shift[0] += DVec3::from(camera.eye) - DVec3::from(start.eye);
        self.shift[1] += DVec3::from(camera.look_at) - DVec3::from(start.look_at);
    }

    /// The camera, and the number of its leg, at a share of the flight from 0 to 1.
    pub fn at(&self, share: f64) -> (Camera, usize) {
        let legs = share.clamp(0.0, 1.0) * LEGS.len() as f64;
        let number = (legs as usize).min(LEGS.len() - 1);
        let (leg, time) = (&LEGS[number], legs - number as f64);

        let pause = PAUSE_SECONDS * LEGS.len() as f64 / Flight::DURATION.as_secs_f64();
        let pause = if leg.pauses { pause } else { 0.0 };
        // From -0.5 to 0.5, and 0 throughout the pause.
        let along = ((time - 0.5).abs() - pause / 2.0)
            .max(0.0)
            .copysign(time - 0.5)
            / (1.0 - pause);
        let blend = |[from, to]: [f64; 2], along: f64| from + (to - from) * (along + 0.5);
        let [right, front, up] = self.axes;
        let facing = |along| {
            let (sin, cos) = blend(leg.heading, along).to_radians().sin_cos();
            right * sin - front * cos
        };
        let look_at = self.middles[number] + facing(0.0) * (along * self.leg_length);
        let back = up * PITCH.sin() - facing(along) * PITCH.cos();
        let eye = look_at + back * self.distance * blend(leg.distance, along);
        let shift = if number == 0 {
            self.shift
        } else {
            [DVec3::ZERO; 2]
        };
        let camera = Camera {
            eye: (eye + shift[0]).into(),
            look_at: (look_at + shift[1]).into(),
        };
        (camera, number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use texloom::assets::{Scene, UpAxis};

    #[test]
    fn there_are_four_pauses_of_two_seconds_and_four_cuts() {
        let path = Path::over((&Scene::city_with(1, 4)).into());
        // A step is a hundredth of a second.
        let eyes: Vec<_> = (0..=6860)
            .map(|n| DVec3::from(path.at(f64::from(n) / 6860.0).0.eye))
            .collect();
        let steps: Vec<f64> = eyes
            .windows(2)
            .map(|pair| pair[0].distance(pair[1]))
            .collect();
        let pauses = steps.chunk_by(|a, b| a == b).filter(|run| run[0] == 0.0);
        let pauses: Vec<usize> = pauses.map(<[f64]>::len).collect();
        assert!(
            pauses.len() == 4 && pauses.iter().all(|steps| (198..=200).contains(steps)),
            "{pauses:?}"
        );
        assert_eq!(steps.iter().filter(|&&step| step > 2.0).count(), 4);
    }

    #[test]
    fn the_eye_stays_above_the_scene_whichever_way_is_up() {
        for (up, axis) in [(UpAxis::Y, 1), (UpAxis::Z, 2)] {
            let mut scene = Scene::city_with(1, 2);
            (scene.up, scene.origin) = (up, [90_000.0, 435_000.0, -7.0]);
            let top = Outline::from(&scene)
                .hull()
                .map(|p| p[axis])
                .fold(0.0, f64::max);
            let path = Path::over((&scene).into());
            let height = |n| path.at(f64::from(n) / 500.0).0.eye[axis] - scene.origin[axis];
            assert!((0..=500).all(|n| height(n) > top));
        }
    }

    #[test]
    fn an_empty_scene_still_has_a_camera() {
        let (camera, _) = Path::over((&Scene::default()).into()).at(0.3);
        assert!(DVec3::from(camera.eye).distance(camera.look_at.into()) > 0.0);
    }
}
