//! Options on how files are read, which several commands share.

use crate::output::warn;
use anyhow::{Result, anyhow};
use std::path::{Path, PathBuf};
use texloom::assets::{Error as SceneError, ImportOptions, MapChoice, Scene};
use texloom_collector::{CodePage, Error};

#[derive(Clone, clap::Args)]
pub struct ImportArgs {
    /// The folder that all of the scene's files are in [default: the one above the scene's]
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    #[arg(skip)]
    maps: MapChoice,
}

/// For the commands that can use more than base colour.
#[derive(Clone, Copy, clap::Args)]
pub struct MapsArgs {
    /// Which of each material's maps are used
    #[arg(long, default_value = "color")]
    maps: MapsArg,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MapsArg {
    /// Base colour alone
    Color,
    /// Also the normal, metallic-roughness, occlusion and emissive maps
    All,
}

impl MapsArgs {
    pub fn choice(self) -> MapChoice {
        match self.maps {
            MapsArg::Color => MapChoice::Color,
            MapsArg::All => MapChoice::All,
        }
    }
}

impl ImportArgs {
    /// The same, reading the maps that `maps` chooses.
    pub fn with_maps(&self, maps: MapsArgs) -> Self {
        Self {
            maps: maps.choice(),
            ..self.clone()
        }
    }

    pub fn options(&self) -> ImportOptions {
        let mut options = ImportOptions::default();
        options.root.clone_from(&self.root);
        options.maps = self.maps;
        options
    }

    /// Opens a scene, and prints its warnings.
    pub fn open(&self, path: &Path) -> Result<Scene, SceneError> {
        let scene = Scene::open_with(path, &self.options())?;
        scene.warnings.iter().for_each(warn);
        Ok(scene)
    }
}

#[derive(clap::Args)]
pub struct EncodingArgs {
    /// The code page of a trace that is not Unicode, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<CodePage>,
}

type Reader<'a, T> = &'a dyn Fn(Option<CodePage>) -> Result<T, Error>;

impl EncodingArgs {
    /// For counts that cannot be taken back, so that no name is a guess.
    pub fn read_exactly<T>(&self, read: Reader<'_, T>) -> Result<T> {
        read(self.encoding).map_err(explain)
    }

    /// One file that is not Unicode is read again as Windows-1252, with a warning. A pipe cannot
    /// be, and several files need not agree.
    pub fn read<T>(&self, paths: &[PathBuf], read: Reader<'_, T>) -> Result<T> {
        match (read(self.encoding), paths) {
            (Err(error @ Error::NotUnicode { .. }), [path]) if path.is_file() => {
                warn(format_args!(
                    "{error}, so it is read as windows-1252: name another with --encoding"
                ));
                Ok(read(Some(CodePage::WINDOWS_1252))?)
            }
            (result, _) => result.map_err(explain),
        }
    }
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::NotUnicode { .. } => {
            anyhow!("{error}: save it as UTF-8, or name its code page with --encoding")
        }
        _ => error.into(),
    }
}
