//! Usage traces: JSON Lines, a frame a line. Only one frame is in memory at a time.

mod code_page;
mod lines;
mod schema;

pub use code_page::CodePage;
pub(crate) use lines::Lines;

use crate::error::{check_version, require};
use crate::{Counts, Error, Texture};
use schema::{Line, Slot};
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::collections::HashMap;
use std::path::Path;
use texloom_partition::{Format, Kind, Recorder, TextureId};

const VERSION: u64 = 1;
/// With the limit on a line, these two bound the memory that any trace takes.
const MAX_PAIRS: usize = 3_000_000;
const MAX_TEXTURES: usize = 1_000_000;
/// For a texture whose format is not given. No real one has no levels.
const UNKNOWN: Kind = Kind::new(Format::Rgba8, 0);

impl Counts {
    /// Counts the frames of the traces at `paths`, as a [`Recorder`] in the game would have.
    ///
    /// Equal draws in a row are one draw call. Files are UTF-8 or UTF-16, unless they are in
    /// `code_page`.
    ///
    /// # Errors
    /// If a file cannot be read, has no frames or has a bad line, which is named by its number.
    pub fn from_traces(
        paths: &[impl AsRef<Path>],
        code_page: Option<CodePage>,
    ) -> Result<Self, Error> {
        count(
            paths
                .iter()
                .map(|path| Lines::open(path.as_ref(), code_page)),
        )
    }
}

pub(crate) fn count(
    files: impl IntoIterator<Item = Result<Lines, Error>>,
) -> Result<Counts, Error> {
    let (mut reader, mut recorder) = (Reader::default(), Recorder::new(MAX_PAIRS));
    let mut slots = 0;
    for lines in files {
        let (mut lines, before) = (lines?, recorder.frames());
        while reader.advance(&mut lines)? {
            recorder.begin_frame();
            let mut last_state = 0;
            for (state, bindings) in reader.draws() {
                if state != last_state {
                    recorder.change_state();
                }
                for slot in 0..bindings.len().max(slots) {
                    match bindings.get(slot).copied().flatten() {
                        Some((id, kind)) => recorder.bind(slot, id, kind),
                        None => recorder.unbind(slot),
                    }
                }
                recorder.draw();
                (last_state, slots) = (state, bindings.len());
            }
            recorder.end_frame();
        }
        if recorder.frames() == before {
            return Err(Error::file(lines.path(), "it has no frames"));
        }
    }
    let pairs = recorder.pairs().into_iter();
    Ok(Counts {
        frames: recorder.frames(),
        draw_calls: recorder.draws(),
        textures: reader.textures,
        pairs: (pairs.map(|pair| (pair.textures[0].0, pair.textures[1].0, pair.count))).collect(),
        forgotten: recorder.forgotten(),
    })
}

/// Whether a file that starts with `line` is a graph, and not a trace.
pub(crate) fn starts_a_graph(line: &str) -> bool {
    #[derive(Deserialize)]
    struct Keys {
        version: Option<IgnoredAny>,
        edges: Option<IgnoredAny>,
        draws: Option<IgnoredAny>,
    }
    match serde_json::from_str::<Keys>(line) {
        Ok(keys) => keys.draws.is_none() && (keys.version.is_some() || keys.edges.is_some()),
        Err(_) if line.contains("\"draws\"") => false,
        Err(_) => line.trim() == "{" || line.contains("\"version\""),
    }
}

pub(crate) type Binding = Option<(TextureId, Kind)>;

/// The textures so far, and the latest frame.
#[derive(Default)]
pub(crate) struct Reader {
    /// By id, in the order of their first draws.
    pub textures: Vec<Texture>,
    ids: HashMap<String, TextureId>,
    bindings: Vec<Binding>,
    /// Each draw's state, numbered by its changes, and the span of its bindings.
    draws: Vec<(u64, usize, usize)>,
}

impl Reader {
    /// Reads a frame, unless the file has ended.
    pub fn advance(&mut self, lines: &mut Lines) -> Result<bool, Error> {
        let Some(line) = lines.next()? else {
            return Ok(false);
        };
        self.parse(&line).map_err(|error| lines.error(error))?;
        Ok(true)
    }

    /// The frame's draws. None is equal to the one before it.
    pub fn draws(&self) -> impl Iterator<Item = (u64, &[Binding])> {
        (self.draws.iter()).map(|&(state, start, end)| (state, &self.bindings[start..end]))
    }

    fn parse(&mut self, text: &str) -> Result<(), Error> {
        let line: Line<'_> = serde_json::from_str(text).map_err(|error| explain(text, &error))?;
        check_version("trace", line.version.unwrap_or(VERSION), VERSION)?;
        self.bindings.clear();
        self.draws.clear();
        let (mut state, mut last_state) = (0, None);
        for draw in line.draws {
            state += u64::from(last_state.replace(draw.state) != Some(draw.state));
            let start = self.bindings.len();
            let used = draw
                .textures
                .iter()
                .rposition(Option::is_some)
                .map_or(0, |last| last + 1);
            for slot in draw.textures.into_iter().take(used) {
                let binding = slot.map(|slot| self.bind(slot)).transpose()?;
                self.bindings.push(binding);
            }
            let is_repeat = self.draws.last().is_some_and(|&(last_state, from, to)| {
                last_state == state && self.bindings[from..to] == self.bindings[start..]
            });
            if !is_repeat {
                self.draws.push((state, start, self.bindings.len()));
            }
        }
        Ok(())
    }

    /// A format that was given once holds until another is.
    fn bind(&mut self, slot: Slot<'_>) -> Result<(TextureId, Kind), Error> {
        let (name, kind) = match slot {
            Slot::Name(name) => (name, None),
            Slot::Described(Texture { name, kind }) => (name.into(), kind),
        };
        let id = match self.ids.get(&*name) {
            Some(&id) => id,
            None => {
                let (id, texture) = (self.textures.len(), Texture::named(&*name));
                require!(
                    id < MAX_TEXTURES,
                    "there are more than {MAX_TEXTURES} textures"
                );
                texture.check()?;
                self.textures.push(texture);
                *self
                    .ids
                    .entry(name.into_owned())
                    .or_insert(TextureId(id as u32))
            }
        };
        let known = &mut self.textures[id.index()].kind;
        *known = kind.or(*known);
        Ok((id, known.unwrap_or(UNKNOWN)))
    }
}

/// The parser's message without its own line number, which is always 1.
fn explain(line: &str, error: &serde_json::Error) -> Error {
    let value = serde_json::from_str::<serde_json::Value>(line).unwrap_or_default();
    if let Some(Err(later)) =
        (value["version"].as_u64()).map(|v| check_version("trace", v, VERSION))
    {
        return later;
    }
    let message = error.to_string();
    let cause = message
        .rsplit_once(" at line ")
        .map_or(&*message, |split| split.0);
    Error::Invalid(match error.is_eof() {
        _ if starts_a_graph(line) => "a trace has one whole frame a line; is this a graph?".into(),
        true => "it is cut short: a trace has one whole frame a line".into(),
        false => format!("{cause}, at column {}", error.column()),
    })
}
