//! `Scene::open`, on files that the tests write.

mod citygml;
mod cityjson;
mod gltf;
mod maps;
mod obj;
mod support;

use support::{Folder, assert_mentions};
use texloom_scene::Scene;

#[test]
fn a_file_that_is_no_scene_is_named_with_the_cause() {
    let folder = Folder::new();
    for (name, content, cause) in [
        ("a.obj", "", "the file is empty"),
        ("b.obj", "# nothing\nv 0 0 0\n", "no triangles"),
        ("c.txt", "hello", "unknown file type"),
        (
            "d.json",
            r#"{"type": "FeatureCollection"}"#,
            "unknown file type",
        ),
        ("e.gltf", r#"{"asset": {"vers"#, "cut short"),
        ("f.gltf", r#"{"asset": NaN}"#, "invalid JSON"),
        ("g.glb", "glTF\x02", "cut short"),
    ] {
        assert_mentions(folder.open(name, content).unwrap_err(), &[name, cause]);
    }
    assert_mentions(
        Scene::open(folder.path("gone.glb")).unwrap_err(),
        &["gone.glb", "not exist"],
    );
    assert_mentions(Scene::open(folder.path("")).unwrap_err(), &["a folder"]);
}
