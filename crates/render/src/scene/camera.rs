//! Where the scene is seen from.

use crate::{Error, Outline, Settings, gpu::ViewBlock, scene::frustum::Frustum};
use glam::DVec3;
use texloom::{
    Extent,
    assets::{BatchedScene, UpAxis},
};

pub(crate) const VERTICAL_FOV: f64 = 45f64.to_radians();
/// A scene with more textures than this is taken to be several districts side by side.
const DISTRICT_TEXTURES: f64 = 50_000.0;

/// A perspective camera, in the scene file's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// Where it stands.
    pub eye: [f64; 3],
    /// The point in the middle of the picture.
    pub look_at: [f64; 3],
}

/// Where a scene is, and how large.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space {
    pub origin: DVec3,
    up: UpAxis,
    /// The middle of the bounds, relative to `origin`.
    pub centre: DVec3,
    pub half_size: DVec3,
    pub radius: f64,
}

impl Space {
    pub fn of<'a>(scene: impl Into<Outline<'a>>) -> Self {
        let scene = scene.into();
        let (origin, up) = scene.axes();
        let bounds = scene.hull().map(|p| (p, p));
        let bounds = bounds.reduce(|(min, max), (p, _)| (min.min(p), max.max(p)));
        let (min, max) = bounds.unwrap_or_default();
        Self {
            origin,
            up,
            half_size: (max - min) / 2.0,
            centre: min.midpoint(max),
            radius: (min.distance(max) / 2.0).max(1e-6),
        }
    }

    /// The radius of as much of a scene of `textures` as a view from a bird's eye takes in.
    pub fn district(&self, textures: usize) -> f64 {
        self.radius * (DISTRICT_TEXTURES / textures.max(1) as f64).min(1.0).sqrt()
    }

    /// The direction that is `right`, `up` and `front` in the scene's axes.
    pub fn direction(&self, right: f64, up: f64, front: f64) -> DVec3 {
        let direction = match self.up {
            UpAxis::Y => DVec3::new(right, up, front),
            UpAxis::Z => DVec3::new(right, -front, up),
        };
        direction.normalize()
    }

    pub fn view(&self, camera: &Camera, size: Extent) -> Result<ViewBlock, Error> {
        let eye = DVec3::from(camera.eye);
        let forward = (DVec3::from(camera.look_at) - eye).try_normalize();
        let forward = forward.ok_or(Error::BadCamera)?;
        let up = self.direction(0.0, 1.0, 0.0);
        let vertical = forward.cross(up).length() < 1e-6;
        let top = if vertical {
            self.direction(0.0, 0.0, -1.0)
        } else {
            up
        };

        // Depth is reversed and floating-point, so a close near plane costs no precision.
        let near = (self.radius * 1e-4).min(0.1 * eye.distance(camera.look_at.into()));
        let aspect = f64::from(size.width) / f64::from(size.height);
        let lens = glam::dcamera::rh::proj::directx::perspective_infinite_reverse;
        let turn = glam::dcamera::rh::view::look_to_mat4(DVec3::ZERO, forward, top);
        let vector = |v: DVec3| v.as_vec3().extend(0.0).to_array();
        Ok(ViewBlock {
            clip_from_eye: (lens(VERTICAL_FOV, aspect, near) * turn)
                .as_mat4()
                .to_cols_array(),
            eye: vector(eye - self.origin),
            sun: vector(self.direction(-0.35, 0.8, 0.6)),
            up: vector(up),
        })
    }
}

impl ViewBlock {
    /// The same view, taking in `factor` times as much across and down.
    pub(crate) fn widened(mut self, factor: f32) -> Self {
        for [x, y, _, _] in self.clip_from_eye.as_chunks_mut().0 {
            (*x, *y) = (*x / factor, *y / factor);
        }
        self
    }
}

/// The batches that any of `cameras` may see, with each view widened by `margin`.
pub(crate) fn batches_seen(
    scene: &dyn BatchedScene,
    cameras: impl IntoIterator<Item = Camera>,
    settings: &Settings,
    margin: f32,
) -> Result<Vec<usize>, Error> {
    let width = if settings.prefetch {
        Settings::PREFETCH_WIDTH
    } else {
        1.0
    };
    let space = Space::of(scene);
    let frustum = |camera| {
        Ok(Frustum::of(
            &space.view(&camera, settings.size)?.widened(width * margin),
        ))
    };
    let frusta = cameras
        .into_iter()
        .map(frustum)
        .collect::<Result<Vec<_>, Error>>()?;
    let batches = scene.batches();
    let seen = |&n: &usize| frusta.iter().any(|frustum| frustum.may_see(&batches[n]));
    Ok((0..batches.len()).filter(seen).collect())
}

