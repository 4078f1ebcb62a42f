//! Grouping a surface's five maps into the streamer's materials, which hold four.

use crate::gpu::MAPS;
use std::collections::HashMap;
use texloom::{Sampler, TextureId};

const MAPS_IN_A_MATERIAL: usize = 4;
/// A material takes one id, and one more for each map that it may have.
pub(crate) const IDS_FOR_A_MATERIAL: usize = 1 + MAPS_IN_A_MATERIAL;
/// The order in which maps find a material. Of five images, the occlusion map is the one left over.
const PRECEDENCE: [usize; MAPS] = [0, 1, 2, 4, 3];

/// One of a surface's maps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Map<'a> {
    pub texture: TextureId,
    pub sampler: Sampler,
    /// Empty if it reads those of the vertices.
    pub uvs: &'a [[f32; 2]],
}

/// Where a shader finds one of a surface's maps. `materials.wgsl` reads the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Handle(pub u32);

impl Handle {
    const LEADER_SHIFT: u32 = 27;
    const COLUMN_SHIFT: u32 = 30;
    /// For a map that the surface lacks. Its leader is none of the maps.
    const NONE: Self = Self(Materials::WHITE.0 | 7 << Self::LEADER_SHIFT);

    /// `leader` is the one of the surface's maps whose sample has this one in `column`.
    fn new(material: TextureId, leader: usize, column: usize) -> Self {
        let (leader, column) = (leader as u32, column as u32);
        Self(material.0 | leader << Self::LEADER_SHIFT | column << Self::COLUMN_SHIFT)
    }

    /// The material to request, if this is the handle of `map` and that is a leader.
    pub fn led_by(self, map: usize) -> Option<TextureId> {
        let leader = (self.0 >> Self::LEADER_SHIFT & 7) as usize;
        (leader == map).then_some(TextureId(self.0 % (1 << Self::LEADER_SHIFT)))
    }
}

/// The distinct materials of a scene, each a list of its textures. A streamer is given one white
/// texel and then these in order, which is how their ids are known in advance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Materials {
    lists: Vec<Vec<TextureId>>,
    ids: HashMap<Vec<TextureId>, TextureId>,
}

impl Materials {
    pub const WHITE: TextureId = TextureId(0);

    /// Adds what one surface needs. Maps that share coordinates and a sampler share a material
    /// while it has room, and so one request and one sample.
    pub fn add(&mut self, maps: [Option<Map<'_>>; MAPS]) -> [Handle; MAPS] {
        let mut handles = [Handle::NONE; MAPS];
        for leader in PRECEDENCE {
            let Some(first) = maps[leader].filter(|_| handles[leader] == Handle::NONE) else {
                continue;
            };
            // Gather the maps that can go with it. One texture in two roles takes one column.
            let (mut textures, mut members) = (Vec::new(), Vec::new());
            for role in PRECEDENCE
                .into_iter()
                .filter(|&n| handles[n] == Handle::NONE)
            {
                let fits = |map: &Map<'_>| map.sampler == first.sampler && map.uvs == first.uvs;
                let Some(map) = maps[role].filter(|map| role == leader || fits(map)) else {
                    continue;
                };
                if let Some(column) = textures.iter().position(|&known| known == map.texture) {
                    members.push((role, column));
                } else if textures.len() < MAPS_IN_A_MATERIAL {
                    members.push((role, textures.len()));
                    textures.push(map.texture);
                }
            }
            let id = self.intern(textures);
            for (role, column) in members {
                handles[role] = Handle::new(id, leader, column);
            }
        }
        handles
    }

    fn intern(&mut self, textures: Vec<TextureId>) -> TextureId {
        *self.ids.entry(textures).or_insert_with_key(|textures| {
            let id = TextureId((1 + IDS_FOR_A_MATERIAL * self.lists.len()) as u32);
            self.lists.push(textures.clone());
            id
        })
    }

    pub fn lists(&self) -> &[Vec<TextureId>] {
        &self.lists
    }

    /// The scene's textures behind one of the streamer's ids: all of a material's, one for the id
    /// of a map, and none for [`Materials::WHITE`].
    pub fn textures(&self, id: TextureId) -> &[TextureId] {
        let Some(index) = id.index().checked_sub(1) else {
            return &[];
        };
        let list = &self.lists[index / IDS_FOR_A_MATERIAL];
        match index % IDS_FOR_A_MATERIAL {
            0 => list,
            map => &list[map - 1..map],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use texloom::AddressMode;

    fn maps(textures: [u32; MAPS]) -> [Option<Map<'static>>; MAPS] {
        textures.map(|texture| {
            Some(Map {
                texture: TextureId(texture),
                sampler: Sampler::default(),
                uvs: &[],
            })
        })
    }

    fn lists(materials: &Materials) -> Vec<Vec<u32>> {
        let numbers = |list: &Vec<TextureId>| list.iter().map(|id| id.0).collect();
        materials.lists().iter().map(numbers).collect()
    }

    fn requests(handles: [Handle; MAPS]) -> Vec<u32> {
        Vec::from_iter((0..MAPS).filter_map(|map| Some(handles[map].led_by(map)?.0)))
    }

    #[test]
    fn four_images_are_one_request_and_are_added_once() {
        let mut materials = Materials::default();
        let handles = materials.add(maps([10, 11, 12, 12, 13]));
        assert_eq!(materials.add(maps([10, 11, 12, 12, 13])), handles);
        assert_eq!(lists(&materials), [[10, 11, 12, 13]]);
        assert_eq!(requests(handles), [1]);
        assert_eq!(handles[2], handles[3]);
        assert_eq!(materials.textures(TextureId(3)), [TextureId(11)]);
    }

    #[test]
    fn a_fifth_image_other_coordinates_and_another_sampler_each_take_a_material() {
        let mut materials = Materials::default();
        assert_eq!(requests(materials.add(maps([0, 1, 2, 3, 4]))), [1, 6]);
        assert_eq!(lists(&materials), [vec![0, 1, 2, 4], vec![3]]);

        let (mut materials, mut surface) = (Materials::default(), maps([0, 1, 2, 2, 4]));
        surface[0] = None;
        surface[3].as_mut().unwrap().uvs = &[[0.5; 2]];
        surface[4].as_mut().unwrap().sampler.address = [AddressMode::Mirror; 2];
        assert_eq!(requests(materials.add(surface)), [1, 11, 6]);
        assert_eq!(lists(&materials), [vec![1, 2], vec![4], vec![2]]);
    }
}
