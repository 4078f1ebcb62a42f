//! What the keys mean. Movement goes by a key's place, and the rest by what is printed on it.

use super::session::{Command, View};
use glam::{DVec2, DVec3};
use std::collections::HashSet;
use winit::event::KeyEvent;
use winit::keyboard::{Key, KeyCode, NamedKey, PhysicalKey};

/// The keys that are down.
#[derive(Default)]
pub(super) struct Keys(HashSet<KeyCode>);

impl Keys {
    /// Notes a press or a release, and returns what it asks for.
    pub fn handle(&mut self, event: &KeyEvent) -> Option<Command> {
        let PhysicalKey::Code(code) = event.physical_key else {
            return None;
        };
        if !event.state.is_pressed() {
            self.0.remove(&code);
            return None;
        }
        self.0.insert(code);
        Some(match (code, event.logical_key.as_ref()) {
            (_, Key::Character("+" | "=")) => Command::Budget(2.0),
            (_, Key::Character("-")) => Command::Budget(0.5),
            (_, Key::Character("]")) => Command::Target(1.25),
            (_, Key::Character("[")) => Command::Target(0.8),
            _ if event.repeat => return None,
            (KeyCode::Digit1, _) => Command::View(View::Scene),
            (KeyCode::Digit2, _) => Command::View(View::Naive),
            (KeyCode::Digit3, _) => Command::View(View::Difference),
            (KeyCode::Digit4, _) => Command::View(View::Mips),
            (KeyCode::Digit5, _) => Command::View(View::Cache),
            (_, Key::Named(NamedKey::Tab)) => Command::SwitchControls,
            (_, Key::Named(NamedKey::Escape)) => Command::Quit,
            (_, Key::Character("r" | "R")) => Command::ResetCamera,
            (_, Key::Character("h" | "H")) => Command::SwitchOverlay,
            (_, Key::Character("p" | "P") | Key::Named(NamedKey::F12)) => Command::Screenshot,
            _ => return None,
        })
    }

    /// A window without the focus hears of no release.
    pub fn release_all(&mut self) {
        self.0.clear();
    }

    fn axis(&self, less: KeyCode, more: KeyCode) -> f64 {
        f64::from(self.0.contains(&more)) - f64::from(self.0.contains(&less))
    }

    /// Right, up and forwards, in distances a second.
    pub fn walk(&self) -> DVec3 {
        use KeyCode::{KeyA, KeyD, KeyE, KeyQ, KeyS, KeyW, ShiftLeft, ShiftRight};
        let is_fast = self.0.contains(&ShiftLeft) || self.0.contains(&ShiftRight);
        let axes = [(KeyA, KeyD), (KeyQ, KeyE), (KeyS, KeyW)];
        DVec3::from(axes.map(|(less, more)| self.axis(less, more)))
            * if is_fast { 1.2 } else { 0.3 }
    }

    /// Right and down, in radians a second.
    pub fn turn(&self) -> DVec2 {
        use KeyCode::{ArrowDown, ArrowLeft, ArrowRight, ArrowUp};
        DVec2::new(
            self.axis(ArrowLeft, ArrowRight),
            self.axis(ArrowUp, ArrowDown),
        )
    }
}
