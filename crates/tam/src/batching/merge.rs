//! Writing meshes into batches.

use super::{
    Attribute, Batch, Mesh, Options, Part, Stream, VertexLayout, bins,
    sets::Instance,
    split::{self, Piece, Vertices},
};
use crate::TextureId;
use alloc::vec::Vec;

/// Vertices are put together this many at a time, one attribute after another. The block stays in
/// the first-level cache, so main memory is read once and written once.
const BLOCK: usize = 256;

/// The batches of one set. `instances` are in the order of the input.
pub(super) fn batches(
    meshes: &[Mesh<'_>],
    instances: &[Instance],
    layout: &VertexLayout,
    options: &Options,
) -> Vec<Batch> {
    let limits = options.limits.expressible();
    let mut pieces = Vec::new();
    for of_mesh in instances.chunk_by(|a, b| a.mesh == b.mesh) {
        let mesh = &meshes[of_mesh[0].mesh];
        let cut = split::pieces(mesh, &limits);
        pieces.extend(cut.into_iter().map(|piece| (mesh, of_mesh, piece)));
    }
    pieces.sort_by_key(|(mesh, ..)| mesh.state);

    let mut batches = Vec::new();
    for alike in pieces.chunk_by(|a, b| a.0.state == b.0.state) {
        let size = |piece: &Piece<'_>| [piece.triangle_count(), piece.vertex_count()];
        let sizes: Vec<_> = alike.iter().map(|(.., piece)| size(piece)).collect();
        let limit = [limits.max_triangles, limits.max_vertices];
        for bin in bins::fill(&sizes, limit, options.grouping) {
            let total = |axis: usize| bin.iter().map(|&i| sizes[i][axis] as usize).sum::<usize>();
            let mut batch = Batch {
                state: alike[0].0.state,
                words: Vec::with_capacity(total(1) * layout.stride / 4),
                indices: Vec::with_capacity(3 * total(0)),
                ..Batch::default()
            };
            for (mesh, instances, piece) in bin.iter().map(|&index| &alike[index]) {
                batch.append(mesh, instances, piece, layout, options.units.len());
            }
            batches.push(batch);
        }
    }
    batches
}

impl Batch {
    fn append(
        &mut self,
        mesh: &Mesh<'_>,
        instances: &[Instance],
        piece: &Piece<'_>,
        layout: &VertexLayout,
        units: usize,
    ) {
        let (first_index, first_instance) = (self.indices.len(), self.instances.len());
        let (base, end) = (self.vertex_count, self.vertex_count + piece.vertex_count());
        match &piece.indices {
            Some(indices) => self.indices.extend(indices.iter().map(|i| base + i)),
            None => self.indices.extend(base..end),
        }
        for &Instance { number, .. } in instances {
            self.instances.push(number);
            self.instance_ids.extend(mesh.textures_of(number, units));
        }
        self.parts.push(Part {
            mesh: instances[0].mesh,
            first_triangle: piece.first_triangle,
            indices: first_index as u32..self.indices.len() as u32,
            instances: first_instance as u32..self.instances.len() as u32,
        });
        let textures = mesh.textures_of(instances[0].number, units);
        write_vertices(&mut self.words, mesh, piece, layout, textures);
        self.vertex_count = end;
    }
}

fn write_vertices(
    words: &mut Vec<u32>,
    mesh: &Mesh<'_>,
    piece: &Piece<'_>,
    layout: &VertexLayout,
    textures: &[TextureId],
) {
    let (count, stride) = (piece.vertex_count() as usize, layout.stride);
    // Streams overwrite the same bytes of each block, so ids and defaults are written only once.
    let mut block = layout.blank(textures).repeat(count.min(BLOCK));
    for done in (0..count).step_by(BLOCK) {
        let len = BLOCK.min(count - done);
        let block = &mut block[..len * stride / 4];
        for stream in &mesh.streams {
            let to = layout.attribute(stream.semantic);
            let to = to.expect("the layout has every attribute");
            let rows = bytemuck::cast_slice_mut(block).chunks_exact_mut(stride);
            match &piece.vertices {
                Vertices::Run(run) => transfer(stream, to, rows.zip(run.start + done as u32..)),
                Vertices::Listed(list) => {
                    transfer(stream, to, rows.zip(list[done..].iter().copied()));
                }
            }
        }
        words.extend_from_slice(block);
    }
}

/// Writes the attribute `to` of each row, from the vertex that comes with the row.
fn transfer<'a>(
    stream: &Stream<'_>,
    to: &Attribute,
    rows: impl Iterator<Item = (&'a mut [u8], u32)>,
) {
    let (&Stream { bytes, stride, .. }, offset) = (stream, to.offset);
    let pairs = rows.map(|(row, vertex)| (&mut row[offset..], &bytes[vertex as usize * stride..]));
    if stream.scalar != to.scalar {
        for (to, from) in pairs {
            let components = from[..stream.size()].chunks_exact(stream.scalar.bytes());
            for (to, from) in to.as_chunks_mut().0.iter_mut().zip(components) {
                *to = stream.scalar.widen(from).to_ne_bytes();
            }
        }
        return;
    }
    // A length that is known at compile time makes each copy one or two moves, and not a call.
    match stream.size() {
        4 => pairs.for_each(copy::<4>),
        8 => pairs.for_each(copy::<8>),
        12 => pairs.for_each(copy::<12>),
        16 => pairs.for_each(copy::<16>),
        size => pairs.for_each(|(to, from)| to[..size].copy_from_slice(&from[..size])),
    }
}

fn copy<const N: usize>((to, from): (&mut [u8], &[u8])) {
    to[..N].copy_from_slice(&from[..N]);
}
