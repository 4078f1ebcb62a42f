//! Inputs whose vertices say where they came from, and all that must hold of their batchings.

use std::collections::{BTreeMap, BTreeSet};
use texloom_mip_align::{Chain, Extent, Format, MipLevel, Rect};
use texloom_tam::{
    Entry, MipLayout, TextureDesc, TextureId,
    batching::{
        ArraySet, Batch, Batcher, Batching, Error, IdStorage, Limits, Mesh, Options, Scalar,
        Semantic, Stream, VertexLayout,
    },
};

pub fn texture(width: u32, height: u32, format: Format) -> TextureDesc {
    TextureDesc::new(Extent::new(width, height), format, [9; 4])
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub vertices: u32,
    pub indices: Option<Vec<u32>>,
    pub textures: Vec<TextureId>,
    pub state: u32,
}

impl Model {
    pub fn new(triangles: u32, textures: impl IntoIterator<Item = u32>) -> Self {
        Self {
            vertices: 3 * triangles,
            textures: textures.into_iter().map(TextureId).collect(),
            ..Self::default()
        }
    }

    fn corners(&self) -> Vec<u32> {
        (self.indices.clone()).unwrap_or_else(|| (0..self.vertices).collect())
    }
}

#[derive(Clone, Debug)]
pub struct Input {
    pub options: Options,
    pub textures: Vec<TextureDesc>,
    pub models: Vec<Model>,
}

impl Input {
    /// One triangle for each texture.
    pub fn of(textures: impl IntoIterator<Item = TextureDesc>) -> Self {
        let textures = Vec::from_iter(textures);
        Self {
            options: Options::new(Limits::PORTABLE),
            models: Vec::from_iter((0..textures.len() as u32).map(|id| Model::new(1, [id]))),
            textures,
        }
    }

    /// A vertex's first coordinates are its mesh's number and its own.
    pub fn build(&self) -> Result<Batching, Error> {
        let names = |(mesh, model): (usize, &Model)| {
            Vec::from_iter((0..model.vertices).map(|vertex| [mesh as f32, vertex as f32]))
        };
        let names: Vec<_> = self.models.iter().enumerate().map(names).collect();
        let mut batcher = Batcher::new(self.options.clone());
        for &desc in &self.textures {
            batcher.add_texture(desc);
        }
        for (model, names) in self.models.iter().zip(&names) {
            let mesh = Mesh::new(model.vertices)
                .with_stream(Stream::floats(Semantic::Uv(0), names))
                .with_textures(model.textures.iter().copied())
                .with_state(model.state);
            batcher.add_mesh(match &model.indices {
                Some(indices) => mesh.with_indices(indices),
                None => mesh,
            });
        }
        batcher.build()
    }

    pub fn checked(&self) -> Batching {
        let batching = self.build().unwrap();
        self.check(&batching);
        batching
    }

    pub fn check(&self, batching: &Batching) {
        let mut drawn = BTreeMap::new();
        for set in &batching.sets {
            check_arrays(set, &self.options.limits);
            for (id, entry) in &set.table {
                let expected = Entry::absent(&self.textures[id.index()]);
                let residence = entry.residence;
                assert_eq!(
                    *entry,
                    Entry {
                        residence,
                        ..expected
                    }
                );
                let format = residence.map(|at| set.arrays[at.array.index()].format);
                let stored = entry.extent.area() > 1;
                assert_eq!(format, stored.then_some(self.textures[id.index()].format));
            }
            let named = set.batches.iter().flat_map(|batch| &batch.instance_ids);
            let listed = set.table.iter().map(|(id, _)| id);
            assert!(BTreeSet::from_iter(named).into_iter().eq(listed));
            for batch in &set.batches {
                self.check_batch(batch, &batching.layout, &mut drawn);
            }
        }
        let units = self.options.units.len();
        for (mesh, model) in self.models.iter().enumerate() {
            for instance in 0..(model.textures.len() / units) as u32 {
                let mut runs = drawn.remove(&(mesh, instance)).unwrap_or_default();
                runs.sort();
                let within = model.corners().len() as u32 / 3 <= self.options.limits.max_triangles
                    && model.vertices <= self.options.limits.max_vertices;
                assert!(runs.len() <= 1 || !within, "mesh {mesh} was split");
                let corners = runs.into_iter().flat_map(|(_, corners)| corners);
                assert_eq!(Vec::from_iter(corners), model.corners());
            }
        }
        assert!(drawn.is_empty());
    }

