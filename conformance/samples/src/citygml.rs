//! CityGML.

use crate::Sample;
use crate::house::{DECOY, ROOF, faces, in_degrees, on_a_grid, spaced, z_up};
use glam::DVec3;

type Place = fn(DVec3) -> DVec3;

/// With the first item again at the end.
fn closed<T: Copy>(ring: &[T]) -> impl Iterator<Item = T> {
    ring.iter().chain(ring.first()).copied()
}

fn polygon(id: &str, points: &[DVec3], place: Place) -> String {
    let list = spaced(closed(points).flat_map(|point| place(point).to_array()));
    format!(
        "<gml:surfaceMember><gml:Polygon gml:id=\"{id}\"><gml:exterior>\n\
         <gml:LinearRing gml:id=\"{id}_0\"><gml:posList>{list}</gml:posList></gml:LinearRing>\n\
         </gml:exterior></gml:Polygon></gml:surfaceMember>\n"
    )
}

/// The roofs are also one surface, for their material to name.
fn surfaces(place: Place) -> String {
    let (mut walls, mut roofs) = (String::new(), String::new());
    for (n, face) in faces().iter().enumerate() {
        *(if face.is_wall() {
            &mut walls
        } else {
            &mut roofs
        }) += &polygon(&format!("p{n}"), &face.points, place);
    }
    format!(
        "<gml:MultiSurface gml:id=\"all\">{walls}<gml:surfaceMember>\
         <gml:CompositeSurface gml:id=\"roofs\">{roofs}</gml:CompositeSurface>\
         </gml:surfaceMember></gml:MultiSurface>"
    )
}

fn appearance(image: &str, targets: &str) -> String {
    let roof = spaced(ROOF);
    format!(
        "<app:appearanceMember><app:Appearance><app:theme>photo</app:theme>\n\
         <app:surfaceDataMember><app:ParameterizedTexture><app:imageURI>{image}</app:imageURI>\n\
         <app:wrapMode>wrap</app:wrapMode>{targets}</app:ParameterizedTexture></app:surfaceDataMember>\n\
         <app:surfaceDataMember><app:X3DMaterial><app:diffuseColor>{roof}</app:diffuseColor>\
         <app:target>#roofs</app:target></app:X3DMaterial></app:surfaceDataMember>\n\
         </app:Appearance></app:appearanceMember>\n"
    )
}

/// `target` is given each wall's id and texture coordinates.
fn targets(target: fn(&str, &str) -> String) -> String {
    let walls = faces()
        .into_iter()
        .enumerate()
        .filter(|(_, face)| face.is_wall());
    let uvs = |ring: &[glam::DVec2]| spaced(closed(ring).flat_map(|uv| uv.to_array()));
    (walls.map(|(n, face)| target(&format!("p{n}"), &uvs(&face.uvs)))).collect()
}

fn listed(id: &str, uvs: &str) -> String {
    format!(
        "<app:target uri=\"#{id}\"><app:TexCoordList><app:textureCoordinates ring=\"#{id}_0\">\
         {uvs}</app:textureCoordinates></app:TexCoordList></app:target>\n"
    )
}

/// A decoy at level 1, and a solid that links to the surfaces which follow it.
fn building(place: Place) -> String {
    let (decoy, surfaces) = (polygon("decoy", &DECOY, place), surfaces(place));
    format!(
        "<core:cityObjectMember><bldg:Building><energy:use>a &amp; b</energy:use>\n\
         <bldg:lod1MultiSurface><gml:MultiSurface>{decoy}</gml:MultiSurface></bldg:lod1MultiSurface>\n\
         <bldg:lod2Solid><gml:Solid><gml:exterior xlink:href=\"#all\"/></gml:Solid></bldg:lod2Solid>\n\
         <bldg:boundedBy><bldg:WallSurface><bldg:lod2MultiSurface>{surfaces}</bldg:lod2MultiSurface>\
         </bldg:WallSurface></bldg:boundedBy></bldg:Building></core:cityObjectMember>\n"
    )
}

/// Doubled and moved, from a template that is neither.
fn implicit(pivot: DVec3) -> String {
    let (pivot, template) = (
        spaced(pivot.to_array()),
        surfaces(|point| z_up(point) / 2.0),
    );
    format!(
        "<core:cityObjectMember><frn:CityFurniture><frn:lod2ImplicitRepresentation><core:ImplicitGeometry>\
         <core:transformationMatrix>2 0 0 5 0 2 0 0 0 0 2 0 0 0 0 1</core:transformationMatrix>\
         <core:relativeGMLGeometry>{template}</core:relativeGMLGeometry>\
         <core:referencePoint><gml:Point><gml:pos>{pivot}</gml:pos></gml:Point></core:referencePoint>\
         </core:ImplicitGeometry></frn:lod2ImplicitRepresentation></frn:CityFurniture></core:cityObjectMember>"
    )
}

pub fn document(code: u32, members: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <core:CityModel xmlns:core=\"http://www.opengis.net/citygml/2.0\">\n\
         <gml:boundedBy><gml:Envelope srsName=\"http://www.opengis.net/def/crs/EPSG/0/{code}\" \
         srsDimension=\"3\"/></gml:boundedBy>\n{members}</core:CityModel>\n"
    )
}

pub fn named(image: &str) -> Sample {
    let members = building(on_a_grid) + &appearance(image, &targets(listed));
    Sample::new("citygml", "", "house.gml", document(25833, &members)).with_wall(image)
}

pub fn all() -> Vec<Sample> {
    let sample = |name, code, members: String| {
        Sample::new("citygml", name, "house.xml", document(code, &members)).with_wall("wall.png")
    };
    let mapped = |target| appearance("wall.png", &targets(target));
    let projected = |id: &str, _: &str| {
        format!(
            "<app:target uri=\"#{id}\"><app:TexCoordGen><app:worldToTexture>\
             1 1 0 4  0 0 1 0  0 0 0 4</app:worldToTexture></app:TexCoordGen></app:target>"
        )
    };
    let associated = |id: &str, uvs: &str| {
        format!(
            "<app:textureParameterization><app:TextureAssociation><app:target>#{id}</app:target>\
             <app:textureParameterization><app:TexCoordList>\
             <app:textureCoordinates>{uvs}</app:textureCoordinates><app:ring>#{id}_0</app:ring>\
             </app:TexCoordList></app:textureParameterization></app:TextureAssociation>\
             </app:textureParameterization>"
        )
    };
    let in_a_part = building(on_a_grid)
        .replace(
            "<bldg:lod2Solid>",
            "<bldg:consistsOfBuildingPart><bldg:BuildingPart><bldg:lod2Solid>",
        )
        .replace(
            "</bldg:Building>",
            "</bldg:BuildingPart></bldg:consistsOfBuildingPart></bldg:Building>",
        );
    vec![
        sample(
            "a national grid",
            25833,
            building(on_a_grid) + &mapped(listed),
        ),
        sample(
            "degrees, appearance first",
            6697,
            mapped(listed) + &building(in_degrees),
        ),
        sample("a finer part", 25833, in_a_part + &mapped(listed)),
        sample(
            "a projected texture",
            25833,
            building(z_up) + &mapped(projected),
        ),
        sample(
            "version 3.0's rings",
            25833,
            building(on_a_grid) + &mapped(associated),
        ),
        sample(
            "a template in degrees",
            6697,
            implicit(in_degrees(DVec3::ZERO)) + &mapped(listed),
        ),
    ]
}
