//! Text of any length, as UTF-8.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, WINDOWS_1252};
use std::io::{self, BufRead, Read};

/// Decodes as it is read, and counts lines.
pub struct Stream<R> {
    source: R,
    decoder: Decoder,
    /// The latest bytes given to the decoder, among which any that it rejects will be.
    recent: Vec<u8>,
    text: String,
    consumed: usize,
    ended: bool,
    line: u64,
}

impl<R: BufRead> Stream<R> {
    /// `start` is a copy of the first bytes of `source`. What they mark wins over `declared`, and
    /// bytes that are invalid in either are read as Windows-1252.
    pub fn new(source: R, start: &[u8], declared: Option<&'static Encoding>) -> Self {
        // An editor that saves UTF-16 as bytes leaves the declaration as it was.
        let declared = declared.filter(|encoding| encoding.is_ascii_compatible());
        let encoding = super::wide(start).or(declared).unwrap_or(UTF_8);
        Self {
            source,
            decoder: encoding.new_decoder(),
            recent: Vec::new(),
            text: String::new(),
            consumed: 0,
            ended: false,
            line: 1,
        }
    }

    /// The line that the next character is on.
    pub fn line(&self) -> u64 {
        self.line
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let bytes = self.source.fill_buf()?;
        self.text.reserve(3 * bytes.len() + 16);
        let last = bytes.is_empty();
        let (result, read) =
            (self.decoder).decode_to_string_without_replacement(bytes, &mut self.text, last);
        // The decoder looks back by six bytes at most.
        self.recent.drain(..self.recent.len().saturating_sub(6));
        self.recent.extend(&bytes[read.saturating_sub(6)..read]);
        self.source.consume(read);
        self.ended = last && result == DecoderResult::InputEmpty;
        if let DecoderResult::Malformed(length, since) = result {
            let end = self.recent.len().saturating_sub(since.into());
            let rejected = &self.recent[end.saturating_sub(length.into())..end];
            self.text += &WINDOWS_1252.decode_without_bom_handling(rejected).0;
        }
        Ok(())
    }
}

impl<R: BufRead> BufRead for Stream<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() && !self.ended {
            self.text.clear();
            self.consumed = 0;
            self.decode_more()?;
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        let bytes = &self.text.as_bytes()[self.consumed..][..count];
        self.line += bytes.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.consumed += count;
    }
}

impl<R: BufRead> Read for Stream<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
