//! Any sequence of events in a streamer's life, with what must hold. The fuzzer drives it too.

use super::rig::{Rig, View};
use std::{collections::BTreeSet, time::Duration};
use texloom_hal::{TextureDesc, TextureId};

pub const FIRST_MAP: u32 = 1000;

#[derive(Clone, Debug)]
pub enum Event {
    /// A view, for so many frames, with this GPU lag and frame time.
    Look(View, u32, u64, Duration),
    /// Which part of each texture later views show, in UV.
    Window(Option<[[f32; 2]; 2]>),
    Budget(u64),
    Add(TextureDesc),
    /// Its maps get ids at the source that nothing else has, from [`FIRST_MAP`] on.
    AddMaterial(Vec<TextureDesc>),
    Replace(u32, TextureDesc),
    Remove(u32),
    Pin(u32, bool),
    Break(u32, u8),
}

/// The backend and the rig check the order of commands, the budget and the texels.
pub fn fly(mut rig: Rig, events: Vec<Event>, last_view: &View) {
    let (mut failed, mut next_map) = (BTreeSet::new(), FIRST_MAP);
    for event in events {
        for failure in rig.streamer.take_failures() {
            assert!(
                failed.insert(failure.texture.0),
                "a texture was reported twice"
            );
        }
        if let Event::Replace(id, _) | Event::Remove(id) = event {
            failed.remove(&id);
        }
        match event {
            Event::Look(view, frames, lag, time) => {
                (rig.lag, rig.frame_time) = (lag, time);
                (0..frames).for_each(|_| rig.frame(&view));
                rig.check_texels();
            }
            Event::Window(window) => rig.window = window,
            Event::Budget(bytes) => rig.set_budget(bytes),
            Event::Add(desc) => rig.add(desc),
            Event::AddMaterial(maps) => {
                // One that is refused must change nothing.
                drop(rig.add_material(&maps, next_map));
                next_map += maps.len() as u32;
            }
            Event::Replace(id, desc) => rig.replace(id, desc),
            Event::Remove(id) => rig.remove(id),
            Event::Pin(id, on) => rig.streamer.set_pinned(TextureId(id), on),
            Event::Break(id, level) => drop(rig.disk().broken.insert(id, level)),
        }
    }
    rig.settle(last_view);

    let settled = rig.streamer.stats();
    (0..80).for_each(|_| rig.frame(last_view));
    assert_eq!(rig.streamer.stats().uploads, settled.uploads);

    for failure in rig.streamer.take_failures() {
        assert!(
            failed.insert(failure.texture.0),
            "a texture was reported twice"
        );
    }
    assert!(failed.iter().all(|id| rig.disk().broken.contains_key(id)));
}
