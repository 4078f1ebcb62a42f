//! CityJSON and CityJSONSeq.

use crate::Sample;
use crate::house::{DECOY, Face, ROOF, faces, in_degrees, on_a_grid, z_up};
use glam::DVec3;
use serde_json::{Value, json};

/// A document of one building, whose faces are a geometry at level 2 behind a decoy at level 1.
pub fn building(faces: &[Face], image: &str, place: impl Fn(DVec3) -> DVec3) -> Value {
    let mut vertices = DECOY.map(|point| place(point).to_array()).to_vec();
    let (mut uvs, mut rings, mut textures, mut materials) = (vec![], vec![], vec![], vec![]);
    for face in faces {
        rings.push([Vec::from_iter(
            vertices.len()..vertices.len() + face.points.len(),
        )]);
        vertices.extend(face.points.iter().map(|&point| place(point).to_array()));
        let mapped = [0].into_iter().chain(uvs.len()..uvs.len() + face.uvs.len());
        textures.push(match face.is_wall() {
            true => json!([Vec::from_iter(mapped)]),
            false => json!([[null]]),
        });
        uvs.extend(face.uvs.iter().map(|uv| uv.to_array()));
        materials.push((!face.is_wall()).then_some(0));
    }
    json!({
        "type": "CityJSON",
        "version": "2.0",
        "CityObjects": { "house": { "type": "Building", "geometry": [
            { "type": "MultiSurface", "lod": "1", "boundaries": [[[0, 1, 2]]] },
            {
                "type": "MultiSurface",
                "lod": "2.2",
                "boundaries": rings,
                "texture": { "photo": { "values": textures } },
                "material": { "paint": { "values": materials } },
            },
        ] } },
        "vertices": vertices,
        "appearance": {
            "textures": [{ "type": "PNG", "image": image, "wrapMode": "wrap" }],
            "materials": [{ "name": "roof", "diffuseColor": ROOF }],
            "vertices-texture": uvs,
        },
    })
}

pub fn named(image: &str) -> Sample {
    let text = format!("{:#}", building(&faces(), image, on_a_grid));
    Sample::new("cityjson", "", "house.city.json", text).with_wall(image)
}

/// An instance, turned by a quarter and doubled, of a template that is the other way round.
fn instance(pivot: DVec3) -> Value {
    let undo = |point| {
        let DVec3 { x, y, z } = z_up(point) / 2.0;
        DVec3::new(y, -x, z)
    };
    let mut city = building(&faces(), "wall.png", undo);
    let template = city["CityObjects"]["house"]["geometry"][1].take();
    city["geometry-templates"] =
        json!({ "templates": [template], "vertices-templates": city["vertices"] });
    city["vertices"] = json!([pivot.to_array()]);
    city["CityObjects"]["house"]["geometry"] = json!([{
        "type": "GeometryInstance",
        "template": 0,
        "boundaries": [0],
        "transformationMatrix": [0, -2, 0, 0, 2, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1],
    }]);
    city
}

/// A line for each face, with its own vertices and appearance, in millimetres.
fn sequence(separator: &str) -> String {
    let header = json!({
        "type": "CityJSON",
        "version": "2.0",
        "transform": { "scale": [0.001, 0.001, 0.001], "translate": on_a_grid(DVec3::ZERO).to_array() },
        "CityObjects": {},
        "vertices": [],
    });
    let feature = |face| {
        let mut feature = building(&[face], "wall.png", |point| z_up(point) * 1000.0);
        feature["type"] = "CityJSONFeature".into();
        feature.as_object_mut().unwrap().remove("version");
        feature
    };
    let lines = [header].into_iter().chain(faces().into_iter().map(feature));
    lines.map(|line| format!("{separator}{line}\n")).collect()
}

pub fn all() -> Vec<Sample> {
    let sample = |name, text: String| {
        Sample::new("cityjson", name, "house.json", text).with_wall("wall.png")
    };
    let geographic = |mut city: Value| {
        city["metadata"]["referenceSystem"] = "https://www.opengis.net/def/crs/EPSG/0/6697".into();
        city.to_string()
    };
    vec![
        sample(
            "a national grid",
            building(&faces(), "wall.png", on_a_grid).to_string(),
        ),
        sample(
            "degrees",
            geographic(building(&faces(), "wall.png", in_degrees)),
        ),
        sample("a template", instance(on_a_grid(DVec3::ZERO)).to_string()),
        sample(
            "a template in degrees",
            geographic(instance(in_degrees(DVec3::ZERO))),
        ),
        sample("a sequence", sequence("")),
        sample("a sequence with record separators", sequence("\x1e")),
    ]
}
