//! apt's source entries, in both forms of sources.list(5).

use std::path::Path;

use anyhow::{Result, ensure};

use super::host::Backports;
use crate::files;

/// One suite of binary packages at one address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    uri: String,
    suite: String,
    components: Vec<String>,
    options: Options,
}

/// Signing keys, architectures and the like. They stay as written, since the two forms spell them
/// differently and only deb822 can hold a key inline.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Options {
    /// The brackets and what is between them, or nothing.
    OneLine(String),
    /// Whole lines.
    Deb822(String),
}

/// Reads the enabled entries from the places where apt looks for them.
pub fn read(list: &Path, parts: &Path) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    if list.is_file() {
        sources.extend(parse_one_line(&files::read(list)?));
    }
    for path in files::list(parts)?.iter().filter(|path| path.is_file()) {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("list") => sources.extend(parse_one_line(&files::read(path)?)),
            Some("sources") => sources.extend(parse_deb822(&files::read(path)?)),
            _ => {}
        }
    }
    ensure!(
        !sources.is_empty(),
        "apt has no sources in {} or {}",
        list.display(),
        parts.display()
    );
    Ok(sources)
}

/// Writes the entries into a folder that apt can take as `Dir::Etc::sourceparts`.
pub fn write(sources: &[Source], folder: &Path) -> Result<()> {
    let (mut one_line, mut deb822) = (String::new(), String::new());
    for Source {
        uri,
        suite,
        components,
        options,
    } in sources
    {
        let components = components.join(" ");
        match options {
            Options::OneLine(options) => {
                one_line += &format!("deb {options} {uri} {suite} {components}\n");
            }
            Options::Deb822(options) => {
                deb822 += &format!("Types: deb\nURIs: {uri}\nSuites: {suite}\n");
                deb822 += &format!("Components: {components}\n{options}\n");
            }
        }
    }
    // An address may hold a password.
    files::create_private_dir(folder)?;
    files::write(&folder.join("copy.list"), &one_line)?;
    files::write(&folder.join("copy.sources"), &deb822)
}

/// Adds the backports suite at every address that serves the release, unless it is there already.
///
/// An entry does not show whether it is Debian's mirror or a vendor's, so all are tried.
pub fn add_backports(sources: &mut Vec<Source>, backports: &Backports) -> Result<()> {
    let has_main = |source: &&Source| source.components.iter().any(|name| name == "main");
    let is_backports = |source: &Source| source.suite == backports.suite;
    if sources.iter().filter(has_main).any(is_backports) {
        return Ok(());
    }
    let added: Vec<_> = sources
        .iter()
        .filter(has_main)
        .filter(|source| backports.release_suites.contains(&source.suite.as_str()))
        .map(|source| Source {
            suite: backports.suite.into(),
            components: vec!["main".into()],
            ..source.clone()
        })
        .collect();
    ensure!(
        !added.is_empty(),
        "no apt source serves this release's `main`, so there is no mirror to ask for {}",
        backports.suite
    );
    sources.extend(added);
    Ok(())
}

fn parse_one_line(text: &str) -> Vec<Source> {
    text.lines().filter_map(parse_line).collect()
}

fn parse_line(line: &str) -> Option<Source> {
    let (kind, rest) = line
        .split('#')
        .next()?
        .trim()
        .split_once(char::is_whitespace)?;
    let rest = rest.trim_start();
    let options_end = if rest.starts_with('[') {
        rest.find(']')? + 1
    } else {
        0
    };
    let (options, rest) = rest.split_at(options_end);
    let mut words = rest.split_whitespace().map(String::from);
    let (uri, suite) = (words.next()?, words.next()?);
    // A disc is of no use without apt's own record of it.
    (kind == "deb" && !uri.starts_with("cdrom:")).then(|| Source {
        uri,
        suite,
        components: words.collect(),
        options: Options::OneLine(options.into()),
    })
}

fn parse_deb822(text: &str) -> Vec<Source> {
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).collect();
    lines
        .split(|line| line.trim().is_empty())
        .flat_map(parse_stanza)
        .collect()
}

