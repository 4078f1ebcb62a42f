//! Where meshes can gather: under the nearest node that moves, or at the top of their scenes.

use super::Options;
use super::extensions::unknown;
use super::geometry::Semantic;
use super::input::Input;
use super::json::{index, label, select};
use super::pieces::Piece;
use glam::{DAffine3, DVec3};
use std::collections::{HashMap, HashSet};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_scene::gltf::local_transform;

/// How far a mesh may be from its site's origin, in metres and in its own radii, whichever is
/// more. Rounding to `f32` then moves a vertex by 0.06 mm, or 1/16,000 of the radius, at most.
const REACH: f64 = 1024.0;

/// What a merged mesh hangs from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Parent {
    Scenes(Vec<usize>),
    Node(usize),
}

/// A place for one merged mesh.
pub(super) struct Site {
    pub parent: Parent,
    pub skin: Option<usize>,
    /// What vertices are relative to, in the parent's space.
    pub origin: DVec3,
}

pub(super) struct Sites {
    pub sites: Vec<Site>,
    /// For each mesh, its site, or the reason that it stays on its nodes.
    pub of_mesh: Vec<Result<usize, String>>,
    spots: Vec<Spot>,
}

/// A node's place.
#[derive(Clone)]
struct Spot {
    parent: Parent,
    /// From the node's space to the parent's.
    transform: DAffine3,
    /// Why nothing here or below may leave its node.
    hold: Option<String>,
}

/// The nearest `f32`, so that a viewer which reads a translation as one loses nothing.
fn origin_near(centre: DVec3) -> DVec3 {
    if centre.length() <= REACH {
        DVec3::ZERO
    } else {
        centre.as_vec3().as_dvec3()
    }
}

impl Sites {
    pub fn find(input: &Input<'_>, pieces: &[Piece<'_>], options: &Options) -> Result<Self, Cause> {
        let mut found = Self {
            sites: Vec::new(),
            of_mesh: Vec::new(),
            spots: spots(input)?,
        };
        let mut meshes = vec![&[][..]; input.users.len()];
        for own in pieces.chunk_by(|a, b| a.mesh == b.mesh) {
            meshes[own[0].mesh] = own;
        }
        let copied = |mesh: usize| {
            let vertices: usize = meshes[mesh]
                .iter()
                .map(|piece| piece.geometry.vertex_count())
                .sum();
            vertices.saturating_mul(input.users[mesh].len().saturating_sub(1))
        };

        // The budget for copies goes first to the meshes that need least of it.
        let mut order: Vec<usize> = (0..meshes.len()).collect();
        order.sort_by_key(|&mesh| copied(mesh));
        let (mut budget, mut by_parent) = (options.max_copied_vertices, HashMap::new());
        found.of_mesh = vec![Ok(0); meshes.len()];
        for mesh in order {
            found.of_mesh[mesh] = match found.obstacle(input, mesh, options) {
                Some(reason) => Err(reason),
                None if copied(mesh) > budget => Err(format!(
                    "{} nodes show its mesh, and copies would add {} vertices",
                    input.users[mesh].len(),
                    copied(mesh)
                )),
                None => found
                    .settle(input, mesh, meshes[mesh], &mut by_parent)
                    .inspect(|_| budget -= copied(mesh)),
            };
        }
        Ok(found)
    }

    /// From the space of the mesh of `node` to that of its site's parent.
    pub fn transform(&self, input: &Input<'_>, node: usize) -> DAffine3 {
        // Joints alone place a skinned mesh.
        match input.buffers.document.nodes[node].skin {
            Some(_) => DAffine3::IDENTITY,
            None => self.spots[node].transform,
        }
    }

    fn obstacle(&self, input: &Input<'_>, mesh: usize, options: &Options) -> Option<String> {
        let (users, nodes) = (&input.users[mesh], &input.buffers.document.nodes);
        let home = |node: usize| (&self.spots[node].parent, nodes[node].skin);
        let fixed = input
            .extensions
            .fixed(input.users.len())
            .filter(|fixed| mesh < fixed.0);
        let has_inverse = |node: usize| self.transform(input, node).inverse().is_finite();
        let reason = if users.is_empty() {
            "no node shows its mesh"
        } else if options.keep_nodes {
            "nodes are asked to keep their meshes"
        } else if let Some((_, name)) = fixed {
            return Some(format!("{name} needs its mesh to keep its index"));
        } else if let Some(hold) = users.iter().find_map(|&node| self.spots[node].hold.clone()) {
            return Some(hold);
        } else if let Some(name) = users
            .iter()
            .find_map(|&node| input.extensions.referrer(node))
        {
            return Some(format!("{name} may refer to its node"));
        } else if !select(&input.json["meshes"][mesh], "primitives/*/targets").is_empty() {
            "its mesh has morph targets"
        } else if users
            .iter()
            .any(|&node| !nodes[node].extensions.instancing.attributes.is_empty())
        {
            "its node has EXT_mesh_gpu_instancing"
        } else if users.iter().any(|&node| home(node) != home(users[0])) {
            "its mesh is shown by nodes that move apart, or are in different scenes"
        } else if !users.iter().all(|&node| has_inverse(node)) {
            "its node is scaled to nothing"
        } else {
            return None;
        };
        Some(reason.into())
    }

    /// The first site that every copy of the mesh is in reach of, or a new one.
    fn settle(
        &mut self,
        input: &Input<'_>,
        mesh: usize,
        pieces: &[Piece<'_>],
        by_parent: &mut HashMap<(Parent, Option<usize>), Vec<usize>>,
    ) -> Result<usize, String> {
        let users = &input.users[mesh];
        let (parent, skin) = (
            self.spots[users[0]].parent.clone(),
            input.buffers.document.nodes[users[0]].skin,
        );
        let bounds = pieces.iter().filter_map(|piece| {
            Some(
                piece
                    .geometry
                    .columns
                    .get(&Semantic::new("POSITION"))?
                    .bounds(),
            )
        });
        let (min, max) = bounds
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_default();
        let (min, max) = (min.as_dvec3(), max.as_dvec3());
        let copies = users.iter().map(|&node| {
            let transform = self.transform(input, node);
            let radius = (transform.matrix3.abs() * (max - min)).length() / 2.0;
            (
                transform.transform_point3(min.midpoint(max)),
                REACH * radius.max(1.0),
            )
        });
        let copies: Vec<_> = copies.collect();
        let reaches = |origin: DVec3| {
            skin.is_some()
                || copies
                    .iter()
                    .all(|&(centre, reach)| centre.distance(origin) <= reach)
        };

        let nearby = by_parent.entry((parent.clone(), skin)).or_default();
        if let Some(&site) = nearby
            .iter()
            .find(|&&site| reaches(self.sites[site].origin))
        {
            return Ok(site);
        }
        let centre = copies.iter().map(|copy| copy.0).sum::<DVec3>() / copies.len() as f64;
        let origin = if skin.is_some() {
            DVec3::ZERO
        } else {
            origin_near(centre)
        };
        if !reaches(origin) {
            return Err("its nodes are too far apart to merge without losing precision".into());
        }
        nearby.push(self.sites.len());
        self.sites.push(Site {
            parent,
            skin,
            origin,
        });
        Ok(self.sites.len() - 1)
    }
}

