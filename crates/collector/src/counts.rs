//! What was counted over some frames.

use crate::error::require;
use crate::{Error, Texture};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// The largest whole number that every JSON library holds exactly.
const MAX_COUNT: u64 = (1 << 53) - 1;

/// The batches that pairs of textures broke over some frames.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with counts")]
#[non_exhaustive]
pub struct Counts {
    /// The frames that were recorded.
    pub frames: u64,
    /// The draw calls in them.
    pub draw_calls: u64,
    /// Each under a name of its own. One that is in no pair is a node with no edges.
    pub textures: Vec<Texture>,
    /// Two positions in `textures`, and how often a change between the two broke a batch.
    pub pairs: Vec<(u32, u32, u64)>,
    /// The broken batches that are in no pair, because memory is bounded. It is not sent.
    #[serde(skip)]
    pub forgotten: u64,
}

impl Counts {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let mut names = HashSet::new();
        for texture in &self.textures {
            texture.check()?;
            require!(
                names.insert(&texture.name),
                "{} is listed twice",
                texture.name
            );
        }
        let textures = self.textures.len();
        for (index, &(a, b, _)) in self.pairs.iter().enumerate() {
            let last = a.max(b) as usize;
            require!(
                last < textures,
                "pair {index}: texture {last} is out of range: there are {textures}"
            );
            require!(a != b, "pair {index}: it has texture {a} twice");
        }
        let counts = self.pairs.iter().map(|&(_, _, count)| count);
        let most = counts.fold(self.frames.max(self.draw_calls), u64::max);
        require!(most <= MAX_COUNT, "the count {most} is above {MAX_COUNT}");
        Ok(())
    }
}