fn parse_stanza(lines: &[&str]) -> Vec<Source> {
    let mut fields: Vec<(&str, String)> = Vec::new();
    for line in lines {
        if line.starts_with([' ', '\t']) {
            if let Some((_, value)) = fields.last_mut() {
                *value += &format!("\n{line}");
            }
        } else if let Some((name, value)) = line.split_once(':') {
            fields.push((name.trim(), value.into()));
        }
    }
    let mut take = |wanted: &str| -> Vec<String> {
        fields
            .extract_if(.., |(name, _)| name.eq_ignore_ascii_case(wanted))
            .flat_map(|(_, value)| {
                value
                    .split_whitespace()
                    .map(String::from)
                    .collect::<Vec<_>>()
            })
            .collect()
    };
    let is_off = |word: &String| {
        ["no", "false", "off", "without", "disable", "0"].contains(&word.to_lowercase().as_str())
    };
    if take("Enabled").iter().any(is_off) || !take("Types").iter().any(|kind| kind == "deb") {
        return Vec::new();
    }
    let (uris, suites, components) = (take("URIs"), take("Suites"), take("Components"));
    let options: String = fields
        .iter()
        .map(|(name, value)| format!("{name}:{value}\n"))
        .collect();
    uris.iter()
        .filter(|uri| !uri.starts_with("cdrom:"))
        .flat_map(|uri| suites.iter().map(move |suite| (uri, suite)))
        .map(|(uri, suite)| Source {
            uri: uri.clone(),
            suite: suite.clone(),
            components: components.clone(),
            options: Options::Deb822(options.clone()),
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONE_LINE: &str = "\
# deb http://off.example.org/debian bookworm main
deb cdrom:[Debian 12 DVD]/ bookworm main
deb-src http://example.org/debian bookworm main
  deb\t[ arch=amd64 signed-by=/k.gpg ] http://example.org/debian bookworm main contrib # why
deb http://example.org/security bookworm-security main
deb http://vendor.example.org/apt bookworm stable
deb http://flat.example.org/ ./
deb [unclosed http://example.org/debian bookworm main
deb http://example.org/no-suite
";

    const DEB822: &str = "\
Types: deb-src deb
# URIs: http://off.example.org/debian
uris: http://a.example.org/debian
  http://b.example.org/debian
Suites: bookworm bookworm-updates
Components: main
Signed-By:
 -----BEGIN PGP PUBLIC KEY BLOCK-----
 .
 Comment: abc
 -----END PGP PUBLIC KEY BLOCK-----


Enabled: No
Types: deb
URIs: http://off.example.org/debian
Suites: bookworm
Components: main

Types: deb-src
URIs: http://source.example.org/debian
Suites: bookworm
Components: main
";

    const BACKPORTS: Backports = Backports {
        release_suites: &["bookworm"],
        suite: "bookworm-backports",
    };

    fn places(sources: &[Source]) -> Vec<String> {
        sources
            .iter()
            .map(|source| format!("{} {}", source.uri, source.suite))
            .collect()
    }

    #[test]
    fn one_line_entries_keep_their_options() {
        let sources = parse_one_line(ONE_LINE);
        assert_eq!(
            places(&sources),
            [
                "http://example.org/debian bookworm",
                "http://example.org/security bookworm-security",
                "http://vendor.example.org/apt bookworm",
                "http://flat.example.org/ ./",
            ]
        );
        assert_eq!(sources[0].components, ["main", "contrib"]);
        assert_eq!(
            sources[0].options,
            Options::OneLine("[ arch=amd64 signed-by=/k.gpg ]".into())
        );
    }

    #[test]
    fn a_stanza_gives_an_entry_for_each_address_and_suite() {
        let sources = parse_deb822(DEB822);
        assert_eq!(
            places(&sources),
            [
                "http://a.example.org/debian bookworm",
                "http://a.example.org/debian bookworm-updates",
                "http://b.example.org/debian bookworm",
                "http://b.example.org/debian bookworm-updates",
            ]
        );
        let key = "Signed-By:\n -----BEGIN PGP PUBLIC KEY BLOCK-----\n .\n Comment: abc\n \
                   -----END PGP PUBLIC KEY BLOCK-----\n";
        assert_eq!(sources[0].options, Options::Deb822(key.into()));
        assert_eq!(parse_deb822(&DEB822.replace('\n', "\r\n")), sources);
    }

    #[test]
    fn backports_are_added_once_with_the_mirrors_key() {
        let mut sources = parse_one_line(ONE_LINE);
        add_backports(&mut sources, &BACKPORTS).unwrap();
        add_backports(&mut sources, &BACKPORTS).unwrap();
        assert_eq!(
            places(&sources[4..]),
            ["http://example.org/debian bookworm-backports"]
        );
        assert_eq!(sources[4].options, sources[0].options);
    }

    #[test]
    fn backports_need_a_mirror() {
        let mut sources = parse_one_line("deb http://example.org/security bookworm-security main");
        assert!(add_backports(&mut sources, &BACKPORTS).is_err());
    }

    #[test]
    fn a_copy_reads_back_the_same_and_other_files_are_ignored() {
        let folder = tempfile::tempdir().unwrap();
        let (list, parts) = (folder.path().join("absent"), folder.path().join("parts"));
        assert!(read(&list, &parts).is_err());

        let sources = [parse_one_line(ONE_LINE), parse_deb822(DEB822)].concat();
        write(&sources, &parts).unwrap();
        files::write(&parts.join("old.list.bak"), ONE_LINE).unwrap();
        assert_eq!(read(&list, &parts).unwrap(), sources);
    }
}
