//! The scene: a house that is the same from no two sides, in metres with Y up.

use glam::{DVec2, DVec3, dvec2, dvec3};

/// In sRGB.
pub const ROOF: [f64; 3] = [0.8, 0.4, 0.2];

/// A convex polygon, counter-clockwise from outside.
pub struct Face {
    pub points: Vec<DVec3>,
    /// From the bottom left of the image. A roof has none.
    pub uvs: Vec<DVec2>,
}

/// The walls, and then the roofs.
pub fn faces() -> Vec<Face> {
    let face = |points: &[[i8; 3]], is_wall: bool| {
        let points: Vec<_> = (points.iter().map(|&p| p.map(f64::from).into())).collect();
        // The image is 4 m wide, so it repeats.
        let uv = |p: &DVec3| dvec2(p.x - p.z + 4.0, p.y) / 4.0;
        let uvs = points.iter().filter(|_| is_wall).map(uv).collect();
        Face { points, uvs }
    };
    vec![
        face(
            &[[0, 0, 4], [6, 0, 4], [6, 3, 4], [2, 5, 4], [0, 3, 4]],
            true,
        ),
        face(&[[6, 0, 4], [6, 0, 0], [6, 3, 0], [6, 3, 4]], true),
        face(
            &[[6, 0, 0], [0, 0, 0], [0, 3, 0], [2, 5, 0], [6, 3, 0]],
            true,
        ),
        face(&[[0, 0, 0], [0, 0, 4], [0, 3, 4], [0, 3, 0]], true),
        face(&[[6, 3, 4], [6, 3, 0], [2, 5, 0], [2, 5, 4]], false),
        face(&[[0, 3, 0], [0, 3, 4], [2, 5, 4], [2, 5, 0]], false),
    ]
}

impl Face {
    pub fn is_wall(&self) -> bool {
        !self.uvs.is_empty()
    }

    /// Its corners, as a fan of triangles.
    pub fn triangles(&self) -> impl Iterator<Item = usize> + use<> {
        (2..self.points.len()).flat_map(|corner| [0, corner - 1, corner])
    }
}

/// A triangle in front of the house, for what must not be drawn.
pub const DECOY: [DVec3; 3] = [
    dvec3(-1.0, 0.0, 5.0),
    dvec3(7.0, 0.0, 5.0),
    dvec3(3.0, 9.0, 5.0),
];

/// East, north and up.
pub fn z_up(point: DVec3) -> DVec3 {
    dvec3(point.x, -point.z, point.y)
}

/// On a national grid, where `f32` has steps of half a metre.
pub fn on_a_grid(point: DVec3) -> DVec3 {
    z_up(point) + dvec3(391_000.0, 5_819_000.0, 34.0)
}

/// Latitude, longitude and height, near 35° north. A degree there is 110,941 m by 91,288 m.
pub fn in_degrees(point: DVec3) -> DVec3 {
    let DVec3 { x, y, z } = z_up(point);
    dvec3(35.0 + y / 110_941.0, 139.0 + x / 91_288.0, z + 20.0)
}

/// Numbers with spaces between them.
pub fn spaced(numbers: impl IntoIterator<Item = f64>) -> String {
    let words: Vec<String> = numbers.into_iter().map(|n| n.to_string()).collect();
    words.join(" ")
}
