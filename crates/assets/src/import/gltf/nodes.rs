//! The node hierarchy, flattened.

use super::schema::{Document, Node};
use crate::error::{Cause, fail, lookup};
use crate::import::Context;
use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};
use std::collections::HashSet;

/// A mesh and where it stands.
pub(super) struct Instance {
    pub mesh: usize,
    pub transform: DAffine3,
}

/// The instances in the default scene, depth first.
pub(super) fn instances(
    document: &Document,
    context: &mut Context<'_>,
) -> Result<Vec<Instance>, Cause> {
    let mut instances = Vec::new();
    let mut visited = HashSet::new();
    // A stack of its own, since a hierarchy can be deeper than the call stack.
    let mut pending: Vec<_> = roots(document)?
        .into_iter()
        .rev()
        .map(|root| (root, DAffine3::IDENTITY))
        .collect();
    while let Some((index, parent)) = pending.pop() {
        let node = lookup(&document.nodes, index, "node")?;
        if !visited.insert(index) {
            fail!("node {index} is in a cycle or has two parents");
        }
        if node.extensions.instancing.is_some() {
            context.warn("EXT_mesh_gpu_instancing is not supported, so each mesh is shown once");
        }
        let world = parent * local_transform(node);
        // Joints alone place a skinned mesh, and in the bind pose they leave it as stored.
        let transform = if node.skin.is_some() {
            DAffine3::IDENTITY
        } else {
            world
        };
        instances.extend(node.mesh.map(|mesh| Instance { mesh, transform }));
        pending.extend(node.children.iter().rev().map(|&child| (child, world)));
    }
    Ok(instances)
}

fn roots(document: &Document) -> Result<Vec<usize>, Cause> {
    if !document.scenes.is_empty() {
        let scene = lookup(&document.scenes, document.scene.unwrap_or(0), "scene")?;
        return Ok(scene.nodes.clone());
    }
    let children: HashSet<_> = document
        .nodes
        .iter()
        .flat_map(|node| &node.children)
        .collect();
    Ok((0..document.nodes.len())
        .filter(|index| !children.contains(index))
        .collect())
}

pub(crate) fn local_transform(node: &Node) -> DAffine3 {
    if let Some(matrix) = &node.matrix {
        return DAffine3::from_mat4(DMat4::from_cols_array(matrix));
    }
    let rotation = node
        .rotation
        .and_then(|xyzw| DVec4::from(xyzw).try_normalize());
    DAffine3::from_scale_rotation_translation(
        node.scale.map_or(DVec3::ONE, DVec3::from),
        rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4),
        node.translation.into(),
    )
}
