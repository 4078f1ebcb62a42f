use crate::support::*;
use glam::Vec3;
use texloom_mesh::AlphaMode;
use texloom_scene::Scene;
use texloom_tam::AddressMode;

const GREEN: [u8; 4] = [10, 200, 10, 255];
const POINTS: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.25 0.125\n";

/// A triangle whose material is `statements`.
fn with_material(folder: &Folder, statements: &str) -> Scene {
    folder.write(
        "my things.mtl",
        format!("newmtl Material #1\n{statements}\n"),
    );
    let model = format!("mtllib my things.mtl\n{POINTS}usemtl Material #1\nf 1/1 2/1 3/1\n");
    folder.open("a.obj", model).unwrap()
}

#[test]
fn a_concave_face_with_negative_indices_keeps_its_shape() {
    let corners = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)];
    let points = corners
        .map(|(x, y)| format!("v 50000{x}.001 {y} 0 # corner\n"))
        .concat();
    let scene = Folder::new()
        .open("a.OBJ", points + "f -6 -5 -4 \\\n -3 -2 -1")
        .unwrap();

    let mesh = &scene.meshes[0];
    assert!(uv_at(&scene, [500_002.001, 1.0, 0.0]).is_some());
    assert!(area(mesh).abs_diff_eq(Vec3::Z * 3.0, 1e-5));
    assert!(
        mesh.vertices
            .iter()
            .all(|vertex| vertex.normal == [0.0, 0.0, 1.0])
    );
    assert!(scene.materials[0].double_sided);
    assert_eq!(scene.warnings, []);
}

#[test]
fn faces_gather_by_material_wherever_the_library_is_named() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl red\nKd 1 0 0\n");
    folder.write(
        "b.mtl",
        "newmtl white\nKd 1\nnewmtl unused\nmap_Kd gone.png\n",
    );
    let faces =
        "vn 0 2 0\nusemtl red\nf 1//1 2//1 3//1\nusemtl white\nf 1 2 3\nusemtl red\nf 3 2 1\n";
    let scene = folder
        .open("a.obj", format!("{POINTS}{faces}mtllib a.mtl b.mtl"))
        .unwrap();

    let summary = scene
        .meshes
        .iter()
        .map(|m| (m.indices.len(), scene.materials[m.material].color));
    assert_eq!(
        summary.collect::<Vec<_>>(),
        [(6, [1.0, 0.0, 0.0, 1.0]), (3, [1.0; 4])]
    );
    assert_eq!(scene.meshes[0].vertices[0].normal, [0.0, 1.0, 0.0]);
    assert!(scene.images.is_empty() && scene.warnings.is_empty());
}

#[test]
fn a_map_has_options_and_a_path_from_windows() {
    let folder = Folder::new();
    folder.write("Old Maps/Wall 1.png", png(GREEN));
    let map = r"map_Kd -s 2 2 1 -o 0.25 -clamp on -bm 1 .\old maps\WALL 1.PNG";
    let scene = with_material(&folder, &format!("Kd 0 0 0\n{map}"));

    assert_eq!(means(&scene), [GREEN]);
    assert_eq!(scene.materials[0].color, [1.0; 4]);
    assert_eq!(scene.textures[0].sampler.address, [AddressMode::Clamp; 2]);
    assert_eq!(uv_at(&scene, [0.0; 3]), Some([0.75, 0.75]));
}

#[test]
fn transparency_comes_from_the_material_or_its_image() {
    let folder = Folder::new();
    folder.write("wall.png", png(GREEN));
    folder.write("leaf.png", png([0, 99, 0, 99]));
    for (statements, mode, opacity) in [
        ("d 0.25", AlphaMode::Blend, 0.25),
        ("Tr 0.25", AlphaMode::Blend, 0.75),
        ("d 1\nTr 0.5", AlphaMode::Opaque, 1.0),
        ("Tr 1", AlphaMode::Opaque, 1.0),
        ("map_Kd wall.png", AlphaMode::Opaque, 1.0),
        ("map_Kd leaf.png", AlphaMode::Mask { cutoff: 0.5 }, 1.0),
        ("map_Kd leaf.png\nmap_d leaf.png", AlphaMode::Blend, 1.0),
    ] {
        let material = with_material(&folder, statements).materials[0];
        assert_eq!(
            (material.alpha, material.color[3]),
            (mode, opacity),
            "{statements}"
        );
    }
}

#[test]
fn what_is_passed_over_gives_one_warning() {
    let folder = Folder::new();
    folder.write("bad.mtl", "newmtl a\nKd 0,5 0,5 0,5\n");
    for (statements, words) in [
        ("mtllib gone.mtl\nusemtl a", ["gone.mtl", "does not exist"]),
        ("mtllib bad.mtl\nusemtl a", ["bad.mtl: line 2", "comma"]),
        ("usemtl a", ["a.obj", "`a` is not defined"]),
        ("l 1 2\nl 2 3", ["a.obj", "lines"]),
        ("what\nnow", ["line 5", "2 in all"]),
    ] {
        let scene = folder
            .open("a.obj", format!("{POINTS}{statements}\nf 1 2 3"))
            .unwrap();
        assert_eq!(scene.warnings.len(), 1, "{statements}");
        assert_mentions(&scene.warnings[0], &words);
    }
}

#[test]
fn a_bad_line_is_refused_with_its_number() {
    for (line, cause) in [
        ("f 1 2 4", "vertex 4 is out of range"),
        ("f 0 1 2", "vertex 0 is out of range"),
        ("f -4 1 2", "vertex -4 is out of range"),
        ("f 1/2 2/1 3/1", "texture coordinate 2 is out of range"),
        ("f 1 2", "three vertices"),
        ("v 1 2", "three coordinates"),
        ("v nan 0 0", "`nan` is not a finite number"),
    ] {
        let error = Folder::new()
            .open("a.obj", format!("{POINTS}{line}"))
            .unwrap_err();
        assert_mentions(error, &["a.obj: line 5", cause]);
    }
}
