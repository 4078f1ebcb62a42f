//! One line of a trace, as JSON.

use crate::Texture;
use serde::de::{self, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer};
use serde_json::Number;
use std::borrow::Cow;
use std::fmt;

/// Other fields, such as a time, are the game's own.
#[derive(Deserialize)]
#[serde(expecting = "a frame, like {\"draws\":[...]}")]
pub(super) struct Line<'a> {
    pub version: Option<u64>,
    #[serde(borrow)]
    pub draws: Vec<Draw<'a>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a draw, like {\"textures\":[\"a.png\"],\"state\":0}")]
pub(super) struct Draw<'a> {
    /// By slot. One that is empty is `null`.
    #[serde(borrow)]
    pub textures: Vec<Option<Slot<'a>>>,
    #[serde(default)]
    pub state: State,
}

/// A number that is only compared. Hashes of 64 bits stay apart, and 1.0 is 1.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(from = "Number")]
pub(super) enum State {
    Whole(i128),
    Other(f64),
}

impl Default for State {
    fn default() -> Self {
        Self::Whole(0)
    }
}

impl From<Number> for State {
    fn from(number: Number) -> Self {
        match (number.as_i128(), number.as_f64().unwrap_or_default()) {
            (Some(whole), _) => Self::Whole(whole),
            (None, float) if float.fract() == 0.0 && float.abs() < 1e38 => {
                Self::Whole(float as i128)
            }
            (None, float) => Self::Other(float),
        }
    }
}

pub(super) enum Slot<'a> {
    Name(Cow<'a, str>),
    Described(Texture),
}

// An untagged enum would copy every name, and say nothing of what is wrong with one.
impl<'de: 'a, 'a> Deserialize<'de> for Slot<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SlotVisitor)
    }
}

struct SlotVisitor;

impl<'de> de::Visitor<'de> for SlotVisitor {
    type Value = Slot<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a texture's name")
    }

    fn visit_borrowed_str<E>(self, name: &'de str) -> Result<Self::Value, E> {
        Ok(Slot::Name(name.into()))
    }

    fn visit_str<E>(self, name: &str) -> Result<Self::Value, E> {
        Ok(Slot::Name(name.to_owned().into()))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        Texture::deserialize(MapAccessDeserializer::new(map)).map(Slot::Described)
    }
}
