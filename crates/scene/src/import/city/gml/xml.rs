//! XML as elements and text, by local name. Prefixes are not checked, since published files leave
//! some undeclared, and no entity of a document's own is expanded.

use encoding_rs::Encoding;
use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::text::Stream;
use texloom_files::{fail, regular};

pub(super) struct Xml {
    reader: quick_xml::Reader<Stream<BufReader<File>>>,
    buffer: Vec<u8>,
}

pub(super) enum Token<'a> {
    Open(Element<'a>),
    Close,
    /// A piece of an element's text.
    Text(Cow<'a, str>),
    /// A comment or the like.
    Other,
    End,
}

pub(super) struct Element<'a>(BytesStart<'a>);

impl Xml {
    /// `start` is how the file begins.
    pub fn open(path: &Path, start: &[u8]) -> Result<Self, Cause> {
        let declared =
            match quick_xml::Reader::from_str(&texloom_files::text::decode(start)).read_event() {
                Ok(Event::Decl(declaration)) => (declaration.encoding().and_then(Result::ok))
                    .and_then(|label| Encoding::for_label(label.as_bytes())),
                _ => None,
            };
        let file = BufReader::with_capacity(64 << 10, regular::open(path)?.0);
        let mut reader = quick_xml::Reader::from_reader(Stream::new(file, start, declared));
        let config = reader.config_mut();
        (config.expand_empty_elements, config.allow_dangling_amp) = (true, true);
        let buffer = Vec::new();
        Ok(Self { reader, buffer })
    }

    pub fn line(&self) -> u64 {
        self.reader.get_ref().line()
    }

    pub fn next(&mut self) -> Result<Token<'_>, Cause> {
        self.buffer.clear();
        let event = self.reader.read_event_into(&mut self.buffer);
        Ok(match event.map_err(invalid)? {
            Event::Start(start) => Token::Open(Element(start)),
            Event::End(_) => Token::Close,
            Event::Text(text) => Token::Text(text.into_inner()),
            Event::CData(text) => Token::Text(text.into_inner()),
            Event::GeneralRef(name) => Token::Text(match name.resolve_char_ref() {
                Ok(Some(character)) => character.to_string().into(),
                _ => match resolve_predefined_entity(&name) {
                    Some(text) => text.into(),
                    None => format!("&{};", &*name).into(),
                },
            }),
            Event::Eof => Token::End,
            _ => Token::Other,
        })
    }
}

impl Element<'_> {
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, Cause> {
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(invalid)?;
            if attribute.key.local_name().into_inner() == name {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                return value.map(Some).map_err(invalid);
            }
        }
        Ok(None)
    }
}

fn invalid(error: impl std::fmt::Display) -> Cause {
    Cause::damaged(error).at("invalid XML")
}

/// The numbers in a list. GML 2 puts commas within a point.
pub(super) fn numbers(text: &str) -> Result<Vec<f64>, Cause> {
    let words = text.split(|c: char| c.is_ascii_whitespace() || c == ',');
    let number = |word: &str| match word.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => fail!(Damaged, "`{word:.40}` is not a finite number"),
    };
    words.filter(|word| !word.is_empty()).map(number).collect()
}

/// A list of exactly `N` numbers, in the element `name`.
pub(super) fn exactly<const N: usize>(name: &str, text: &str) -> Result<[f64; N], Cause> {
    match numbers(text)?.try_into() {
        Ok(numbers) => Ok(numbers),
        Err(numbers) => fail!(Damaged, "{name} has {} numbers, not {N}", numbers.len()),
    }
}
