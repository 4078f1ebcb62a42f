//! Why each primitive of the output is a draw of its own.

use super::input::Input;
use super::json::{index, keys, label, take};
use super::look::{COLOR, spell_one_way};
use super::merge::{Group, Home, site_of, solitude};
use super::pieces::Piece;
use super::sites::{Parent, Sites};
use super::slots::SLOTS;
use super::{Options, Unmerged};
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};

/// How many of the latest primitives are searched for the most similar.
const PEERS: usize = 16;

/// A line for every group but the one that the others would have had to join.
pub(super) fn explain(
    input: &Input<'_>,
    output: &Value,
    pieces: &[Piece<'_>],
    sites: &Sites,
    groups: &[Group],
    options: &Options,
) -> Vec<Unmerged> {
    let (mut unmerged, mut peers) = (Vec::new(), HashMap::<Home, Vec<&Piece<'_>>>::new());
    let mut first_site = None;
    for group in groups {
        let piece = &pieces[group.pieces[0]];
        let is_one_draw = matches!(group.home, Home::Site(_)) || input.users[piece.mesh].len() <= 1;
        if groups.len() == 1 && is_one_draw {
            break;
        }
        let mut reasons = Vec::new();
        if let Some(reason) = solitude(input, piece, options) {
            reasons.push(reason.to_owned());
        } else {
            let site = site_of(input, piece, sites);
            let peers = peers
                .entry(site.clone().map_or(Home::Mesh(piece.mesh), Home::Site))
                .or_default();
            reasons.extend(piece.unatlased.clone());
            match site {
                Err(reason) if !reasons.contains(&reason) => reasons.push(reason),
                Ok(site) if peers.is_empty() => {
                    reasons.extend(apart(input, sites, site, &mut first_site))
                }
                _ => {}
            }
            if piece.unatlased.is_none() {
                let near = peers
                    .iter()
                    .rev()
                    .take(PEERS)
                    .map(|peer| (differences(output, piece, peer), peer));
                if let Some(((_, differences), peer)) =
                    near.min_by_key(|((is_unrelated, all), _)| (*is_unrelated, all.len()))
                {
                    let differences = Vec::from_iter(differences).join(", ");
                    reasons.push(format!(
                        "it differs from {} in {differences}",
                        name(input, peer)
                    ));
                }
            }
            peers.push(piece);
        }
        if !reasons.is_empty() {
            let what = match group.pieces.len() - 1 {
                0 => name(input, piece),
                others => format!("{} and {others} more", name(input, piece)),
            };
            unmerged.push(Unmerged {
                what,
                reason: reasons.join("; "),
            });
        }
    }
    unmerged
}

fn name(input: &Input<'_>, piece: &Piece<'_>) -> String {
    let json = &input.json["meshes"][piece.mesh];
    let mesh = label("mesh", piece.mesh, json);
    match (
        json["primitives"].get(1),
        input.material(piece.source_material())["name"].as_str(),
    ) {
        (None, _) => mesh,
        (_, None) => format!("{mesh} primitive {}", piece.index),
        (_, Some(material)) => format!("{mesh} primitive {} ({material})", piece.index),
    }
}

/// Why a site is not the `first` that stands still. It becomes that if there is none yet.
fn apart(input: &Input<'_>, sites: &Sites, at: usize, first: &mut Option<usize>) -> Option<String> {
    let site = &sites.sites[at];
    match (site.skin, &site.parent) {
        (Some(skin), _) => Some(format!(
            "it follows {}",
            label("skin", skin, &input.json["skins"][skin])
        )),
        (_, &Parent::Node(node)) => Some(format!(
            "it follows {}, which can move or hide",
            label("node", node, &input.json["nodes"][node])
        )),
        (_, parent) => match *first.get_or_insert(at) {
            first if first == at => None,
            first if sites.sites[first].parent != *parent => {
                Some("it is in other scenes than the rest".into())
            }
            _ => Some("it is too far from the rest to merge without losing precision".into()),
        },
    }
}

/// Whether the materials differ in more than their maps, and all that keeps the pieces apart.
fn differences(output: &Value, a: &Piece<'_>, b: &Piece<'_>) -> (bool, BTreeSet<String>) {
    let [ours, theirs] = [a, b].map(|piece| {
        let mut material = piece
            .material
            .map_or(Value::Null, |index| output["materials"][index].clone());
        // A colour alone never keeps primitives apart.
        take(&mut material, COLOR);
        let maps = SLOTS.iter().map(|slot| take(&mut material, slot.path));
        let maps: Vec<_> = maps.collect();
        spell_one_way(&mut material);
        (material, maps)
    });
    let mut found = BTreeSet::new();
    compare(&ours.0, &theirs.0, &mut found);
    // After any other difference, the maps were never meant to be the same.
    let is_unrelated = !found.is_empty();
    if !is_unrelated {
        let pairs = SLOTS.iter().zip(ours.1.iter().zip(&theirs.1));
        found.extend(
            pairs
                .filter(|(_, (a, b))| a != b)
                .map(|(slot, maps)| match maps {
                    (Some(a), Some(b)) => format!(
                        "the {} of its {}",
                        map_difference(output, a, b),
                        slot.name()
                    ),
                    _ => format!("having a {}", slot.name()),
                }),
        );
    }
    let (ours, theirs) = (a.geometry.layout(), b.geometry.layout());
    let unshared = (ours.iter().chain(&theirs))
        .filter(|column| !(ours.contains(column) && theirs.contains(column)));
    found.extend(unshared.map(|(semantic, _)| semantic.name.clone()));
    if found.is_empty() {
        found.insert("its material".into());
    }
    (is_unrelated, found)
}

fn map_difference(output: &Value, a: &Value, b: &Value) -> &'static str {
    let texture = |map: &Value| &output["textures"][index(&map["index"]).unwrap_or(0)];
    let filters = |map: &Value| {
        let sampler =
            index(&texture(map)["sampler"]).map_or(&Value::Null, |at| &output["samplers"][at]);
        [("magFilter", 9729), ("minFilter", 9987)]
            .map(|(name, linear)| index(&sampler[name]).unwrap_or(linear))
    };
    let differs = |name: &str, default: f64| {
        a[name].as_f64().unwrap_or(default) != b[name].as_f64().unwrap_or(default)
    };
    if differs("texCoord", 0.0) {
        "UV set"
    } else if differs("scale", 1.0) || differs("strength", 1.0) {
        "strength"
    } else if filters(a) != filters(b) {
        "filters"
    } else {
        "page"
    }
}

/// The names of the members in which two materials differ.
fn compare(a: &Value, b: &Value, found: &mut BTreeSet<String>) {
    for name in keys(a).chain(keys(b)).filter(|&name| a[name] != b[name]) {
        let is_shared_extension =
            name.starts_with("KHR_") && a[name].is_object() && b[name].is_object();
        match name {
            "texloom" => {}
            "extras" | "extensions" | "pbrMetallicRoughness" => compare(&a[name], &b[name], found),
            _ if is_shared_extension => compare(&a[name], &b[name], found),
            _ => _ = found.insert(name.to_owned()),
        }
    }
}
