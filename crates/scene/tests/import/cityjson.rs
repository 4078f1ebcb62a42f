use crate::support::*;
use glam::Vec3;
use serde_json::{Value, json};
use texloom_files::Error;
use texloom_mesh::{AlphaMode, UpAxis};
use texloom_scene::Scene;
use texloom_tam::AddressMode;

const BLUE: [u8; 4] = [10, 10, 200, 255];
const GEOMETRY: &str = "/CityObjects/house/geometry/0";

/// A textured wall of 4 m by 4 m with a window of 1 m by 1 m, and a plain triangle below it.
fn house() -> Value {
    json!({
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [0.001, 0.001, 0.001], "translate": [90409.321, 5435440.441, 0]},
        "vertices": [
            [0, 0, 0], [4000, 0, 0], [4000, 0, 4000], [0, 0, 4000],
            [1000, 0, 1000], [1000, 0, 2000], [2000, 0, 2000], [2000, 0, 1000], [0, 1000, 0]
        ],
        "CityObjects": {"house": {"type": "Building", "geometry": [{
            "type": "MultiSurface",
            "lod": "2.2",
            "boundaries": [[[0, 1, 2, 3], [4, 5, 6, 7]], [[0, 1, 8]]],
            "semantics": {"surfaces": [{"type": "RoofSurface"}], "values": [null, 0]},
            "texture": {"photo": {"values": [[[0, 0, 0, 0, 0], [0, 1, 0, 0, 0]], [[null]]]}}
        }]}},
        "appearance": {
            "textures": [{"image": "maps/wall.png", "wrapMode": "mirror"}],
            "vertices-texture": [[0, 0], [0.5, 0.25]],
            "materials": [{"diffuseColor": [0, 1, 0], "transparency": 0.25}]
        }
    })
}

fn open(document: &Value) -> Result<Scene, Error> {
    Folder::new().open("a.city.json", document.to_string())
}

fn with_geometry(member: &str, value: Value) -> Value {
    with(house(), &format!("{GEOMETRY}/{member}"), value)
}

#[test]
fn a_wall_with_a_hole_keeps_its_texture_and_its_millimetres() {
    let folder = Folder::new();
    folder.write("maps/wall.png", png(BLUE));
    let scene = folder.open("a.json", house().to_string()).unwrap();

    assert_eq!(scene.up, UpAxis::Z);
    assert!(area(&scene.meshes[0]).abs_diff_eq(Vec3::NEG_Y * 15.0, 1e-4));
    assert_eq!(
        uv_at(&scene, [90_410.321, 5_435_440.441, 1.0]),
        Some([0.5, 0.75])
    );
    assert_eq!(means(&scene), [BLUE]);
    assert_eq!(scene.textures[0].sampler.address, [AddressMode::Mirror; 2]);
    let roof = scene.materials[1];
    assert!(roof.texture.is_none() && roof.double_sided && roof.color[0] > 2.0 * roof.color[2]);
    assert_eq!(scene.warnings, []);
}

#[test]
fn every_type_of_geometry_gives_the_same_surfaces() {
    let expected = open(&house()).unwrap();
    let types = [
        ("CompositeSurface", 0),
        ("Solid", 1),
        ("MultiSolid", 2),
        ("CompositeSolid", 2),
    ];
    for (kind, depth) in types {
        let mut document = with_geometry("type", json!(kind));
        for member in ["boundaries", "semantics/values", "texture/photo/values"].repeat(depth) {
            let array = document
                .pointer_mut(&format!("{GEOMETRY}/{member}"))
                .unwrap();
            *array = json!([array]);
        }
        let scene = open(&document).unwrap();
        assert_eq!(
            (&scene.meshes, &scene.materials),
            (&expected.meshes, &expected.materials)
        );
    }
}

#[test]
fn version_1_has_plain_coordinates_and_only_the_highest_detail_is_kept() {
    let geometry =
        |lod: f64, ring| json!({"type": "MultiSurface", "lod": lod, "boundaries": [[ring]]});
    let scene = open(&json!({
        "type": "CityJSON",
        "version": "1.0",
        "vertices": [[7e6, 0, 0], [7_000_002.0, 0, 0], [7e6, 1, 0], [7e6, 0, 9]],
        "CityObjects": {
            "group": {"type": "CityObjectGroup"},
            "shed": {"type": "Building", "geometry": [
                geometry(1.0, [0, 1, 3]), geometry(2.2, [0, 1, 2]), geometry(2.0, [0, 2, 3])
            ]}
        }
    }));
    assert_eq!(
        scene.unwrap().meshes.iter().map(area).collect::<Vec<_>>(),
        [Vec3::Z]
    );
}

#[test]
fn an_index_may_be_written_with_a_point() {
    let scene = open(&with_geometry("boundaries/1/0", json!([0.0, 1.0, 8.0]))).unwrap();
    assert_eq!(scene.meshes, open(&house()).unwrap().meshes);
}

#[test]
fn materials_colour_what_has_no_texture() {
    for theme in [json!({"value": 0}), json!({"values": [null, 0]})] {
        let scene = open(&with_geometry("material", json!({"paint": theme}))).unwrap();
        assert_eq!(scene.materials[0].color, [1.0; 4]);
        let material = scene.materials[1];
        assert_eq!(
            (material.color, material.alpha),
            ([0.0, 1.0, 0.0, 0.75], AlphaMode::Blend)
        );
    }
}

#[test]
fn missing_texture_coordinates_cost_only_the_texture() {
    let scene = open(&with_geometry("texture/photo/values/0/0", json!([0, 0]))).unwrap();
    assert!(scene.textures.is_empty() && scene.meshes.len() == 2);
    assert_mentions(
        &scene.warnings[0],
        &["a.city.json", "too few texture coordinates"],
    );
}

#[test]
fn a_template_is_transformed_and_then_anchored() {
    let mut document = house();
    document["geometry-templates"] = json!({
        "templates": [{"type": "MultiSurface", "lod": "1", "boundaries": [[[0, 1, 2]]]}],
        "vertices-templates": [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    });
    document["CityObjects"]["tree"] = json!({"type": "SolitaryVegetationObject", "geometry": [{
        "type": "GeometryInstance", "template": 0, "boundaries": [1],
        "transformationMatrix": [3, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 7, 0, 0, 0, 1]
    }]});
    assert!(uv_at(&open(&document).unwrap(), [90_416.321, 5_435_440.441, 7.0]).is_some());
    assert_survives_damage(&Folder::new(), &document);
}

#[test]
fn a_bad_object_is_named_with_the_cause() {
    for (member, value, cause) in [
        ("boundaries/1/0/2", json!(9), "vertex 9 is out of range"),
        ("boundaries/1/0/2", json!(-1), "-1 is not an index"),
        ("type", json!("Solid"), "nested"),
        (
            "texture/photo/values/0/0/0",
            json!(1),
            "texture 1 is out of range",
        ),
        (
            "texture/photo/values/0/0/1",
            json!(2),
            "texture vertex 2 is out of range",
        ),
    ] {
        let error = open(&with_geometry(member, value)).unwrap_err();
        assert_mentions(error, &["a.city.json", "`house`", cause]);
    }
    assert_mentions(
        open(&with(house(), "/version", "3.0")).unwrap_err(),
        &["version 3.0"],
    );
}
