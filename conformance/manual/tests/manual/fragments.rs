//! The manual's Rust, each block with the names that its page takes for granted.
#![allow(
    dead_code,
    unused_variables,
    unused_must_use,
    reason = "a fragment is only compiled"
)]

use std::sync::{Arc, mpsc};
use std::time::Duration;
use texloom::loom::{Batch, BatchedScene, Bounds, Loom};
use texloom::partition::{Graph, Kind, Layout, Recorder};
use texloom::*;
use texloom_memory::MemoryBackend;

type Source = fn(Mip, &mut [u8]) -> Result<(), LoadError>;
type AnyStreamer = Streamer<MemoryBackend>;

macro_rules! fragment {
    ($name:ident, $file:literal $(use $path:path;)*, $($argument:ident: $type:ty),*) => {
        #[allow(clippy::too_many_arguments, unused_mut)]
        fn $name($(mut $argument: $type),*) -> Result<(), Box<dyn std::error::Error>> {
            $(use $path;)*
            include!(concat!(env!("OUT_DIR"), "/", $file, ".rs"));
            Ok(())
        }
    };
}

struct Sprite {
    state: u64,
    texture: TextureId,
}

struct Jobs;

impl Jobs {
    fn spawn<T>(&self, job: impl FnOnce() -> T + Send + 'static) {}
}

const GRASS: u16 = 0;
const ROCK: u16 = 1;
const ROAD: u16 = 2;

fragment!(readme, "README-1", backend: MemoryBackend, load_mip: Source, frame_time: Duration);
fragment!(atlases, "atlases-1",);
fragment!(batching, "batching-1" use texloom::hal::Backend;,
    backend: MemoryBackend, source: Source, descs: [TextureDesc; 3], positions: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>, light_uvs: Vec<[f32; 2]>, indices: Vec<u32>);
fragment!(beside_streaming, "batching-2",
    backend: MemoryBackend, source: Source, batching: batching::Batching, page: SourcePage,
    frames: Vec<SpriteDesc>);
fragment!(loom, "loom-1", backend: MemoryBackend, is_visible: fn(&Bounds) -> bool, upload: fn(Batch));
fragment!(materials, "materials-1", streamer: AnyStreamer);
fragment!(partitioning, "partitioning-1", batcher: partition::Batcher, sprites: Vec<Sprite>, layout: Layout);
fragment!(streaming, "streaming-1", streamer: AnyStreamer, frame_time: Duration, waited: Duration);
fragment!(throttle, "streaming-2", streamer: AnyStreamer);
fragment!(telemetry, "telemetry-1", id: TextureId, kind: Kind, recorder: Recorder);
fragment!(terrain, "terrain-1",
    maps: Vec<terrain::SplatMap<'_>>, uv: [f32; 2], paint: Vec<terrain::Paint>, indices: Vec<u32>,
    positions: Vec<[f32; 3]>);
fragment!(transient, "transient-atlases-1",
    backend: MemoryBackend, texture_source: Source, mips: Vec<Vec<u8>>, frame: Rect,
    mean_colour: [u8; 4], frame_time: Duration);
fragment!(recorded, "transient-atlases-2", streamer: AnyStreamer, graph: Graph, sprites: Vec<TextureId>);
fragment!(without_table, "transient-atlases-3",
    streamer: AnyStreamer, sprite: TextureId, pipeline_state: u64, uv: [f32; 2],
    batch: fn(AtlasPage, [f32; 2]));
fragment!(jobs, "transient-atlases-4",
    streamer: AnyStreamer, jobs: Jobs, sender: mpsc::Sender<Plan>, results: mpsc::Receiver<Plan>);

mod embedding {
    include!(concat!(env!("OUT_DIR"), "/embedding-1.rs"));

    #[test]
    fn the_program_streams_its_textures() {
        main().unwrap();
    }
}

#[test]
fn every_block_is_included_here() {
    let this = include_str!("fragments.rs");
    let blocks = texloom_manual::blocks_in("rust");
    for page in blocks.chunk_by(|a, b| a.page == b.page) {
        let stem = page[0]
            .page
            .trim_start_matches("docs/")
            .trim_end_matches(".md");
        for number in 1..=page.len() {
            let is_here = |name: String| this.contains(&name);
            assert!(
                is_here(format!("\"{stem}-{number}\"")) || is_here(format!("/{stem}-{number}.rs")),
                "{stem}"
            );
        }
    }
}
