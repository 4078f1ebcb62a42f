//! What the importers share while a scene is read.

use super::ImportOptions;
use super::finder::Finder;
use std::collections::HashSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use texloom_files::cause::Cause;
use texloom_files::{Warning, limits, text};
use texloom_mesh::MapChoice;
use texloom_texels::Image;

/// The file being imported, and what has gathered around it.
pub(super) struct Context {
    /// The scene, or the tile of it that is being read.
    pub path: PathBuf,
    pub finder: Finder,
    pub maps: MapChoice,
    pub warnings: Vec<Warning>,
    warned: HashSet<Warning>,
    triangles: usize,
}

impl Context {
    pub fn new(path: &Path, options: &ImportOptions) -> Result<Self, Cause> {
        Ok(Self {
            path: path.to_owned(),
            finder: Finder::new(path, options.root.as_deref())?,
            maps: options.maps,
            warnings: Vec::new(),
            warned: HashSet::new(),
            triangles: 0,
        })
    }

    /// Adds a warning about the current file, unless it has been given already.
    pub fn warn(&mut self, cause: impl Display) {
        self.add(Warning::new(self.path.display(), cause));
    }

    pub fn warn_about(&mut self, file: &Path, cause: impl Display) {
        self.add(Warning::new(file.display(), cause));
    }

    fn add(&mut self, warning: Warning) {
        if self.warned.insert(warning.clone()) {
            self.warnings.push(warning);
        }
    }

    /// Makes room for `more` within the scene's limit.
    pub fn count_triangles(&mut self, more: usize) -> Result<(), Cause> {
        self.triangles = self.triangles.saturating_add(more);
        limits::check_triangles(self.triangles)
    }

    pub fn locate(&mut self, reference: &str) -> Result<PathBuf, Cause> {
        self.finder.locate(&self.path, reference)
    }

    pub fn exists(&mut self, reference: &str) -> bool {
        self.finder.exists(&self.path, reference)
    }

    /// The path in a URI. Some exporters do not escape, so a file with the literal name counts.
    pub fn unescape(&mut self, uri: &str) -> String {
        let bytes: Vec<u8> = percent_encoding::percent_decode_str(uri).collect();
        let decoded = text::decode(&bytes);
        let literal = decoded != uri && !self.exists(&decoded) && self.exists(uri);
        if literal { uri.into() } else { decoded.into() }
    }

    pub fn image_at_uri(&mut self, uri: &str) -> Image {
        let reference = self.unescape(uri);
        self.finder.image(&self.path, &reference)
    }
}
