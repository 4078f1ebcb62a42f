//! A scene on a device, naive, bindless or batched.

use crate::{
    Result,
    scenes::{Scene, TARGET, paint},
};
use std::{ops::Range, time::Instant};
use texloom::{BatchedTextures, Extent, Mip, MipLevel, TextureId, batching::Batching};
use texloom_render::{
    FrameTimes, Picture,
    gpu::{
        Alpha, Bindless, Draw, Frame, Gpu, Painter, Shading, State, Texturing, Vertex, ViewBlock,
    },
};

const SIZE: Extent = Extent::square(TARGET);

/// What is drawn between two changes of backend. The painter clears the target for each.
struct Pass<B> {
    textures: Option<BatchedTextures<B>>,
    draws: Vec<Draw>,
}

pub struct Stage<G: Gpu> {
    painter: G::Painter,
    passes: Vec<Pass<G::Backend>>,
}

fn draw(indices: Range<usize>, texture: Option<TextureId>) -> Draw {
    Draw {
        state: State {
            alpha: Alpha::Opaque,
            double_sided: true,
        },
        texture,
        indices: indices.start as u32..indices.end as u32,
    }
}

impl<G: Gpu> Stage<G> {
    /// A texture for each mesh, and one vertex buffer. There is a bind and a draw for each mesh, or
    /// for each set of `bindless`.
    pub fn baseline(gpu: &G, scene: &Scene, bindless: Option<&Bindless>) -> Result<Self> {
        let (mut vertices, mut draws) = (Vec::new(), Vec::<Draw>::new());
        for (id, mesh) in (0..).map(TextureId).zip(&scene.meshes) {
            let mesh = &mesh[..mesh.len() / 3 * 3];
            let (first, end) = (vertices.len(), vertices.len() + mesh.len());
            let bound = Some(bindless.map_or(id, |sets| sets.set(id)));
            match draws.last_mut().filter(|last| last.texture == bound) {
                Some(last) => last.indices.end = end as u32,
                None => draws.push(draw(first..end, bound)),
            }
            let handle = bindless.map_or(0, |sets| sets.handle(id));
            vertices.extend(mesh.iter().map(|corner| Vertex {
                position: corner.position,
                uv: corner.uv,
                color: corner.color,
                normal_and_cutoff: corner.normal,
                texture: handle,
            }));
        }
        let indices = Vec::from_iter(0..vertices.len() as u32);
        let (mesh, anisotropy) = ((&vertices[..], &indices[..]), 1);
        let shading = bindless.map_or(Shading::Basic, Shading::Bindless);
        let mut painter =
            gpu.shaded_painter(SIZE, mesh, Texturing::Plain { anisotropy }, shading)?;
        for (id, desc) in (0..).map(TextureId).zip(&scene.textures) {
            let mut mips = Vec::new();
            for level in (0..=desc.extent.top_level().0).map(MipLevel) {
                let mip = Mip::new(id, desc.extent, desc.format, level);
                paint(mip, mips.push_mut(vec![0; mip.bytes()]))?;
            }
            painter.add_texture(desc, &mips)?;
            if id.0 % 256 == 0 {
                painter.finish()?;
            }
        }
        painter.finish()?;
        let textures = None;
        let passes = vec![Pass { textures, draws }];
        Ok(Self { painter, passes })
    }

    /// A backend for each set, and a draw for each batch.
    pub fn batched(gpu: &G, batching: &Batching) -> Result<Self> {
        assert_eq!(batching.layout.stride, size_of::<Vertex>());
        let (mut vertices, mut indices) = (Vec::<Vertex>::new(), Vec::new());
        let mut passes = Vec::new();
        for set in &batching.sets {
            let mut draws = Vec::new();
            for batch in &set.batches {
                let (base, first) = (vertices.len() as u32, indices.len());
                vertices.extend(bytemuck::cast_slice::<_, Vertex>(batch.vertices()));
                indices.extend(batch.indices.iter().map(|index| base + index));
                draws.push(draw(first..indices.len(), None));
            }
            let textures = Some(BatchedTextures::new(gpu.backend()?, set)?);
            passes.push(Pass { textures, draws });
        }
        let first = passes[0].textures.as_ref().expect("a set has textures");
        let texturing = Texturing::Table {
            backend: first.backend(),
            feedback: false,
        };
        let mut painter = gpu.painter(SIZE, (&vertices, &indices), texturing)?;
        for textures in passes.iter_mut().flat_map(|pass| &mut pass.textures) {
            while !textures.is_loaded() {
                assert!(textures.load(&paint, 32 << 20)?.is_empty());
                painter.finish()?;
            }
        }
        Ok(Self { painter, passes })
    }

    /// What the arrays take, if there are any.
    pub fn allocated_bytes(&self) -> Option<u64> {
        let bytes = |pass: &Pass<G::Backend>| Some(pass.textures.as_ref()?.allocated_bytes());
        self.passes.iter().map(bytes).sum()
    }

    /// Returns the draw calls that the painter made.
    fn submit(&mut self, pass: usize) -> Result<u32> {
        let Pass { textures, draws } = &self.passes[pass];
        let frame = Frame {
            view: ViewBlock::pixels(SIZE),
            background: [0.0; 4],
            draws,
            depth_prepass: false,
        };
        let backend = textures.as_ref().map(BatchedTextures::backend);
        let counts = self.painter.draw(&frame, backend)?;
        Ok(counts.color + counts.other)
    }

    pub fn frame(&mut self) -> Result<FrameTimes> {
        let start = Instant::now();
        for pass in 0..self.passes.len() {
            self.submit(pass)?;
        }
        let mut times = FrameTimes::default();
        times.submit = start.elapsed();
        self.painter.finish()?;
        times.total = start.elapsed();
        Ok(times)
    }

    /// All passes laid over each other, and their draw calls.
    pub fn picture(&mut self) -> Result<(Picture, u32)> {
        let (mut pixels, mut calls) = (vec![[0; 4]; SIZE.area() as usize], 0);
        for pass in 0..self.passes.len() {
            calls += self.submit(pass)?;
            let drawn = pixels.iter_mut().zip(self.painter.read()?.pixels);
            drawn
                .filter(|(_, new)| new[3] > 0)
                .for_each(|(old, new)| *old = new);
        }
        Ok((Picture { size: SIZE, pixels }, calls))
    }
}
