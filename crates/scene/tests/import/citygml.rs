//! What is chosen from a CityGML file, and what is said of the rest.

use crate::support::{Folder, area, assert_mentions, png, uv_at};
use texloom_mesh::{AlphaMode, UpAxis};
use texloom_scene::Scene;

fn open(members: &str) -> Scene {
    let folder = Folder::new();
    folder.write("a&b.png", png([0, 200, 0, 255]));
    let text = format!("<CityModel>{members}</CityModel>");
    folder.open("a.gml", text).unwrap()
}

/// A square on the ground, whose ring is `id` and `r`.
fn square(id: &str, side: u32) -> String {
    format!(
        "<Polygon id='{id}'><exterior><LinearRing id='{id}r'><posList>\
         0 0 0 {side} 0 0 {side} {side} 0 0 {side} 0 0 0 0\
         </posList></LinearRing></exterior></Polygon>"
    )
}

fn level(level: u8, geometry: &str) -> String {
    format!("<lod{level}MultiSurface>{geometry}</lod{level}MultiSurface>")
}

fn building(content: &str) -> String {
    format!("<cityObjectMember><Building>{content}</Building></cityObjectMember>")
}

fn total_area(scene: &Scene) -> f32 {
    scene.meshes.iter().map(|mesh| area(mesh).z).sum()
}

fn texture(rings: &[(&str, &str)], more: &str) -> String {
    let ring = |(id, uvs): &(&str, &str)| {
        format!("<textureCoordinates ring='#{id}'>{uvs}</textureCoordinates>")
    };
    let rings: String = rings.iter().map(ring).collect();
    format!(
        "<ParameterizedTexture>{more}<imageURI> a&amp;b.png </imageURI>\
         <target uri='#a'><TexCoordList>{rings}</TexCoordList></target></ParameterizedTexture>"
    )
}

#[test]
fn each_object_shows_its_own_highest_level() {
    let [one, two, four] = [1, 2, 4].map(|side| square("", side));
    let inner = |name, content: &str| format!("<{name}>{content}</{name}>");
    for (members, expected) in [
        (building(&(level(2, &one) + &level(1, &two))), 1.0),
        (building(&level(2, &one)) + &building(&level(1, &two)), 5.0),
        (
            building(
                &(inner("BuildingPart", &level(2, &one)) + &inner("BuildingPart", &level(1, &two))),
            ),
            5.0,
        ),
        (
            building(&(level(1, &four) + &inner("BuildingPart", &level(2, &one)))),
            1.0,
        ),
        (
            building(&(level(2, &four) + &inner("BuildingInstallation", &level(3, &one)))),
            17.0,
        ),
        (
            building(&(level(2, &one) + &inner("ClosureSurface", &level(2, &two)))),
            1.0,
        ),
    ] {
        assert_eq!(total_area(&open(&members)), expected, "{members}");
    }
}

#[test]
fn links_reach_other_levels_and_draw_nothing_twice() {
    let links = "<surfaceMember href='#a'/><surfaceMember href='#a'/><surfaceMember href='#b'/>";
    let coarse = level(1, &(square("a", 1) + &square("c", 4)));
    let scene = open(&building(&(coarse + &level(2, &(square("b", 2) + links)))));
    assert_eq!((total_area(&scene), scene.warnings.len()), (5.0, 0));

    let scene = open(&building(&level(2, &(square("a", 1) + links))));
    assert_mentions(&scene.warnings[0], &["a.gml", "not in the file"]);
}

