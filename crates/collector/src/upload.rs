//! What a client and the server say to each other.

use crate::texture::check_name;
use crate::{Counts, Error};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::{Duration, SystemTime};
use std::{mem, process};

/// Where a server listens unless it is told otherwise: `127.0.0.1:8956`.
pub const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8956);

pub(crate) const UPLOAD_PATH: &str = "/v1/uploads";
pub(crate) const GRAPH_PATH: &str = "/v1/graph";

const VERSION: u64 = 1;

/// Where counts are split. The ids of a trace's parts depend on it, so a change would let a trace
/// that was sent before be counted again.
const PART_BYTES: usize = 240 << 10;

/// Counts with an id, under which they are counted once however often they arrive.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Upload {
    version: u64,
    pub(crate) game: String,
    pub(crate) id: String,
    /// Seconds since the recording. A date would put trust in every player's clock.
    #[serde(default)]
    pub(crate) age: u64,
    pub(crate) counts: Counts,
}

/// The answer to an upload.
#[derive(Serialize, Deserialize)]
pub(crate) struct Receipt {
    pub counted: bool,
}

/// The answer to a request that failed.
#[derive(Serialize, Deserialize)]
pub(crate) struct Failure {
    pub error: String,
}

impl Upload {
    /// Splits `counts`, which were recorded `age` ago, into uploads of at most 256 KiB.
    ///
    /// Their ids are made from `id`, or from the counts themselves if there is none. Equal counts
    /// are then counted once, even if another process sends them.
    ///
    /// # Errors
    /// If a name is empty, too long or has a control character, or a pair is out of range.
    pub fn split(
        game: &str,
        id: Option<&str>,
        age: Duration,
        counts: &Counts,
    ) -> Result<Vec<Self>, Error> {
        let id = id.map_or_else(|| digest(counts), str::to_owned);
        check(game, &id, counts)?;
        let upload = |(part, counts)| Self {
            version: VERSION,
            game: game.to_owned(),
            id: format!("{id}-{part}"),
            age: age.as_secs(),
            counts,
        };
        Ok(parts(counts).into_iter().enumerate().map(upload).collect())
    }

    /// An id that no other process will come up with.
    pub fn fresh_id() -> String {
        format!("{:016x}{:016x}", random(), random())
    }

    #[cfg(feature = "server")]
    pub(crate) fn from_json(json: &[u8]) -> Result<Self, Error> {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        crate::error::parse_versioned(json, "upload", VERSION)
    }
}

pub(crate) fn check(game: &str, id: &str, counts: &Counts) -> Result<(), Error> {
    check_name("the game's name", game)?;
    check_name("the id", id)?;
    counts.check()
}

/// Each part lists the textures of its own pairs. The first has the frames and the draw calls.
fn parts(whole: &Counts) -> Vec<Counts> {
    let mut paired = vec![false; whole.textures.len()];
    for &(a, b, _) in &whole.pairs {
        (paired[a as usize], paired[b as usize]) = (true, true);
    }
    let singles = (0..).zip(&paired).filter(|(_, paired)| !**paired);
    let items = (whole.pairs.iter().copied()).chain(singles.map(|(id, _)| (id, id, 0)));

    let (mut parts, mut positions, mut bytes) = (Vec::new(), HashMap::new(), 0);
    let mut part = Counts {
        frames: whole.frames,
        draw_calls: whole.draw_calls,
        ..Counts::default()
    };
    for (a, b, count) in items {
        if bytes > PART_BYTES {
            parts.push(mem::take(&mut part));
            (positions, bytes) = (HashMap::new(), 0);
        }
        let [a, b] = [a, b].map(|id| {
            *positions.entry(id).or_insert_with(|| {
                let texture = &whole.textures[id as usize];
                bytes += crate::to_json(texture).len() + 1;
                part.textures.push(texture.clone());
                part.textures.len() as u32 - 1
            })
        });
        if a != b {
            bytes += crate::to_json(&(a, b, count)).len() + 1;
            part.pairs.push((a, b, count));
        }
    }
    parts.push(part);
    parts
}

/// FNV-1a of 128 bits. It is stored, and the standard library's hash may change between releases.
pub(crate) fn digest(counts: &Counts) -> String {
    const BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const PRIME: u128 = (1 << 88) + 0x13b;
    let step = |hash: u128, byte: u8| (hash ^ u128::from(byte)).wrapping_mul(PRIME);
    format!("{:032x}", crate::to_json(counts).bytes().fold(BASIS, step))
}

/// The standard library seeds its hashers from the system's entropy.
pub(crate) fn random() -> u64 {
    RandomState::new().hash_one((process::id(), SystemTime::now()))
}