impl Camera {
    /// The batches of `scene` that a renderer with `settings` can see from here.
    pub fn batches(
        &self,
        scene: &dyn BatchedScene,
        settings: &Settings,
    ) -> Result<Vec<usize>, Error> {
        batches_seen(scene, [*self], settings, 1.0)
    }

    /// A camera with the points that are given. Without an `eye` it stands where it
    /// [sees everything](Camera::framing), and with only an `eye` it looks at the middle.
    pub fn chosen(
        scene: Outline<'_>,
        size: Extent,
        eye: Option<[f64; 3]>,
        look_at: Option<[f64; 3]>,
    ) -> Self {
        let mut camera = eye.map_or_else(
            || Self::framing(scene, size),
            |eye| Self::towards(scene, eye),
        );
        camera.look_at = look_at.unwrap_or(camera.look_at);
        camera
    }

    /// A camera at `eye` that looks at the middle of `scene`.
    fn towards<'a>(scene: impl Into<Outline<'a>>, eye: [f64; 3]) -> Self {
        let space = Space::of(scene);
        let look_at = (space.origin + space.centre).into();
        Self { eye, look_at }
    }

    /// The nearest camera that sees all of `scene` from the front, a little to the right and 30°
    /// above, in a picture of `size`.
    pub fn framing<'a>(scene: impl Into<Outline<'a>>, size: Extent) -> Self {
        let scene = scene.into();
        let space = Space::of(scene);
        let back = space.direction(0.35, 0.5, 0.79);
        let right = space.direction(0.0, 1.0, 0.0).cross(back).normalize();
        let up = back.cross(right);
        let slope = 0.96 * (VERTICAL_FOV / 2.0).tan();
        let aspect = f64::from(size.width) / f64::from(size.height);

        // Along each axis of the picture, two planes of the frustum close in on the scene. The eye
        // goes where they meet.
        let [(x, x_distance), (y, y_distance)] =
            [(right, slope * aspect), (up, slope)].map(|(axis, slope)| {
                let [high, low] = [axis, -axis].map(|side| {
                    let reach = |p: DVec3| (p - space.centre).dot(side + back * slope);
                    scene.hull().map(reach).reduce(f64::max).unwrap_or_default()
                });
                ((high - low) / 2.0, (high + low) / (2.0 * slope))
            });
        let look_at = space.origin + space.centre + right * x + up * y;
        let distance = x_distance.max(y_distance).max(space.radius);
        Self {
            eye: (look_at + back * distance).into(),
            look_at: look_at.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{Mat4, Vec3};
    use texloom::assets::Scene;

    fn positions(scene: &Scene) -> impl Iterator<Item = DVec3> {
        Outline::from(scene).hull()
    }

    #[test]
    fn the_default_camera_sees_everything_and_wastes_little() {
        let mut scene = Scene::city_with(3, 2);
        scene.origin = [90_000.5, 435_000.25, -7.0];
        for size in [Extent::new(1280, 720), Extent::new(200, 900)] {
            let view = Space::of(&scene)
                .view(&Camera::framing(&scene, size), size)
                .unwrap();
            let project = |p: DVec3| {
                let from_eye = p.as_vec3() - Vec3::from_slice(&view.eye);
                Mat4::from_cols_array(&view.clip_from_eye).project_point3(from_eye)
            };
            assert!(positions(&scene).all(|p| (0.0..1.0).contains(&project(p).z)));
            let reach = positions(&scene).map(|p| project(p).truncate().abs().max_element());
            assert!((0.9..1.0).contains(&reach.fold(0.0, f32::max)));
        }
    }

    #[test]
    fn a_camera_may_look_straight_down_but_not_at_itself() {
        let space = Space::of(&Scene::default());
        let view = |eye| {
            space.view(
                &Camera {
                    eye,
                    look_at: [0.0; 3],
                },
                Extent::square(8),
            )
        };
        assert!(
            view([0.0, 5.0, 0.0])
                .unwrap()
                .clip_from_eye
                .iter()
                .all(|x| x.is_finite())
        );
        assert!(view([0.0; 3]).is_err() && view([f64::NAN, 0.0, 0.0]).is_err());
    }
}
