//! One small scene, saved in every way that Texloom reads, and small files that must be refused.
//!
//! Tests render the samples, and fuzzers start from them. No writer here shares code with a reader.

mod citygml;
mod cityjson;
mod containers;
mod gltf;
mod hostile;
mod house;
mod images;
mod obj;
mod texts;
mod tiles;

pub use gltf::every_map;
pub use hostile::hostile;
pub use images::Look;
pub use obj::reference;

use std::path::{Path, PathBuf};
use std::{fs, io};

/// The files of one scene.
#[derive(Clone)]
pub struct Sample {
    /// The reader that it is for, which is also the name of a fuzz target.
    pub reader: &'static str,
    /// What is special about it. For a hostile one, also what its refusal has to say.
    pub name: String,
    /// Relative paths and contents. The first is the scene, and the last its image.
    pub files: Vec<(String, Vec<u8>)>,
    /// What its image shows.
    pub look: Look,
    /// Whether its texels or vertices were rounded.
    pub is_lossy: bool,
}

impl Sample {
    fn new(reader: &'static str, name: &str, file: &str, content: impl Into<Vec<u8>>) -> Self {
        Self {
            reader,
            name: name.into(),
            files: vec![(file.into(), content.into())],
            look: Look::Colour,
            is_lossy: false,
        }
    }

    fn with(mut self, file: &str, content: impl Into<Vec<u8>>) -> Self {
        self.files.push((file.into(), content.into()));
        self
    }

    /// With the usual image.
    fn with_wall(self, file: &str) -> Self {
        self.with(file, images::png(&Look::Colour.image()))
    }

    fn lossy(self) -> Self {
        let is_lossy = true;
        Self { is_lossy, ..self }
    }

    /// The files as one: each is a line `>>> NAME`, and then its content. An image stands alone.
    pub fn bundle(&self) -> Vec<u8> {
        let entry = |(name, content): &(String, Vec<u8>)| {
            [format!("\n>>> {name}\n").as_bytes(), content].concat()
        };
        match (self.reader, self.files.last()) {
            ("images", Some((_, image))) => image.clone(),
            _ => self.files.iter().flat_map(entry).collect(),
        }
    }

    /// Writes the files below `folder`, and returns the scene's path.
    pub fn write(&self, folder: &Path) -> io::Result<PathBuf> {
        for (name, content) in &self.files {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            fs::write(path, content)?;
        }
        Ok(folder.join(&self.files[0].0))
    }
}

/// Every way of saving the scene. Each must give the picture of its [`reference()`].
pub fn all() -> Vec<Sample> {
    let writers = [
        obj::all,
        gltf::all,
        cityjson::all,
        citygml::all,
        tiles::all,
        images::all,
        containers::all,
        texts::all,
    ];
    writers.into_iter().flat_map(|all| all()).collect()
}
