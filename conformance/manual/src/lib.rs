//! The pages and code blocks of the manual. Tests compile or run every block.
//!
//! Those of Rust, WGSL, JSON and TOML are beside this crate; shell commands are among the command's.

mod blocks;

/// Each page's path from the top of the project, and its text.
pub const PAGES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/pages.rs"));

/// A fenced block.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// The path of its page.
    pub page: &'static str,
    /// The word after the fence.
    pub language: &'static str,
    /// What is between the fences.
    pub text: &'static str,
}

/// Every block, in order.
pub fn blocks() -> impl Iterator<Item = Block> {
    PAGES.iter().flat_map(|&(page, text)| {
        blocks::of(text).map(move |(language, text)| Block {
            page,
            language,
            text,
        })
    })
}

/// The blocks in `language`.
///
/// # Panics
/// If there are none, since a test of them would then check nothing.
pub fn blocks_in(language: &str) -> Vec<Block> {
    let found: Vec<_> = blocks()
        .filter(|block| block.language == language)
        .collect();
    assert!(!found.is_empty(), "the manual has no {language}");
    found
}
