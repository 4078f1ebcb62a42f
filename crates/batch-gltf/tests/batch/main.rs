//! Batching, judged by a viewer on the CPU that shares no code with it.

mod carried;
mod meshes;
mod model;
mod textures;
mod viewer;

use model::Model;
use texloom_batch_gltf::{BatchedGltf, Options};
use texloom_files::Error;
use viewer::Viewer;

/// A model before and after.
struct Run {
    before: Viewer,
    after: Viewer,
    batched: BatchedGltf,
}

fn batch_file(name: &str, content: &[u8], options: &Options) -> Result<BatchedGltf, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    BatchedGltf::open(path, options, |_, _| {})
}

impl Model {
    fn try_batch(&self, options: &Options) -> Result<BatchedGltf, Error> {
        batch_file("in.glb", &self.glb(), options)
    }

    fn batch_with(&self, change: impl FnOnce(&mut Options)) -> Run {
        let mut options = Options::default();
        change(&mut options);
        let batched = self.try_batch(&options).unwrap();
        assert!(batched.after.primitives <= batched.before.primitives);
        assert!(batched.after.draws <= batched.before.draws);
        Run {
            before: Viewer::open(&self.glb()),
            after: Viewer::open(&batched.glb),
            batched,
        }
    }

    fn batch(&self) -> Run {
        self.batch_with(|_| {})
    }
}

impl Run {
    /// There are `draws`, and every map of every triangle reads within `tolerance` of what it did.
    #[track_caller]
    fn assert_same(&self, draws: usize, tolerance: f64) {
        assert_eq!(
            self.batched.after.draws, draws,
            "{:#?}",
            self.batched.unmerged
        );
        self.before.assert_looks_like(&self.after, 0, tolerance);
    }

    #[track_caller]
    fn assert_explains(&self, reason: &str) {
        let unmerged = &self.batched.unmerged;
        assert!(
            unmerged.iter().any(|item| item.reason.contains(reason)),
            "{unmerged:#?}"
        );
    }
}
