//! Drawing sheets from what the batcher made of them.

use super::{Context, Easel};
use crate::{
    check::{Result, require},
    sheet::Sheet,
};
use texloom::{
    BatchedTextures, Mip, MipLevel, TextureDesc, TextureId, TextureSource,
    batching::{Batch, Batcher, Batching, Mesh, Scalar, Semantic, Stream},
};
use texloom_render::{
    Picture,
    gpu::{Gpu, Painter, Texturing, Vertex},
};

const QUAD: [u32; 6] = [0, 1, 2, 0, 2, 3];

/// A batching of one mesh for each tile.
pub(crate) struct Batched {
    pub batching: Batching,
    /// The set of coordinates of each unit.
    units: Vec<u8>,
    /// For each unit, what it should show.
    sheets: Vec<Sheet>,
}

impl Batched {
    /// `sheets` has one for each unit. Those that share a set of coordinates must agree in them.
    pub fn new(batcher: &Batcher<'_>, sheets: &[Sheet], descs: &[TextureDesc]) -> Result<Self> {
        let (mut batcher, units) = (batcher.clone(), batcher.options.units.clone());
        let mesh = |sheet: &Sheet| sheet.mesh(|id| descs[id.index()].extent).0;
        let meshes: Vec<Vec<Vertex>> = sheets.iter().map(mesh).collect();
        let positions = Vec::from_iter(meshes[0].iter().map(|vertex| vertex.position));
        let uvs = |mesh: &Vec<Vertex>| Vec::from_iter(mesh.iter().map(|vertex| vertex.uv));
        let uvs = Vec::from_iter(meshes.iter().map(uvs));
        for tile in 0..sheets[0].tiles.len() {
            let mut mesh = Mesh::new(4)
                .with_indices(&QUAD)
                .with_stream(Stream::floats(Semantic::Position, &positions[4 * tile..]))
                .with_textures(sheets.iter().map(|sheet| sheet.tiles[tile].texture));
            for (unit, (&set, uvs)) in units.iter().zip(&uvs).enumerate() {
                if !units[..unit].contains(&set) {
                    mesh = mesh.with_stream(Stream::floats(Semantic::Uv(set), &uvs[4 * tile..]));
                }
            }
            batcher.add_mesh(mesh);
        }
        Ok(Self {
            batching: batcher.build()?,
            units,
            sheets: sheets.to_vec(),
        })
    }

    /// What all units show, the first at the top. Each set has a backend and one draw call, and
    /// all have the same pipeline.
    pub fn draw<G: Gpu>(
        &self,
        context: &Context<G>,
        source: &impl TextureSource,
    ) -> Result<Picture> {
        let (mut vertices, mut indices, mut passes) = (Vec::new(), Vec::new(), Vec::new());
        for set in &self.batching.sets {
            let mut textures = BatchedTextures::new(context.gpu.backend()?, set)?;
            while !textures.is_loaded() {
                let failures = textures.load(source, 16 << 10)?;
                require!(failures.is_empty(), "{failures:?}");
            }
            let first = indices.len() / QUAD.len();
            for unit in 0..self.units.len() {
                for batch in &set.batches {
                    let base = vertices.len() as u32;
                    vertices.extend(self.vertices(batch, unit));
                    indices.extend(batch.indices.iter().map(|index| base + index));
                }
            }
            passes.push((textures, first..indices.len() / QUAD.len()));
        }
        let texturing = Texturing::Table {
            backend: passes[0].0.backend(),
            feedback: false,
        };
        let mesh = (&vertices[..], &indices[..]);
        let mut easel = Easel::of_mesh(&*context.gpu, self.sheet(), mesh, texturing)?;
        let size = easel.sheet.size();
        let mut pixels = vec![[0; 4]; size.area() as usize];
        for (textures, tiles) in &passes {
            easel.draw(textures.backend(), tiles.clone())?;
            for (old, new) in pixels.iter_mut().zip(easel.read()?.pixels) {
                *old = if new[3] > 0 { new } else { *old };
            }
        }
        Ok(Picture { size, pixels })
    }

    /// The sheets of all units, the first at the top.
    pub fn sheet(&self) -> Sheet {
        let mut all = Sheet::default();
        for (unit, sheet) in (0..).zip(&self.sheets) {
            let first = all.tiles.len();
            all.tiles.extend(&sheet.tiles);
            for tile in &mut all.tiles[first..] {
                tile.rect.y += unit * sheet.size().height;
            }
        }
        all
    }

    /// What a vertex shader would hand on for one unit, read through the batching's layout.
    fn vertices(&self, batch: &Batch, unit: usize) -> Vec<Vertex> {
        let layout = &self.batching.layout;
        let attribute = |semantic| layout.attribute(semantic).expect("every tile has it");
        let vertex = |(index, bytes): (usize, &[u8])| {
            let word =
                |semantic, n: u8| bytes[attribute(semantic).offset..].as_chunks().0[usize::from(n)];
            let float = |semantic, n| f32::from_ne_bytes(word(semantic, n));
            let [x, y, z] = [0, 1, 2].map(|n| float(Semantic::Position, n));
            let top = unit as u32 * self.sheets[0].size().height;
            Vertex {
                position: [x, y + top as f32, z],
                uv: [0, 1].map(|n| float(Semantic::Uv(self.units[unit]), n)),
                color: [u16::MAX; 4],
                normal_and_cutoff: [0; 4],
                texture: match layout.ids.get(unit) {
                    Some(&(at, n)) if attribute(at).scalar == Scalar::Float32 => {
                        float(at, n) as u32
                    }
                    Some(&(at, n)) => u32::from_ne_bytes(word(at, n)),
                    None => batch.instance_ids[index / 4 * self.units.len() + unit].0,
                },
            }
        };
        let all = batch.vertices().chunks(layout.stride);
        all.enumerate().map(vertex).collect()
    }

    /// The first sheet with texture 0 on its own, behind a hardware sampler.
    pub fn draw_original<G: Gpu>(
        &self,
        context: &Context<G>,
        desc: &TextureDesc,
        source: &impl TextureSource,
    ) -> Result<Picture> {
        let sheet = self.sheets[0].clone();
        let ((vertices, indices), tiles) = (sheet.mesh(|_| desc.extent), 0..sheet.tiles.len());
        let texturing = Texturing::Plain { anisotropy: 1 };
        let mut easel = Easel::of_mesh(&*context.gpu, sheet, (&vertices, &indices), texturing)?;
        let mut mips = Vec::new();
        for level in (0..=desc.extent.top_level().0).map(MipLevel) {
            let mip = Mip::new(TextureId(0), desc.extent, desc.format, level);
            source.load(mip, mips.push_mut(vec![0; mip.bytes()]))?;
        }
        easel.painter.add_texture(desc, &mips)?;
        easel.submit(None, tiles)?;
        easel.read()
    }
}
