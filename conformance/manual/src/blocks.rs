//! Fenced blocks in Markdown.

/// The language and the text of each.
pub fn of(page: &str) -> impl Iterator<Item = (&str, &str)> {
    let insides = page.split("```").skip(1).step_by(2);
    insides.map(|block| block.split_once('\n').unwrap_or((block, "")))
}
