//! A scene that is ready to be shown, and the device for it.

use std::sync::Arc;
use texloom::{
    assets::{BatchedScene, Scene, SceneTextures},
    hal::Features,
};
use texloom_render::{Device, Error, Outline, Renderer, Settings};

pub enum Content {
    Whole(Scene, Arc<SceneTextures>),
    Batched(Arc<dyn BatchedScene>),
}

pub struct Stage {
    pub device: Device,
    pub content: Content,
}

impl Stage {
    pub fn outline(&self) -> Outline<'_> {
        match &self.content {
            Content::Whole(scene, _) => scene.into(),
            Content::Batched(scene) => Outline::Batched(&**scene),
        }
    }

    pub fn has_feedback(&self) -> bool {
        (self.device.capabilities().features).contains(Features::FEEDBACK)
    }

    /// If the scene comes in batches, `choose` says which to load.
    pub fn start(
        self,
        settings: Settings,
        choose: impl FnOnce(&dyn BatchedScene) -> Result<Vec<usize>, Error>,
    ) -> Result<Renderer, Error> {
        match self.content {
            Content::Whole(scene, textures) => {
                Renderer::new(self.device, &scene, textures, settings)
            }
            Content::Batched(scene) => {
                let batches = choose(&*scene)?;
                Renderer::batched(self.device, scene, &batches, settings)
            }
        }
    }
}
