//! A scene on its way, and what there is to show meanwhile.

use crate::{Api, Content, Device, Error};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fmt, io, panic};
use texloom::assets::{FormatChoice, Scene, SceneTextures};

/// A preview takes a device and pipelines of its own, so a shorter wait goes without.
const PATIENCE: Duration = Duration::from_millis(300);

/// What the window shows while a scene loads.
#[derive(Clone, Debug, Default)]
pub struct Status(Arc<Mutex<News>>);

#[derive(Debug, Default)]
struct News {
    line: String,
    /// With the time from which it is shown.
    preview: Option<(Instant, Scene)>,
}

impl Status {
    /// Replaces the line of text.
    pub fn set(&self, line: impl fmt::Display) {
        self.news().line = line.to_string();
    }

    /// Lets the user move through `scene` without its textures, if those are slow to come.
    pub fn preview(&self, scene: &Scene) {
        if scene.textures.is_empty() {
            return;
        }
        let mut bare = Scene::default();
        (bare.origin, bare.up) = (scene.origin, scene.up);
        (bare.meshes, bare.materials) = (scene.meshes.clone(), scene.materials.clone());
        for material in &mut bare.materials {
            material.texture = None;
            material.maps = None;
            // Unlit and all white, a city would have no shape.
            material.unlit = false;
        }
        self.news().preview = Some((Instant::now() + PATIENCE, bare));
    }

    /// Gives the preview once, if it is due by `now`.
    pub(super) fn take_preview(&self, now: Instant) -> Option<Content> {
        let (_, scene) = self.news().preview.take_if(|(due, _)| *due <= now)?;
        let textures = SceneTextures::new(&scene, FormatChoice::Auto, || {});
        Some(Content::Whole(scene, textures.into()))
    }

    pub(super) fn line(&self) -> String {
        self.news().line.clone()
    }

    fn news(&self) -> MutexGuard<'_, News> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The thread that loads a scene, and the device that is kept for it.
pub(super) struct Loading {
    pub status: Status,
    device: Device,
    loader: JoinHandle<Result<Content, Error>>,
}

impl Loading {
    pub fn start(
        device: Device,
        load: impl FnOnce(&Status) -> Result<Content, Error> + Send + 'static,
    ) -> io::Result<Self> {
        let status = Status::default();
        let shared = status.clone();
        let loader = thread::Builder::new().spawn(move || load(&shared))?;
        Ok(Self {
            status,
            device,
            loader,
        })
    }

    pub fn api(&self) -> Api {
        self.device.api()
    }

    pub fn is_finished(&self) -> bool {
        self.loader.is_finished()
    }

    pub fn finish(self) -> Result<(Device, Content), Error> {
        let content = (self.loader.join()).unwrap_or_else(|cause| panic::resume_unwind(cause));
        Ok((self.device, content?))
    }
}
