//! The two kinds of scene, and as much of either as it takes to place a camera.

use glam::{DVec3, Vec3};
use std::sync::Arc;
use texloom::assets::{BatchedScene, Bounds, Scene, SceneTextures, UpAxis};

/// A scene of either kind, with its textures.
#[non_exhaustive]
pub enum Content {
    /// One that is in memory.
    Whole(Scene, Arc<SceneTextures>),
    /// One that comes in batches.
    Batched(Arc<dyn BatchedScene>),
}

impl Content {
    /// Enough of it to place a camera.
    pub fn outline(&self) -> Outline<'_> {
        match self {
            Self::Whole(scene, _) => scene.into(),
            Self::Batched(scene) => Outline::Batched(&**scene),
        }
    }
}

/// A scene of either kind. A reference to one converts to it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Outline<'a> {
    /// One that is in memory.
    Whole(&'a Scene),
    /// One that is known by the boxes around its batches.
    Batched(&'a dyn BatchedScene),
}

impl<'a> From<&'a Scene> for Outline<'a> {
    fn from(scene: &'a Scene) -> Self {
        Self::Whole(scene)
    }
}

impl<'a> From<&'a dyn BatchedScene> for Outline<'a> {
    fn from(scene: &'a dyn BatchedScene) -> Self {
        Self::Batched(scene)
    }
}

impl<'a> Outline<'a> {
    pub(crate) fn axes(self) -> (DVec3, UpAxis) {
        match self {
            Self::Whole(scene) => (scene.origin.into(), scene.up),
            Self::Batched(scene) => (scene.origin().into(), scene.up()),
        }
    }

    pub(crate) fn texture_count(self) -> usize {
        match self {
            Self::Whole(scene) => scene.textures.len(),
            Self::Batched(scene) => scene.texture_count() as usize,
        }
    }

    /// Points whose hull holds the scene, relative to its origin.
    pub(crate) fn hull(self) -> Box<dyn Iterator<Item = DVec3> + 'a> {
        match self {
            Self::Whole(scene) => {
                let vertices = scene.meshes.iter().flat_map(|mesh| &mesh.vertices);
                Box::new(vertices.map(|vertex| point(vertex.position)))
            }
            Self::Batched(scene) => Box::new(scene.batches().iter().flat_map(corners)),
        }
    }

    /// Points at which there is something to see, relative to the origin.
    pub(crate) fn sights(self) -> Box<dyn Iterator<Item = DVec3> + 'a> {
        match self {
            Self::Whole(scene) => Box::new(scene.meshes.iter().flat_map(|mesh| {
                let corner = |index: u32| point(mesh.vertices[index as usize].position);
                let triangles = mesh.indices.as_chunks::<3>().0.iter();
                triangles.map(move |indices| indices.map(corner).iter().sum::<DVec3>() / 3.0)
            })),
            Self::Batched(scene) => {
                Box::new((scene.batches().iter()).map(|b| point(b.min).midpoint(point(b.max))))
            }
        }
    }
}

fn point(position: [f32; 3]) -> DVec3 {
    Vec3::from(position).as_dvec3()
}

fn corners(bounds: &Bounds) -> [DVec3; 8] {
    let ends = [bounds.min, bounds.max];
    std::array::from_fn(|corner| point([0, 1, 2].map(|axis| ends[corner >> axis & 1][axis])))
}
