//! Which images are in each of naive mode's descriptor sets.

use crate::gpu::{MAPS, Shading};
use texloom::TextureId;

/// Gathers images, each with its sampler, into the sets that draws bind.
#[derive(Debug)]
pub(super) struct NaiveSets<Image> {
    /// Without it, each image is a set.
    bound_maps: Option<Vec<[TextureId; MAPS]>>,
    images: Vec<Image>,
    sets_made: usize,
}

impl<Image: Clone> NaiveSets<Image> {
    pub fn new(shading: Shading<'_>) -> Self {
        Self {
            bound_maps: shading.bound_maps().map(Vec::from),
            images: Vec::new(),
            sets_made: 0,
        }
    }

    pub fn images_per_set(&self) -> usize {
        if self.bound_maps.is_some() { MAPS } else { 1 }
    }

    /// Takes the next texture, and returns the next sets that have all their images now.
    pub fn add(&mut self, image: Image) -> Vec<Vec<Image>> {
        let Some(bound_maps) = &self.bound_maps else {
            return vec![vec![image]];
        };
        self.images.push(image);
        let set = |maps: &[TextureId; MAPS]| {
            let images = maps.iter().map(|map| self.images.get(map.index()).cloned());
            images.collect::<Option<Vec<_>>>()
        };
        let sets: Vec<_> = bound_maps[self.sets_made..].iter().map_while(set).collect();
        self.sets_made += sets.len();
        sets
    }
}
