//! What batching does not change must still be there, and still point at the same things.

use super::model::Model;
use super::textures::EXACT;
use super::viewer::at;
use serde_json::{Value, json};
use texloom_batch_gltf::Options;

#[test]
fn names_extras_cameras_and_lights_are_kept() {
    let mut model = Model::of_squares(2);
    model.json["asset"]["copyright"] = "Free".into();
    model.json["extras"] = json!({ "extensions": { "not_one": 1 } });
    model.json["cameras"] =
        json!([{ "type": "perspective", "perspective": { "yfov": 1, "znear": 0.1 } }]);
    model.json["extensionsUsed"] = json!(["KHR_lights_punctual"]);
    model.json["extensions"] =
        json!({ "KHR_lights_punctual": { "lights": [{ "type": "point" }] } });
    model.json["nodes"][0]["camera"] = 0.into();
    model.json["nodes"][1]["extensions"] = json!({ "KHR_lights_punctual": { "light": 0 } });
    for (array, index) in ["nodes", "meshes", "materials", "images"]
        .into_iter()
        .flat_map(|array| [(array, 0), (array, 1)])
    {
        model.json[array][index]["name"] = format!("{array} {index}").into();
        model.json[array][index]["extras"] = json!({ "of": array });
    }
    model.primitive(1)["extras"] = json!({ "id": 77 });
    model.add("materials", json!({ "name": "spare" }));

    let run = model.batch();
    run.assert_same(1, EXACT);
    let json = &run.after.json;
    for member in ["extras", "cameras", "extensions", "extensionsUsed"] {
        assert_eq!(json[member], model.json[member]);
    }
    assert_eq!(json["asset"]["copyright"], "Free");
    for node in 0..2 {
        model.json["nodes"][node]
            .as_object_mut()
            .unwrap()
            .remove("mesh");
        assert_eq!(json["nodes"][node], model.json["nodes"][node]);
    }
    assert_eq!(
        json["meshes"][0]["primitives"][0]["extras"]["texloom"]["sources"][1],
        json!({
            "firstIndex": 6, "indexCount": 6, "node": 1, "materialName": "materials 1",
            "meshName": "meshes 1", "meshExtras": { "of": "meshes" }, "extras": { "id": 77 },
        })
    );
    assert_eq!(json["materials"][0]["name"], "spare");
    assert_eq!(json["materials"][1]["extras"]["of"], "materials");
    assert!(
        run.batched.warnings[0]
            .to_string()
            .ends_with("are not carried: images 2")
    );
}

#[test]
fn pointers_variants_and_instancing_follow_their_targets() {
    let mut model = Model::of_squares(5);
    model.json["extensionsUsed"] = json!([
        "KHR_animation_pointer",
        "KHR_materials_variants",
        "EXT_mesh_gpu_instancing"
    ]);
    model.json["materials"][2]["name"] = "pulse".into();
    let values = model.floats(&[[0.0], [1.0]]);
    let pointer = json!({ "pointer": "/materials/2/pbrMetallicRoughness/metallicFactor" });
    model.animate(
        json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": pointer } }),
        values,
    );
    let night = model.add(
        "materials",
        json!({ "name": "night", "emissiveTexture": { "index": 1 } }),
    );
    model.json["extensions"] =
        json!({ "KHR_materials_variants": { "variants": [{ "name": "night" }] } });
    model.primitive(3)["extensions"] = json!({ "KHR_materials_variants": { "mappings": [{ "material": night, "variants": [0] }] } });
    let places = model.floats(&[[0.0, 3.0, 0.0], [0.0, 6.0, 0.0]]);
    model.json["nodes"][4]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": places } } });

    let run = model.batch();
    run.assert_same(4, EXACT);
    for reason in [
        "animated",
        "KHR_materials_variants",
        "EXT_mesh_gpu_instancing",
    ] {
        run.assert_explains(reason);
    }
    let json = &run.after.json;
    let pointer = &json["animations"][0]["channels"][0]["target"]["extensions"]["KHR_animation_pointer"]
        ["pointer"];
    let material = pointer
        .as_str()
        .unwrap()
        .strip_suffix("/pbrMetallicRoughness/metallicFactor")
        .unwrap();
    assert_eq!(json.pointer(material).unwrap()["name"], "pulse");

    let primitive = &json["meshes"][at(&json["nodes"][3]["mesh"])]["primitives"][0];
    let night = &json["materials"]
        [at(&primitive["extensions"]["KHR_materials_variants"]["mappings"][0]["material"])];
    let image =
        &json["images"][at(&json["textures"][at(&night["emissiveTexture"]["index"])]["source"])];
    assert_eq!(
        run.after.view(&image["bufferView"]),
        run.before.view(&model.json["images"][1]["bufferView"])
    );

    let moved =
        &json["nodes"][4]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"];
    assert_eq!(
        run.after.accessor(moved),
        run.before.accessor(&places.into())
    );
}

