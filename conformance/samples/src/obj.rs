//! Wavefront OBJ.

use crate::house::{ROOF, faces, spaced};
use crate::{Look, Sample, images};

/// `corners` is given a face's first index and its count of corners, and returns its polygons.
fn model(library: &str, wall: &str, corners: fn(i32, i32) -> Vec<Vec<i32>>) -> String {
    let (mut text, mut next) = (format!("mtllib {library}\n"), 1);
    for face in faces() {
        for (at, point) in face.points.iter().enumerate() {
            let uv = face.uvs.get(at).copied().unwrap_or_default();
            text += &format!(
                "v {}\nvt {}\n",
                spaced(point.to_array()),
                spaced(uv.to_array())
            );
        }
        text += &format!("usemtl {}\n", if face.is_wall() { wall } else { "roof" });
        for polygon in corners(next, face.points.len() as i32) {
            let words: String = polygon.iter().map(|at| format!(" {at}/{at}")).collect();
            text += &format!("f{words}\n");
        }
        next += face.points.len() as i32;
    }
    text
}

fn triangles(first: i32, count: i32) -> Vec<Vec<i32>> {
    let fan = |at| vec![first, first + at - 1, first + at];
    (2..count).map(fan).collect()
}

fn library(wall: &str, map: &str) -> String {
    let roof = spaced(ROOF);
    format!("newmtl {wall}\nKd 1 1 1\nmap_Kd {map}\nnewmtl roof\nKd {roof}\n")
}

/// A scene and its library, in which the wall has this name and this `map_Kd`.
pub fn named(name: &str, wall: &str, map: &str) -> Sample {
    Sample::new(
        "obj",
        name,
        "house.obj",
        model("house.mtl", wall, triangles),
    )
    .with("house.mtl", library(wall, map))
}

/// The plainest way: triangles in an OBJ file, with an RGB PNG.
pub fn reference(look: Look) -> Sample {
    named("reference", "wall", "wall.png").with("wall.png", images::png(&look.image()))
}

/// A diffuse map's name, and then the statements that colour alone ignores.
const EVERY_MAP: &str = "wall.png\nnorm -bm 0.5 -s 2 2 wall.png\nbump wall.png\nNs 90\n\
    Pr 0.5\nmap_Pr -imfchan r wall.png\nPm 1\nmap_Pm -mm 0 2 wall.png\n\
    Ke 0.1 0.1 0\nmap_Ke -o 0.5 0 wall.png";

pub fn all() -> Vec<Sample> {
    let with_model = |name, text: String| {
        Sample::new("obj", name, "house.obj", text)
            .with("house.mtl", library("wall", "wall.png"))
            .with_wall("wall.png")
    };
    let with_faces = |name, corners| with_model(name, model("house.mtl", "wall", corners));
    let with_map = |name, map, file| named(name, "wall", map).with_wall(file);
    let halve = |line: &str| match line.strip_prefix("vt ") {
        Some(numbers) => {
            let numbers = numbers.split(' ').flat_map(str::parse::<f64>);
            format!("vt {}\n", spaced(numbers.map(|n| (n - 0.25) / 2.0)))
        }
        None => format!("{line}\n"),
    };
    let plain = model("house.mtl", "wall", triangles);
    let options = "-blendu on -s 2 2 1 -o 0.25 0.25 0 -mm 0 1 -bm 1 wall.png";
    vec![
        with_faces("n-gons", |first, count| {
            vec![(first..first + count).collect()]
        }),
        with_faces("negative indices", |_, count| triangles(-count, count)),
        with_model("continued lines", plain.replace("\nf ", "\nf \\\n")),
        with_model(
            "a library in the wrong case",
            model("HOUSE.MTL", "wall", triangles),
        ),
        with_map("every map", EVERY_MAP, "wall.png"),
        with_map("backslashes", r".\maps\wall.png", "maps/wall.png"),
        with_map("spaces", "my maps/red wall.png", "my maps/red wall.png"),
        with_map("the wrong case", "MAPS/WALL.PNG", "Maps/Wall.png"),
        with_map(
            "the author's own path",
            r"Q:\art\maps\wall.png",
            "maps/wall.png",
        ),
        Sample::new(
            "obj",
            "map options",
            "house.obj",
            String::from_iter(plain.lines().map(halve)),
        )
        .with("house.mtl", library("wall", options))
        .with_wall("wall.png"),
        Sample::new(
            "obj",
            "images beside the models' folder",
            "models/house.obj",
            plain,
        )
        .with("models/house.mtl", library("wall", r"..\maps\wall.png"))
        .with_wall("maps/wall.png"),
    ]
}
