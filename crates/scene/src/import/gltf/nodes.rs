//! The node hierarchy, flattened.

use super::Buffers;
use super::schema::{Document, Node};
use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4, Vec4Swizzles};
use std::collections::{BTreeMap, HashSet};
use texloom_files::cause::{Cause, lookup};
use texloom_files::fail;

/// A mesh and where it stands.
pub(super) struct Instance<'a> {
    pub mesh: usize,
    transform: DAffine3,
    /// The accessors of `EXT_mesh_gpu_instancing`, which make copies within the node.
    copies: &'a BTreeMap<String, usize>,
}

impl Instance<'_> {
    pub fn copy_count(&self, document: &Document) -> Result<usize, Cause> {
        match self.copies.values().next() {
            Some(&first) => Ok(lookup(&document.accessors, first, "accessor")?.count),
            None => Ok(1),
        }
    }

    /// One for each copy.
    pub fn transforms(&self, buffers: &Buffers<'_>) -> Result<Vec<DAffine3>, Cause> {
        let count = self.copy_count(buffers.document)?;
        let read = |name: &str, width| match self.copies.get(name) {
            Some(&accessor) => match buffers.vectors(accessor, width..=width)? {
                values if values.len() == count => Ok(values),
                values => fail!(
                    Damaged,
                    "{name} has {} elements for {count} copies",
                    values.len()
                ),
            },
            None => Ok(Vec::new()),
        };
        let (moves, turns) = (read("TRANSLATION", 3)?, read("ROTATION", 4)?);
        let scales = read("SCALE", 3)?;
        // With none of the three, all copies are in one place.
        let count = moves
            .len()
            .max(turns.len())
            .max(scales.len())
            .max(count.min(1));
        let transform = |index: usize| {
            let vector = |values: &[glam::Vec4]| Some(values.get(index)?.xyz().as_dvec3().into());
            let copy = Node {
                translation: vector(&moves).unwrap_or_default(),
                rotation: turns.get(index).map(|turn| turn.as_dvec4().into()),
                scale: vector(&scales),
                ..Node::default()
            };
            self.transform * local_transform(&copy)
        };
        Ok((0..count).map(transform).collect())
    }
}

/// The instances in the default scene, depth first, with the scene at `placement`.
pub(super) fn instances(
    document: &Document,
    placement: DAffine3,
) -> Result<Vec<Instance<'_>>, Cause> {
    let mut instances = Vec::new();
    let mut visited = HashSet::new();
    // A stack of its own, since a hierarchy can be deeper than the call stack.
    let mut pending: Vec<_> = roots(document)?
        .into_iter()
        .rev()
        .map(|root| (root, placement))
        .collect();
    while let Some((index, parent)) = pending.pop() {
        let node = lookup(&document.nodes, index, "node")?;
        if !visited.insert(index) {
            fail!(Damaged, "node {index} is in a cycle or has two parents");
        }
        let world = parent * local_transform(node);
        // Joints alone place a skinned mesh, and in the bind pose they leave it as stored.
        let transform = if node.skin.is_some() {
            placement
        } else {
            world
        };
        let copies = &node.extensions.instancing.attributes;
        instances.extend(node.mesh.map(|mesh| Instance {
            mesh,
            transform,
            copies,
        }));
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

pub fn local_transform(node: &Node) -> DAffine3 {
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
