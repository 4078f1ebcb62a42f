//! The lines of a text file of any length, however it was saved.

use crate::{CodePage, Error};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::path::{Path, PathBuf};

/// Room for half a million draws in a frame, or a graph of as many edges on one line.
const MAX_LINE: usize = 64 << 20;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Legacy(CodePage),
    Utf16(fn([u8; 2]) -> u16),
}

/// UTF-8 or UTF-16, with or without a byte-order mark, with lines that end in LF, CRLF or CR.
///
/// A legacy code page has to be named, since a wrong guess would change the textures' names.
pub(crate) struct Lines {
    path: PathBuf,
    reader: BufReader<Chain<Cursor<Vec<u8>>, File>>,
    encoding: Encoding,
    number: u64,
    after_return: bool,
    peeked: Option<String>,
}

impl Lines {
    /// A pipe will do.
    pub fn open(path: &Path, code_page: Option<CodePage>) -> Result<Self, Error> {
        let mut start = Vec::new();
        let file = File::open(path)
            .and_then(|file| (&file).take(6).read_to_end(&mut start).map(|_| file))
            .map_err(|error| Error::unreadable(path, &error))?;
        let refuse = |cause| Err(Error::file(path, cause));
        // JSON starts with an ASCII character, so a zero byte gives UTF-16 away.
        let encoding = match start[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return refuse("it is UTF-32: save it as UTF-8");
            }
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => Encoding::Utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => Encoding::Utf16(u16::from_be_bytes),
            [0x1f, 0x8b, ..] => return refuse("it is compressed: unpack it first"),
            _ if start == b"SQLite" => return refuse("it is a database: export a graph from it"),
            [0xef, 0xbb, 0xbf, ..] => Encoding::Utf8,
            _ => code_page.map_or(Encoding::Utf8, Encoding::Legacy),
        };
        Ok(Self {
            path: path.to_owned(),
            reader: BufReader::with_capacity(64 << 10, Cursor::new(start).chain(file)),
            encoding,
            number: 0,
            after_return: false,
            peeked: None,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// An error in the line that was read last.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::file(&self.path, format_args!("line {}: {cause}", self.number))
    }

    /// The next line that is not blank, without its ending.
    pub fn next(&mut self) -> Result<Option<String>, Error> {
        self.peek()?;
        Ok(self.peeked.take())
    }

    /// What [`Lines::next`] will give.
    pub fn peek(&mut self) -> Result<Option<&str>, Error> {
        while self.peeked.is_none()
            && let Some(line) = self.decode_line()?
        {
            self.peeked = Some(line).filter(|line| !line.trim().is_empty());
        }
        Ok(self.peeked.as_deref())
    }

    /// All that is left, with each line at its own number.
    pub fn rest(mut self) -> Result<String, Error> {
        let (mut text, mut number) = (String::new(), 1);
        while let Some(line) = self.next()? {
            text.extend((number..self.number).map(|_| '\n'));
            text.push_str(&line);
            number = self.number;
        }
        Ok(text)
    }

    fn decode_line(&mut self) -> Result<Option<String>, Error> {
        self.number += 1;
        let mut bytes = Vec::new();
        let more = self
            .read_line(&mut bytes)
            .map_err(|error| self.error(error))?;
        let text = match self.encoding {
            Encoding::Utf8 => Some(String::from_utf8(bytes).map_err(|_| Error::NotUnicode {
                path: self.path.clone(),
                line: self.number,
            })?),
            Encoding::Legacy(page) => page.decode(&bytes),
            Encoding::Utf16(unit) => {
                char::decode_utf16(bytes.as_chunks().0.iter().map(|&pair| unit(pair)))
                    .collect::<Result<String, _>>()
                    .ok()
            }
        };
        let mut text = text.ok_or_else(|| self.error("it is not valid in its encoding"))?;
        // Files that were joined have a mark in the middle.
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Ok((more || !text.is_empty()).then_some(text))
    }

    /// It is false if the file ended before the line did.
    fn read_line(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        while let Some(ending) = self.read_to_ending(line)? {
            let is_rest_of_crlf = self.after_return && ending == b'\n' && line.is_empty();
            self.after_return = ending == b'\r';
            if !is_rest_of_crlf {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_to_ending(&mut self, line: &mut Vec<u8>) -> io::Result<Option<u8>> {
        while line.len() <= MAX_LINE {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok(None);
            }
            if let Encoding::Utf16(unit) = self.encoding {
                let mut pair = [0; 2];
                let cut = |_| io::Error::other("it ends in the middle of a character");
                self.reader.read_exact(&mut pair).map_err(cut)?;
                match u8::try_from(unit(pair)) {
                    Ok(ending @ (b'\n' | b'\r')) => return Ok(Some(ending)),
                    _ => line.extend(pair),
                }
            } else {
                let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
                let (length, ending) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
                line.extend(&buffer[..length]);
                self.reader.consume(length + usize::from(end.is_some()));
                if ending.is_some() {
                    return Ok(ending);
                }
            }
        }
        let cause = format!("it is longer than {} MiB", MAX_LINE >> 20);
        Err(io::Error::other(cause))
    }
}
