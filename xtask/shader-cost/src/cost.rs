//! The figures of one compiled shader, and its row in the table.

use crate::Result;
use crate::listing::{Instruction, Listing};
use crate::paths::{self, Span, UsualPaths};
use crate::radv::Compiled;
use crate::shaders::{Language, Shader};

pub const TABLE_HEAD: &str = "\
| Fragment shader | Language | Instructions | Vector | Fetches | VGPRs | Waves | Vector through a cell | Through a tile | An absent tile |
|---|---|--:|--:|--:|--:|--:|--:|--:|--:|";

/// The counts are static, so a loop counts once and every branch counts.
pub struct Cost {
    pub instructions: u32,
    pub vector: u32,
    pub fetches: u32,
    pub vgprs: u32,
    pub waves: u32,
    /// Only for a shader that is one sample.
    pub paths: Option<UsualPaths>,
}

impl Cost {
    pub fn measure(shader: Shader, compiled: &Compiled, listing: &Listing) -> Result<Self> {
        let cost = Self {
            instructions: listing.count(|_| true),
            vector: listing.count(Instruction::is_vector),
            fetches: listing.count(Instruction::is_fetch),
            vgprs: compiled.vgprs,
            waves: compiled.waves,
            paths: shader
                .usual()
                .map(|usual| paths::usual(listing, usual))
                .transpose()?,
        };
        // Without a disassembler RADV prints something else, which would be under every ceiling.
        if cost.vector == 0 || cost.fetches == 0 {
            return Err("RADV's listing is not the assembly of a shader that samples".into());
        }
        Ok(cost)
    }

    /// The usual paths of [each kind](UsualPaths::by_kind).
    pub fn spans(&self) -> [Option<Span>; 3] {
        self.paths
            .as_ref()
            .map(UsualPaths::by_kind)
            .unwrap_or_default()
    }

    pub fn row(&self, shader: Shader, language: Language) -> String {
        let [cell, tile, absent] = self.spans().map(|span| match span {
            Some(span) => format!("{} to {}", span.least, span.most),
            None if self.paths.is_some() => "no such path".to_owned(),
            None => String::new(),
        });
        format!(
            "| {} | {} | {} | {} | {} | {} | {} | {cell} | {tile} | {absent} |",
            shader.title(),
            language.name(),
            self.instructions,
            self.vector,
            self.fetches,
            self.vgprs,
            self.waves,
        )
    }
}