fn spots(input: &Input<'_>) -> Result<Vec<Spot>, Cause> {
    let document = input.buffers.document;
    let moving = ["animations/*/channels/*/target/node", "skins/*/joints/*"]
        .into_iter()
        .flat_map(|path| select(input.json, path));
    let moving: HashSet<usize> = moving.filter_map(index).collect();
    let mut scenes = vec![Vec::new(); document.nodes.len()];
    for (at, scene) in document.scenes.iter().enumerate() {
        scene.nodes.iter().for_each(|&root| scenes[root].push(at));
    }
    let children: HashSet<_> = document
        .nodes
        .iter()
        .flat_map(|node| &node.children)
        .collect();
    let roots = scenes
        .into_iter()
        .enumerate()
        .filter(|(node, _)| !children.contains(node));
    // A stack of its own, since a hierarchy can be deeper than the call stack.
    let mut pending: Vec<_> = roots
        .map(|(node, scenes)| {
            let hold = (scenes.is_empty() && !document.scenes.is_empty())
                .then(|| "its node is in no scene".into());
            (
                node,
                Spot {
                    parent: Parent::Scenes(scenes),
                    transform: DAffine3::IDENTITY,
                    hold,
                },
            )
        })
        .collect();

    let mut spots = vec![None; document.nodes.len()];
    while let Some((node, mut spot)) = pending.pop() {
        let json = &input.json["nodes"][node];
        spot.transform *= local_transform(&document.nodes[node]);
        if moving.contains(&node)
            || input.extensions.animates("nodes", node)
            || input.extensions.referrer(node).is_some()
            || json["extensions"].get("KHR_node_visibility").is_some()
        {
            (spot.parent, spot.transform) = (Parent::Node(node), DAffine3::IDENTITY);
        }
        if let Some(name) = unknown(json) {
            spot.hold = Some(format!("{} has {name}", label("node", node, json)));
        }
        pending.extend(
            document.nodes[node]
                .children
                .iter()
                .map(|&child| (child, spot.clone())),
        );
        if spots[node].replace(spot).is_some() {
            fail!(Damaged, "node {node} is in a cycle or has two parents");
        }
    }
    let reached = spots.into_iter().enumerate();
    reached
        .map(|(node, spot)| {
            spot.ok_or_else(|| Cause::damaged(format_args!("node {node} is in or below a cycle")))
        })
        .collect()
}
