//! What a view draws, and in which order.

use crate::{
    Error,
    gpu::{Draw, State, ViewBlock},
    scene::frustum::Frustum,
};
use glam::Vec3;
use std::{ops::Range, sync::Arc};
use texloom::{TextureId, assets::Bounds};

/// Triangles that are culled together.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub state: State,
    /// The plain texture or the bindless set that its draw binds.
    pub texture: Option<TextureId>,
    pub indices: Range<u32>,
    pub bounds: Bounds,
    /// Where it is, for the order of blending.
    pub centre: Vec3,
}

/// Every mode draws the triangles in the same order, so that ties in depth fall the same way:
/// solid meshes by state and texture, then blended ones from back to front.
///
/// The runs that a view draws are packed at the start of the index buffer, so culling adds no draw
/// call.
#[derive(Clone, Debug)]
pub(crate) struct DrawOrder {
    indices: Arc<[u32]>,
    runs: Arc<[Run]>,
    /// The runs before the blended ones.
    solid: usize,
    cull: bool,
    /// The runs in the index buffer, and the view that they are for.
    packed: Vec<usize>,
    view: Option<ViewBlock>,
    draws: Vec<Draw>,
    /// Scratch lists, kept so that a frame does not allocate.
    wanted: Vec<usize>,
    rewritten: Vec<u32>,
}

impl DrawOrder {
    /// For an index buffer that starts as `indices`, which `runs` cover in order.
    pub fn new(indices: Arc<[u32]>, runs: Vec<Run>, solid: usize, cull: bool) -> Self {
        Self {
            packed: (0..runs.len()).collect(),
            indices,
            runs: runs.into(),
            solid,
            cull,
            view: None,
            draws: Vec::new(),
            wanted: Vec::new(),
            rewritten: Vec::new(),
        }
    }

    /// One triangle for each pipeline that any view can need.
    pub fn samples(&self) -> Vec<Draw> {
        let sample = |run: &Run| Draw {
            state: run.state,
            texture: run.texture,
            indices: 0..3,
        };
        let mut draws: Vec<Draw> = self.runs.iter().map(sample).collect();
        draws.dedup_by_key(|draw| draw.state);
        draws
    }

    /// The draws for `view`. `write` is given any indices that must change, and where they start.
    pub fn arrange(
        &mut self,
        view: &ViewBlock,
        write: impl FnOnce(u32, &[u32]) -> Result<(), Error>,
    ) -> Result<&[Draw], Error> {
        let fixed = !self.cull && self.solid == self.runs.len();
        if self.view.is_some_and(|last| fixed || last == *view) {
            return Ok(&self.draws);
        }
        self.choose(view);
        let pairs = self.wanted.iter().zip(&self.packed);
        let kept = pairs.take_while(|(new, old)| new == old).count();
        self.draws.clear();
        self.rewritten.clear();
        let mut end = 0;
        for (place, run) in self.wanted.iter().map(|&n| &self.runs[n]).enumerate() {
            let Range { start, end: stop } = run.indices;
            if place >= kept {
                (self.rewritten).extend_from_slice(&self.indices[start as usize..stop as usize]);
            }
            append(&mut self.draws, run, end..end + stop - start);
            end += stop - start;
        }
        if !self.rewritten.is_empty() {
            write(end - self.rewritten.len() as u32, &self.rewritten)?;
        }
        std::mem::swap(&mut self.packed, &mut self.wanted);
        self.view = Some(*view);
        Ok(&self.draws)
    }

    fn choose(&mut self, view: &ViewBlock) {
        let (frustum, eye) = (Frustum::of(view), Vec3::from_slice(&view.eye));
        let seen = |&n: &usize| !self.cull || frustum.may_see(&self.runs[n].bounds);
        self.wanted.clear();
        self.wanted.extend((0..self.runs.len()).filter(seen));
        let solid = self.wanted.partition_point(|&n| n < self.solid);
        let distance = |n: usize| self.runs[n].centre.distance_squared(eye);
        self.wanted[solid..]
            .sort_unstable_by(|&a, &b| distance(b).total_cmp(&distance(a)).then(a.cmp(&b)));
    }
}

/// Extends the last draw if it can, and starts another if not.
fn append(draws: &mut Vec<Draw>, run: &Run, indices: Range<u32>) {
    match draws.last_mut() {
        Some(last) if (last.state, last.texture) == (run.state, run.texture) => {
            last.indices.end = indices.end;
        }
        _ => draws.push(Draw {
            state: run.state,
            texture: run.texture,
            indices,
        }),
    }
}