#[test]
fn whatever_an_unknown_extension_may_point_at_keeps_its_index() {
    let mut model = Model::of_squares(5);
    model.json["extensionsUsed"] = json!(["ACME_thing"]);
    model.json["extensions"] =
        json!({ "ACME_thing": { "which": 1, "more": { "uri": "thing.bin" } } });
    let run = model.batch();
    run.assert_same(3, EXACT);
    run.assert_explains("ACME_thing may refer to its mesh");
    assert!(
        run.batched
            .warnings
            .iter()
            .any(|warning| warning.to_string().contains("thing.bin"))
    );
    let (before, after) = (&run.before, &run.after);
    assert_eq!(after.json["extensions"], before.json["extensions"]);
    for array in ["nodes", "materials", "textures", "samplers"] {
        assert_eq!(after.json[array][1], before.json[array][1], "{array}");
    }
    assert_eq!(after.accessor(&1.into()), before.accessor(&1.into()));
    assert_eq!(after.view(&1.into()), before.view(&1.into()));
}

#[test]
fn a_material_or_a_texture_with_another_extension_is_left_alone() {
    let mut model = Model::of_squares(4);
    model.json["extensionsUsed"] = json!(["ACME_toon", "EXT_texture_webp"]);
    model.json["materials"][0]["extensions"] = json!({ "ACME_toon": { "edge": 0.5 } });
    let webp = b"RIFF\x04\0\0\0WEBP";
    let view = model.view(webp);
    let image = model.add(
        "images",
        json!({ "bufferView": view, "mimeType": "image/webp" }),
    );
    model.json["textures"][1]["extensions"] = json!({ "EXT_texture_webp": { "source": image } });
    let run = model.batch();
    run.assert_same(3, EXACT);
    run.assert_explains("its material has ACME_toon");
    run.assert_explains("its baseColorTexture has EXT_texture_webp");
    let json = &run.after.json;
    let image =
        &json["images"][at(&json["textures"][1]["extensions"]["EXT_texture_webp"]["source"])];
    assert_eq!(run.after.view(&image["bufferView"]), webp);
}

#[test]
fn what_cannot_be_carried_is_refused_by_name() {
    for (parent, member, value, cause) in [
        (
            "",
            "extensionsRequired",
            json!(["ACME_compression"]),
            "ACME_compression",
        ),
        (
            "/bufferViews/0",
            "extensions",
            json!({ "ACME_packing": {} }),
            "ACME_packing",
        ),
        ("/asset", "version", json!("3.0"), "version 3.0"),
        ("/nodes/0", "children", json!([0]), "cycle"),
        ("/nodes/0", "mesh", json!(9), "there are 2 meshes"),
        (
            "/images/0",
            "bufferView",
            json!(1),
            "image 0: it is not a PNG or JPEG",
        ),
    ] {
        let mut model = Model::of_squares(2);
        model.json.pointer_mut(parent).unwrap()[member] = value;
        let error = model
            .try_batch(&Options::default())
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("in.glb: ") && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn any_wrong_value_gives_a_file_or_an_error_that_names_the_input() {
    fn places(value: &Value, path: String) -> Vec<String> {
        let members = value
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, member)| (name.clone(), member));
        let first = value.get(0).map(|item| ("0".to_owned(), item));
        let below = members
            .chain(first)
            .flat_map(|(step, child)| places(child, format!("{path}/{step}")));
        below
            .chain((!path.is_empty()).then(|| path.clone()))
            .collect()
    }
    let mut sound = Model::of_squares(2);
    sound.json["materials"][0]["normalTexture"] = json!({
        "index": 1, "texCoord": 0, "extensions": { "KHR_texture_transform": { "scale": [1, 2] } },
    });
    sound.primitive(0)["targets"] = json!([{ "POSITION": 0 }]);
    let mut options = Options::default();
    options.levels = 1;
    let mut refused = 0;
    for place in places(&sound.json, String::new()) {
        for wrong in [
            json!(null),
            json!(0),
            json!(4_000_000_000u32),
            json!(1e300),
            json!("x"),
            json!([]),
            json!({}),
        ] {
            let mut model = sound.clone();
            *model.json.pointer_mut(&place).unwrap() = wrong;
            if let Err(error) = model.try_batch(&options) {
                assert!(error.to_string().contains("in.glb: "), "{error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 200, "{refused}");
}
