//! The line syntax that OBJ and MTL share.

use glam::Vec3;
use texloom_files::cause::Cause;
use texloom_files::fail;

/// A keyword and the rest of its line.
#[derive(Clone, Copy)]
pub(super) struct Statement<'a> {
    /// In lower case.
    pub keyword: &'a str,
    /// Comments are still in it, because names such as `Material #2` are common.
    pub rest: &'a str,
}

impl<'a> Statement<'a> {
    /// The arguments up to a comment.
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        self.rest
            .split('#')
            .next()
            .unwrap_or_default()
            .split_whitespace()
    }

    pub fn numbers(self) -> Result<Vec<f64>, Cause> {
        self.words().map(number).collect()
    }

    pub fn scalar(self) -> Result<f32, Cause> {
        match self.numbers()?[..] {
            [value] => Ok(value as f32),
            _ => fail!(Damaged, "it needs one number"),
        }
    }

    pub fn color(self) -> Result<Vec3, Cause> {
        match self.numbers()?[..] {
            [grey] => Ok(Vec3::splat(grey as f32)),
            [r, g, b] | [r, g, b, _] => Ok(Vec3::new(r as f32, g as f32, b as f32)),
            _ => fail!(Damaged, "a colour needs one number or three"),
        }
    }
}

fn number(word: &str) -> Result<f64, Cause> {
    match word.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        Err(_) if word.contains(',') => fail!(
            Damaged,
            "`{word}` is not a number: use a point, not a comma"
        ),
        _ => fail!(Damaged, "`{word}` is not a finite number"),
    }
}

/// The first word of `text`, and what follows it.
pub(super) fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// A name with any comment after it removed.
pub(super) fn without_comment(name: &str) -> &str {
    let comment = name
        .match_indices('#')
        .find(|(at, _)| name[..*at].ends_with(char::is_whitespace));
    comment.map_or(name, |(at, _)| name[..at].trim_end())
}

/// Calls `visit` with each statement and its line number, until one fails.
pub(super) fn for_each(
    text: &str,
    mut visit: impl FnMut(usize, Statement<'_>) -> Result<(), Cause>,
) -> Result<(), Cause> {
    let mut lines = (1..).zip(text.lines().map(trim));
    let (mut joined, mut keyword) = (String::new(), String::new());
    while let Some((number, line)) = lines.next() {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        line.clone_into(&mut joined);
        while is_continued(&joined) {
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().map_or("", |(_, line)| line));
        }
        let (first, rest) = split_word(joined.trim());
        first.clone_into(&mut keyword);
        keyword.make_ascii_lowercase();
        visit(
            number,
            Statement {
                keyword: &keyword,
                rest,
            },
        )
        .map_err(|cause| cause.at(format_args!("line {number}")))?;
    }
    Ok(())
}

/// In East Asian code pages, the second byte of a character may be that of a backslash.
fn is_continued(line: &str) -> bool {
    (line.strip_suffix('\\')).is_some_and(|rest| !rest.ends_with(|c: char| !c.is_ascii()))
}

/// Also removes end-of-file marks, and the byte-order marks of files that were joined.
fn trim(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}')
}
