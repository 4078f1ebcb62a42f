//! Merging across nodes.

use super::batch_file;
use super::model::Model;
use super::textures::EXACT;
use super::viewer::{Viewer, at};
use serde_json::json;
use texloom_batch_gltf::Options;

#[test]
fn mirrored_and_stretched_nodes_keep_their_fronts_normals_and_tangents() {
    let mut model = Model::of_squares(3);
    model.json["nodes"][0]["scale"] = json!([-1, 1, 1]);
    model.json["nodes"][1]["scale"] = json!([1, 3, 0.5]);
    model.json["nodes"][2]["rotation"] = json!([0.6, 0, 0, 0.8]);
    model.roots().truncate(1);
    model.root(json!({ "children": [1, 2], "scale": [1, -2, 1], "rotation": [0, 0.8, 0, 0.6] }));
    model.batch().assert_same(1, EXACT);

    let run = model.batch_with(|options| options.keep_nodes = true);
    run.assert_same(3, EXACT);
    assert_eq!(run.after.json["nodes"], model.json["nodes"]);
    assert_eq!(run.batched.after.materials, 1);
}

#[test]
fn national_grid_coordinates_do_not_jitter() {
    let mut model = Model::of_squares(4);
    for (node, x) in [5_432_100.123, 5_432_190.456, -700_000.789, -700_004.001]
        .into_iter()
        .enumerate()
    {
        model.json["nodes"][node]["translation"] = json!([x, 0.01, 435_440.44]);
    }
    let run = model.batch();
    run.assert_same(2, EXACT);
    run.assert_explains("too far from the rest");
}

#[test]
fn blended_primitives_stay_sortable_unless_asked() {
    let mut model = Model::of_squares(3);
    (0..3).for_each(|material| model.json["materials"][material]["alphaMode"] = "BLEND".into());
    let run = model.batch();
    run.assert_same(3, EXACT);
    run.assert_explains("blended");

    let run = model.batch_with(|options| options.merge_blended = true);
    run.assert_same(1, EXACT);
    assert!(
        run.after
            .triangles()
            .is_sorted_by_key(|triangle| triangle.corners["POSITION"][0].x as i32)
    );
}

#[test]
fn instances_are_copied_only_within_the_budget() {
    let mut model = Model::of_squares(3);
    for y in 1..=10 {
        model.root(json!({ "mesh": 0, "translation": [0, 2 * y, 0] }));
    }
    model
        .batch_with(|options| options.max_copied_vertices = 40)
        .assert_same(1, EXACT);
    let run = model.batch_with(|options| options.max_copied_vertices = 39);
    run.assert_same(12, EXACT);
    run.assert_explains("11 nodes show its mesh, and copies would add 40 vertices");
}

#[test]
fn what_moves_together_merges_under_the_node_that_moves() {
    let mut model = Model::of_squares(4);
    model.roots().truncate(3);
    model.json["nodes"][2]["children"] = json!([3]);
    let path = model.floats(&[[8.0, 0.0, 0.0], [8.0, 7.0, 0.0]]);
    model.animate(json!({ "node": 2, "path": "translation" }), path);
    let mut run = model.batch();
    run.assert_same(2, EXACT);
    run.assert_explains("it follows node 2");
    let values =
        |viewer: &Viewer| viewer.accessor(&viewer.json["animations"][0]["samplers"][0]["output"]);
    assert_eq!(values(&run.after), values(&run.before));
    for viewer in [&mut run.before, &mut run.after] {
        viewer.json["nodes"][2]["translation"] = json!([8, 7, 0]);
    }
    run.assert_same(2, EXACT);
}

#[test]
fn scenes_keep_their_own_meshes() {
    let mut model = Model::of_squares(4);
    model.json["scenes"] = json!([{ "nodes": [0, 1] }, { "nodes": [2, 3] }]);
    let run = model.batch();
    run.assert_same(2, EXACT);
    run.assert_explains("in other scenes");
}

#[test]
fn meshes_of_one_skin_merge_with_their_joints() {
    let mut model = Model::of_squares(2);
    let joints = [
        model.add("nodes", json!({})),
        model.root(json!({ "children": [2] })),
    ];
    model.add("skins", json!({ "joints": joints }));
    for mesh in 0..2 {
        let z = mesh as f32;
        model.json["nodes"][mesh]["skin"] = 0.into();
        model.primitive(mesh)["attributes"]["POSITION"] = model
            .floats(&[[0.0, 0.0, z], [1.0, 0.0, z], [1.0, 1.0, z], [0.0, 1.0, z]])
            .into();
        model.primitive(mesh)["attributes"]["JOINTS_0"] = model
            .bytes(&[mesh as u8, 0, 0, 0].repeat(4), "VEC4", 4)
            .into();
        model.primitive(mesh)["attributes"]["WEIGHTS_0"] =
            model.floats(&[[1.0, 0.0, 0.0, 0.0]; 4]).into();
    }
    let run = model.batch();
    run.assert_same(1, EXACT);
    assert_eq!(run.after.json["skins"], model.json["skins"]);
    assert_eq!(run.after.json["nodes"][4]["skin"], 0);
}

#[test]
fn morph_targets_merge_inside_their_mesh() {
    let mut model = Model::of_squares(2);
    let lifted = model.floats(&[
        [0.0, 0.0, 1.0],
        [1.0, 0.0, 1.0],
        [1.0, 1.0, 1.0],
        [0.0, 1.0, 1.0],
    ]);
    model.primitive(1)["attributes"]["POSITION"] = lifted.into();
    for mesh in 0..2 {
        let target = model.floats(&[[0.0, 0.0, 2.0 + mesh as f32]; 4]);
        model.primitive(mesh)["targets"] = json!([{ "POSITION": target }]);
    }
    let primitives = [0, 1].map(|mesh| model.primitive(mesh).clone());
    model.json["meshes"] = json!([{ "primitives": primitives, "weights": [0.5], "extras": { "targetNames": ["up"] } }]);
    model.json["nodes"][1] = json!({ "name": "empty" });
    let run = model.batch();
    run.assert_same(1, EXACT);
    let mesh = &run.after.json["meshes"][at(&run.after.json["nodes"][0]["mesh"])];
    assert_eq!(
        (&mesh["weights"], &mesh["extras"]["targetNames"]),
        (&json!([0.5]), &json!(["up"]))
    );
    let moves = run
        .after
        .accessor(&mesh["primitives"][0]["targets"][0]["POSITION"]);
    assert!(
        moves
            .iter()
            .map(|step| step.z)
            .eq([2.0, 2.0, 2.0, 2.0, 3.0, 3.0, 3.0, 3.0])
    );
}

#[test]
fn a_city_model_comes_out_with_y_up_where_it_stood() {
    let city = json!({
        "type": "CityJSON",
        "version": "2.0",
        "transform": { "scale": [0.001, 0.001, 0.001], "translate": [90_409.32, 435_440.44, 0] },
        "vertices": [[0, 0, 0], [1000, 0, 0], [0, 0, 7000]],
        "CityObjects": { "wall": { "type": "Building", "geometry": [{ "type": "MultiSurface", "lod": "2", "boundaries": [[[0, 1, 2]]] }] } },
    });
    let batched = batch_file("a.json", city.to_string().as_bytes(), &Options::default()).unwrap();
    let corners = Viewer::open(&batched.glb).triangles()[0].corners["POSITION"];
    let top = glam::DVec4::new(90_409.32, 7.0, -435_440.44, 1.0);
    assert!(
        corners.iter().any(|corner| corner.distance(top) < 1e-5),
        "{corners:?}"
    );
}
