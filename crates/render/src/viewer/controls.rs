//! Moving the camera by hand.

use crate::{
    Camera,
    scene::camera::{Space, VERTICAL_FOV},
};
use glam::{DQuat, DVec2, DVec3};

/// Straight up or down, the picture would have no top.
const STEEPEST: f64 = 89f64.to_radians();
/// The limits of the distance to what is looked at, in radii of the scene.
const DISTANCES: (f64, f64) = (1e-5, 100.0);

/// A camera that circles a point, or flies. Steps are in units of the distance to that point, so
/// the same hand suits a district and a door.
#[derive(Clone, Copy, Debug)]
pub(super) struct Controls {
    pub is_flying: bool,
    eye: DVec3,
    look_at: DVec3,
    up: DVec3,
    /// Where the top of a picture is when the camera looks straight down.
    north: DVec3,
    radius: f64,
}

impl Controls {
    pub fn new(camera: Camera, space: &Space) -> Self {
        Self {
            is_flying: false,
            eye: camera.eye.into(),
            look_at: camera.look_at.into(),
            up: space.direction(0.0, 1.0, 0.0),
            north: space.direction(0.0, 0.0, -1.0),
            radius: space.radius,
        }
    }

    /// Slides the point along the line of sight to the height of the scene's middle. A framing
    /// camera looks at one below a flat city, and closing in on that leads under the ground.
    pub fn level_with(&mut self, space: &Space) {
        let drop = (space.origin + space.centre - self.eye).dot(self.up);
        let factor = drop / self.sight().dot(self.up);
        if (0.1..10.0).contains(&factor) {
            self.look_at = self.eye + self.sight() * factor;
        }
    }

    pub fn camera(&self) -> Camera {
        Camera {
            eye: self.eye.into(),
            look_at: self.look_at.into(),
        }
    }

    fn sight(&self) -> DVec3 {
        self.look_at - self.eye
    }

    fn right(&self) -> DVec3 {
        (self.sight().cross(self.up)).normalize_or(self.north.cross(self.up))
    }

    /// Looking keeps the eye where it is in flight, and the point in orbit.
    fn aim(&mut self, sight: DVec3) {
        match self.is_flying {
            true => self.look_at = self.eye + sight,
            false => self.eye = self.look_at - sight,
        }
    }

    /// Turns the line of sight right and down, by radians.
    pub fn turn(&mut self, by: DVec2) {
        let pitch = self
            .sight()
            .normalize()
            .dot(self.up)
            .clamp(-1.0, 1.0)
            .asin();
        let rise = (pitch - by.y).clamp(-STEEPEST, STEEPEST) - pitch;
        let turn =
            DQuat::from_axis_angle(self.up, -by.x) * DQuat::from_axis_angle(self.right(), rise);
        self.aim(turn * self.sight());
    }

    /// Multiplies the distance. In flight that changes only the speed.
    pub fn scale(&mut self, factor: f64) {
        let (least, most) = (DISTANCES.0 * self.radius, DISTANCES.1 * self.radius);
        self.aim((self.sight() * factor).clamp_length(least, most));
    }

    /// Moves right, up and forwards. In orbit, forwards is level.
    pub fn walk(&mut self, by: DVec3) {
        let forwards = match self.is_flying {
            true => self.sight().normalize(),
            false => self.up.cross(self.right()),
        };
        self.shift(self.right() * by.x + self.up * by.y + forwards * by.z);
    }

    /// Drags the point that is looked at right and down the picture, by its heights.
    pub fn pan(&mut self, by: DVec2) {
        let top = self.right().cross(self.sight().normalize());
        self.shift((top * by.y - self.right() * by.x) * 2.0 * (VERTICAL_FOV / 2.0).tan());
    }

    fn shift(&mut self, by: DVec3) {
        let step = by * self.sight().length();
        (self.eye, self.look_at) = (self.eye + step, self.look_at + step);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::FRAC_PI_2;
    use texloom::assets::Scene;

    /// Ten units in front of the origin, with Y up.
    fn controls(is_flying: bool) -> Controls {
        let (eye, look_at) = ([0.0, 0.0, 10.0], [0.0; 3]);
        let mut space = Space::of(&Scene::default());
        space.radius = 5.0;
        let controls = Controls::new(Camera { eye, look_at }, &space);
        Controls {
            is_flying,
            ..controls
        }
    }

    fn assert_at(controls: &Controls, eye: [f64; 3], look_at: [f64; 3]) {
        let error = controls.eye.distance(eye.into()) + controls.look_at.distance(look_at.into());
        assert!(error < 1e-9, "{controls:?}");
    }

    #[test]
    fn an_orbit_keeps_the_point_and_a_flight_keeps_the_eye() {
        let (mut orbit, mut flight) = (controls(false), controls(true));
        for controls in [&mut orbit, &mut flight] {
            controls.turn(DVec2::X * FRAC_PI_2);
            controls.scale(0.5);
        }
        assert_at(&orbit, [-5.0, 0.0, 0.0], [0.0; 3]);
        assert_at(&flight, [0.0, 0.0, 10.0], [5.0, 0.0, 10.0]);
    }

    #[test]
    fn steps_follow_the_picture_and_the_distance() {
        let mut controls = controls(false);
        controls.walk(DVec3::new(0.1, 0.2, 0.3));
        assert_at(&controls, [1.0, 2.0, 7.0], [1.0, 2.0, -3.0]);
        controls.pan(DVec2::splat(0.5));
        let half = 10.0 * (VERTICAL_FOV / 2.0).tan();
        assert_at(
            &controls,
            [1.0 - half, 2.0 + half, 7.0],
            [1.0 - half, 2.0 + half, -3.0],
        );
    }

    #[test]
    fn closing_in_on_a_flat_city_stays_above_it() {
        let scene = Scene::city_with(1, 6);
        let (space, size) = (Space::of(&scene), texloom::Extent::new(1280, 720));
        let mut controls = Controls::new(Camera::framing(&scene, size), &space);
        let direction = controls.sight().normalize();
        controls.level_with(&space);
        assert!(controls.sight().normalize().abs_diff_eq(direction, 1e-12));
        controls.scale(1e-3);
        let height = (controls.eye - space.origin - space.centre).dot(controls.up);
        assert!((0.0..space.radius * 0.01).contains(&height), "{height}");
    }

    #[test]
    fn it_never_turns_over_or_reaches_its_point() {
        let mut controls = controls(false);
        for _ in 0..200 {
            controls.turn(DVec2::Y);
            controls.scale(0.1);
        }
        assert!(controls.eye.y > 0.0 && controls.eye.z > 0.0);
        assert!((controls.sight().length() - 5e-5).abs() < 1e-12);
    }
}
