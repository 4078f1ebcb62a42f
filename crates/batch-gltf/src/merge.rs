//! Pieces into primitives.

use super::Options;
use super::extensions::unknown;
use super::geometry::Geometry;
use super::input::Input;
use super::json::{present, push, put, record_sources, take};
use super::output::Output;
use super::pieces::Piece;
use super::sites::{Parent, Site, Sites};
use glam::{DAffine3, DVec3};
use serde_json::{Value, json};
use std::collections::HashMap;
use texloom_files::cause::Cause;
use texloom_scene::intern;

/// Where a primitive of the output is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Home {
    /// In the input's mesh, in that mesh's space.
    Mesh(usize),
    /// In the new mesh of a site.
    Site(usize),
}

/// The pieces that become one primitive.
pub(super) struct Group {
    pub home: Home,
    pub pieces: Vec<usize>,
}

/// Why a piece can merge with no other.
pub(super) fn solitude<'a>(
    input: &Input<'_>,
    piece: &'a Piece<'_>,
    options: &Options,
) -> Option<&'a str> {
    let blends =
        input.material(piece.source_material())["alphaMode"] == "BLEND" && !options.merge_blended;
    piece
        .held
        .as_deref()
        .or(blends.then_some("it is blended, and a viewer sorts whole primitives"))
}

/// The site of a piece, or why it has to stay in its mesh's space.
pub(super) fn site_of(
    input: &Input<'_>,
    piece: &Piece<'_>,
    sites: &Sites,
) -> Result<usize, String> {
    let site = sites.of_mesh[piece.mesh].clone()?;
    let material = input.material(piece.source_material());
    if material["extensions"].get("KHR_materials_volume").is_some() {
        return Err("its material's thickness is measured in its mesh's space".into());
    }
    if let Some(name) = unknown(material) {
        return Err(format!("its material has {name}"));
    }
    let mut columns = piece.geometry.columns.iter();
    match columns
        .find(|(semantic, column)| semantic.name.starts_with('_') && column.format.width > 2)
    {
        Some((semantic, _)) => Err(format!(
            "{} may be a vector in its mesh's space",
            semantic.name
        )),
        None => Ok(site),
    }
}

/// Each piece is in exactly one group, so there are never more primitives than before.
pub(super) fn group(
    input: &Input<'_>,
    pieces: &[Piece<'_>],
    sites: &Sites,
    options: &Options,
) -> Vec<Group> {
    let (mut known, mut groups) = (HashMap::new(), Vec::new());
    for (at, piece) in pieces.iter().enumerate() {
        let alone = solitude(input, piece, options).map(|_| at);
        let site = site_of(input, piece, sites)
            .ok()
            .filter(|_| alone.is_none());
        let home = site.map_or(Home::Mesh(piece.mesh), Home::Site);
        let key = (home, alone, piece.material, piece.geometry.layout());
        let group = intern(
            &mut known,
            &mut groups,
            key,
            Group {
                home,
                pieces: Vec::new(),
            },
        );
        groups[group].pieces.push(at);
    }
    // What one node shows gains nothing by leaving it.
    for group in &mut groups {
        let mesh = pieces[group.pieces[0]].mesh;
        if input.users[mesh].len() == 1
            && group.pieces.iter().all(|&piece| pieces[piece].mesh == mesh)
        {
            group.home = Home::Mesh(mesh);
        }
    }
    groups
}

pub(super) fn write(
    input: &Input<'_>,
    pieces: &[Piece<'_>],
    sites: &Sites,
    groups: &[Group],
    output: &mut Output<'_>,
) -> Result<(), Cause> {
    let mut of_mesh = vec![Vec::new(); input.users.len()];
    let mut of_site = vec![Vec::new(); sites.sites.len()];
    for group in groups {
        let primitive = primitive(input, pieces, sites, group, output)?;
        match group.home {
            Home::Mesh(mesh) => of_mesh[mesh].push(primitive),
            Home::Site(site) => of_site[site].push(primitive),
        }
    }
    for (mesh, primitives) in of_mesh.into_iter().enumerate() {
        if primitives.is_empty() {
            for &node in &input.users[mesh] {
                for member in ["mesh", "skin", "weights"] {
                    take(&mut output.json["nodes"][node], member);
                }
            }
        } else {
            put(&mut output.json["meshes"][mesh], "primitives", primitives);
        }
    }
    for (site, primitives) in sites.sites.iter().zip(of_site) {
        if !primitives.is_empty() {
            add_node(site, primitives, &mut output.json);
        }
    }
    Ok(())
}

fn primitive(
    input: &Input<'_>,
    pieces: &[Piece<'_>],
    sites: &Sites,
    group: &Group,
    output: &mut Output<'_>,
) -> Result<Value, Cause> {
    let first = &pieces[group.pieces[0]];
    let mut primitive = first.json.clone();
    if let Some(material) = first.material {
        put(&mut primitive, "material", material);
    }
    if let (Home::Mesh(_), [_]) = (group.home, &group.pieces[..]) {
        if first.is_edited {
            first.geometry.write(&mut primitive, output)?;
        }
        return Ok(primitive);
    }

    let mut copies: Vec<(Option<usize>, &Piece<'_>)> = Vec::new();
    for piece in group.pieces.iter().map(|&piece| &pieces[piece]) {
        match group.home {
            Home::Mesh(_) => copies.push((None, piece)),
            Home::Site(_) => copies.extend(
                input.users[piece.mesh]
                    .iter()
                    .map(|&node| (Some(node), piece)),
            ),
        }
    }
    copies.sort_by_key(|&(node, _)| node);

    let (mut merged, mut sources) = (Geometry::default(), Vec::new());
    for (node, piece) in copies {
        let mut geometry = piece.geometry.clone();
        if let (Home::Site(site), Some(node)) = (group.home, node) {
            geometry.transform(
                DAffine3::from_translation(-sites.sites[site].origin)
                    * sites.transform(input, node),
            );
        }
        let mesh = node.map_or(&Value::Null, |_| &input.json["meshes"][piece.mesh]);
        sources.push(present([
            ("firstIndex", (3 * merged.triangles.len()).into()),
            ("indexCount", (3 * geometry.triangles.len()).into()),
            ("node", node.into()),
            ("meshName", mesh["name"].clone()),
            ("meshExtras", mesh["extras"].clone()),
            (
                "materialName",
                input.material(piece.source_material())["name"].clone(),
            ),
            ("extras", piece.json["extras"].clone()),
        ]));
        merged.append(geometry)?;
    }
    merged.write(&mut primitive, output)?;
    take(&mut primitive, "extras");
    record_sources(&mut primitive, sources);
    Ok(primitive)
}

fn add_node(site: &Site, primitives: Vec<Value>, json: &mut Value) {
    let mesh = push(
        json,
        "meshes",
        json!({ "name": "batch", "primitives": primitives }),
    );
    let translation = (site.origin != DVec3::ZERO).then(|| site.origin.to_array().to_vec());
    let node = present([
        ("name", "batch".into()),
        ("mesh", mesh.into()),
        ("skin", site.skin.into()),
        ("translation", translation.into()),
    ]);
    let node = push(json, "nodes", node);
    match &site.parent {
        Parent::Node(parent) => _ = push(&mut json["nodes"][parent], "children", node),
        Parent::Scenes(scenes) => scenes
            .iter()
            .for_each(|scene| _ = push(&mut json["scenes"][scene], "nodes", node)),
    }
}
