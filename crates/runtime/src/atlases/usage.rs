//! Which sprites are drawn after which, lately.

use super::{AtlasPage, Atlases, recording::Recording};
use alloc::vec::Vec;
use texloom_hal::TextureId;
use texloom_partition::Recorder;

#[derive(Debug, Default)]
pub(super) struct Usage {
    /// This interval and the one before. Forgetting an interval then takes no pass over the pairs.
    pub recorders: [Recorder; 2],
    pub recording: Recording,
    /// The frame in which this interval began.
    start: u64,
    /// The state of the last draw, if this frame has had one.
    state: Option<u64>,
    /// For each texture slot, the composition and the page that the last draw had there.
    bound: Vec<Option<(usize, AtlasPage)>>,
}

impl Atlases {
    pub fn report_draw(&mut self, textures: &[TextureId], state: u64) {
        let usage = &mut self.usage;
        let recorder = &mut usage.recorders[0];
        let same_state = usage.state.replace(state) == Some(state);
        if !same_state {
            recorder.change_state();
        }
        if usage.bound.len() < textures.len() {
            usage.bound.resize(textures.len(), None);
        }
        for (slot, bound) in usage.bound.iter_mut().enumerate() {
            let found = |id: &TextureId| Some((*id, self.sprites.get(id)?));
            let Some((id, sprite)) = textures.get(slot).and_then(found) else {
                recorder.unbind(slot);
                *bound = None;
                continue;
            };
            let composition = &mut self.compositions[sprite.composition];
            recorder.bind(slot, id, composition.kind);
            let page = sprite.page().map(|page| (sprite.composition, page));
            if let (Some(old), Some(new)) = (core::mem::replace(bound, page), page) {
                composition.breaks += u64::from(same_state && old.0 == new.0 && old.1 != new.1);
            }
        }
        recorder.draw();
    }

    /// Ends a frame's draws, and now and then an interval.
    pub(super) fn end_frame(&mut self) {
        let usage = &mut self.usage;
        if usage.state.take().is_some() {
            usage.recorders[0].end_frame();
        }
        if self.now.0 >= usage.start + u64::from(self.config.interval) {
            for composition in &mut self.compositions {
                composition.end_interval(&self.config, usage.start);
            }
            usage.start = self.now.0;
            usage.recorders.swap(0, 1);
            usage.recorders[0].clear();
        }
    }
}