    /// Notes, for each instance of a mesh, the runs of its vertices that the batch draws.
    fn check_batch(&self, batch: &Batch, layout: &VertexLayout, drawn: &mut Drawn) {
        let (limits, units) = (self.options.limits, self.options.units.len());
        assert!((1..=limits.max_triangles).contains(&(batch.indices.len() as u32 / 3)));
        assert!(batch.vertex_count <= limits.max_vertices);
        let vertices: Vec<&[u8]> = batch.vertices().chunks(layout.stride).collect();
        assert_eq!(vertices.len(), batch.vertex_count as usize);

        let mut next = 0;
        for part in &batch.parts {
            let model = &self.models[part.mesh];
            assert_eq!(model.state, batch.state);
            let [count, instances, first, base, first_instance] = part.indirect();
            assert_eq!((first, base), (next, 0));
            next += count;
            let indices = &batch.indices[first as usize..next as usize];
            let corners = || indices.iter().map(|&index| vertices[index as usize]);
            let name = |vertex, axis| number(layout, vertex, (Semantic::Uv(0), axis));
            assert!(corners().all(|vertex| name(vertex, 0) as usize == part.mesh));

            for at in (first_instance as usize..).take(instances as usize) {
                let instance = batch.instances[at];
                let textures = &model.textures[instance as usize * units..][..units];
                assert_eq!(&batch.instance_ids[at * units..][..units], textures);
                if self.options.ids != IdStorage::PerInstance {
                    for vertex in corners() {
                        let ids = layout.ids.iter().map(|&id| number(layout, vertex, id));
                        assert!(ids.eq(textures.iter().map(|id| id.0)));
                    }
                }
                let run = (part.first_triangle, corners().map(|v| name(v, 1)).collect());
                drawn.entry((part.mesh, instance)).or_default().push(run);
            }
        }
        assert_eq!(next as usize, batch.indices.len());
    }
}

type Drawn = BTreeMap<(usize, u32), Vec<(u32, Vec<u32>)>>;

fn number(layout: &VertexLayout, vertex: &[u8], (semantic, component): (Semantic, u8)) -> u32 {
    let attribute = layout.attribute(semantic).unwrap();
    let bytes = vertex[attribute.offset..].as_chunks().0[usize::from(component)];
    match attribute.scalar {
        Scalar::Float32 => f32::from_ne_bytes(bytes) as u32,
        _ => u32::from_ne_bytes(bytes),
    }
}

/// The arrays are within the limits, and each mip has blocks of its own where the shader looks.
pub fn check_arrays(set: &ArraySet, limits: &Limits) {
    assert!(set.arrays.len() <= limits.max_arrays.into());
    for array in &set.arrays {
        assert!((1..=limits.max_layers).contains(&array.layers));
        assert!(array.extent.longest_side() <= limits.max_side);
        assert!(array.texel_bytes() <= limits.max_array_bytes);
        for level in 0..array.levels {
            let mip = array.extent.mip(MipLevel(level));
            assert_eq!(array.format.pad(mip), mip);
            let halved = |side: u32, full| side << level == full || side == 1;
            assert!(
                halved(mip.width, array.extent.width) && halved(mip.height, array.extent.height)
            );
        }
    }
    let mut taken: BTreeMap<_, Vec<Rect>> = BTreeMap::new();
    for (_, entry) in &set.table {
        assert_eq!(entry.pack().unpack(), *entry);
        let Some(at) = entry.residence else { continue };
        let array = set.arrays[at.array.index()];
        let chain = Chain::new(entry.extent, array.format, MipLevel::FULL).unwrap();
        let cramped = chain.cell().longest_side() > limits.max_side
            || array.format.bytes(chain.cell()) > limits.max_array_bytes;
        let wanted = entry.sampler.mip.map_or(0, |_| chain.last().0);
        assert!(at.last.0 == wanted || cramped && at.last.0 + 2 >= wanted);
        for level in (0..=at.last.0).map(MipLevel) {
            let (level, rect) = match at.layout {
                MipLayout::ArrayLevels => {
                    let extent = array.format.pad(entry.extent.mip(level));
                    (level, Rect::new(at.x >> level.0, at.y >> level.0, extent))
                }
                _ => (MipLevel::FULL, chain.mip(level).offset(at.x, at.y)),
            };
            assert!(at.layer < array.layers && level.0 < array.levels);
            assert!(rect.is_inside(array.extent.mip(level)));
            let block = array.format.block_side();
            assert_eq!((rect.x % block, rect.y % block), (0, 0));
            let others = taken.entry((at.array, at.layer, level)).or_default();
            assert!(others.iter().all(|other| !other.overlaps(rect)));
            others.push(rect);
        }
    }
}