#[test]
fn a_hole_is_cut_and_mapped_however_its_points_are_written() {
    let hole = "<interior><LinearRing id='h'><pos>1 1 0</pos><pos>1 3 0</pos><pos>3 3</pos>\
                <coordinates>3,1,0 1,1,0</coordinates></LinearRing></interior></Polygon>";
    let wall = building(&level(2, &square("a", 4).replace("</Polygon>", hole)));
    let outline = ("ar", "0 0 1 0 1 1 0 1 0 0");
    let scene = open(&(texture(&[outline, ("h", ".25 .25 .25 .75 .75 .75 .75 .25")], "") + &wall));
    assert_eq!((total_area(&scene), scene.up), (12.0, UpAxis::Z));
    assert_eq!(uv_at(&scene, [3.0, 1.0, 0.0]), Some([0.75, 0.75]));
    assert!(scene.images[0].name().ends_with("a&b.png") && scene.warnings.is_empty());

    let scene = open(&(texture(&[outline], "") + &wall));
    assert!(scene.textures.is_empty());
    assert_mentions(&scene.warnings[0], &["untextured"]);
}

#[test]
fn the_first_front_face_appearance_wins() {
    let ring = |uv: &'static str| [("ar", uv)];
    let members = texture(&ring("9 9 9 9 9 9 9 9"), "<isFront>false</isFront>")
        + &texture(&ring("0 0 1 0 1 1 0 1"), "")
        + &texture(&ring("7 7 7 7 7 7 7 7"), "")
        + &building(&level(2, &square("a", 4)));
    assert_eq!(uv_at(&open(&members), [4.0, 4.0, 0.0]), Some([1.0, 0.0]));
}

#[test]
fn a_wall_s_material_wins_over_its_building_s() {
    let material = |target, transparency| {
        format!(
            "<X3DMaterial><transparency>{transparency}</transparency><target>#{target}</target></X3DMaterial>"
        )
    };
    let all = format!(
        "<MultiSurface id='all'>{}{}</MultiSurface>",
        square("a", 1),
        square("b", 2)
    );
    let scene = open(&(material("all", 0.0) + &material("a", 0.5) + &building(&level(2, &all))));
    let look = |mesh: &texloom_mesh::Mesh| (area(mesh).z, scene.materials[mesh.material].alpha);
    let looks: Vec<_> = scene.meshes.iter().map(look).collect();
    assert_eq!(looks, [(4.0, AlphaMode::Opaque), (1.0, AlphaMode::Blend)]);
}

#[test]
fn a_template_is_shown_only_where_its_instances_stand() {
    let instance = |template: &str, x| {
        format!(
            "<ImplicitGeometry>{template}<referencePoint><Point><pos>{x} 0 0</pos></Point>\
             </referencePoint></ImplicitGeometry>"
        )
    };
    let own = format!(
        "<relativeGMLGeometry>{}</relativeGMLGeometry>",
        square("t", 2)
    );
    let trees = [
        instance("<relativeGMLGeometry href='#t'/>", 10),
        instance(&own, 20),
    ];
    let scene = open(&trees.map(|tree| building(&level(2, &tree))).concat());
    assert_eq!((total_area(&scene), scene.origin), (8.0, [16.0, 1.0, 0.0]));
}

#[test]
fn degrees_become_metres_around_an_anchor() {
    let ring = "35 139 20 35 139.001 20 35.001 139.001 20 35.001 139 20";
    let polygon = format!(
        "<Polygon srsName='EPSG:6697'><exterior><LinearRing><posList>{ring}</posList>\
         </LinearRing></exterior></Polygon>"
    );
    let scene = open(&building(&level(1, &polygon)));
    let anchor = scene.anchor.unwrap();
    assert!((anchor.latitude - 35.0005).abs() + (anchor.longitude - 139.0005).abs() < 1e-7);
    assert!((scene.origin[2] - 20.0).abs() < 0.01);
    // The ring runs counter-clockwise on a map, so a mirror would make this negative.
    assert!((total_area(&scene) - 110.941 * 91.288).abs() < 1.0);
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    for (text, words) in [
        ("<CityModel>\n\n<a></b>", ["line 3", "invalid XML"]),
        (
            "<CityModel>\n<LinearRing><pos>1 x 2</pos>",
            ["line 2", "`x`"],
        ),
        ("<?xml version='1.0'?>\n<COLLADA/>", ["line 2", "<COLLADA>"]),
    ] {
        assert_mentions(Folder::new().open("a.gml", text).unwrap_err(), &words);
    }
}
