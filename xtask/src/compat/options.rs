//! The command's subcommands, options, defaults and values, from its own help.

use anyhow::Result;

use super::facts::Facts;
use crate::process;
use crate::texloom::Texloom;

pub fn list(texloom: &Texloom) -> Result<Facts> {
    let (mut facts, mut pending) = (Facts::default(), vec![String::from("texloom")]);
    while let Some(command) = pending.pop() {
        let help = process::stdout(texloom.command().args(command.split(' ').skip(1)).arg("-h"))?;
        let subcommands = read_help(&help, &command, &mut facts);
        pending.extend(subcommands.iter().map(|name| format!("{command} {name}")));
    }
    Ok(facts)
}

/// Adds what clap's short help says of `command`, and returns its subcommands.
fn read_help<'a>(help: &'a str, command: &str, facts: &mut Facts) -> Vec<&'a str> {
    let (mut subcommands, mut heading, mut arguments) = (Vec::new(), "", 0);
    for line in help.lines() {
        if let Some(usage) = line.strip_prefix("Usage: ") {
            read_usage(usage, command, facts);
        }
        if !line.starts_with(' ') {
            heading = line;
            continue;
        }
        let (names, about) = line.trim().split_once("  ").unwrap_or((line.trim(), ""));
        let name = match heading {
            "Commands:" => {
                subcommands.extend(Some(names).filter(|&name| name != "help"));
                format!("command {names}")
            }
            "Arguments:" => {
                arguments += 1;
                format!("argument {arguments}")
            }
            _ if names.starts_with('-') => read_option(names, command, facts),
            _ => continue,
        };
        facts.add(command, &name);
        if names.ends_with("...") {
            facts.add(command, format!("{name} repeats"));
        }
        // A default of several words is a description, which may be reworded.
        if let Some(default) = note(about, "default").filter(|text| !text.contains(' ')) {
            facts.add(command, format!("{name} defaults to {default}"));
        }
        for value in note(about, "possible values")
            .into_iter()
            .flat_map(|list| list.split(", "))
        {
            facts.add(command, format!("{name} may be {value}"));
        }
    }
    subcommands
}

/// What is not in brackets is required: `texloom pack [OPTIONS] --output <DIR> <INPUT>...`.
fn read_usage(usage: &str, command: &str, facts: &mut Facts) {
    let (mut words, mut arguments) = (usage.split(' '), 0);
    while let Some(word) = words.next() {
        if word.starts_with("--") {
            facts.demand(command, word);
            words.next();
        } else if word.starts_with('<') {
            arguments += 1;
            facts.demand(command, &format!("argument {arguments}"));
        }
    }
}

/// Reads `-o, --output <DIR>`, and returns the long name.
fn read_option(names: &str, command: &str, facts: &mut Facts) -> String {
    let (flags, takes) = match names.split_once(" <") {
        Some((flags, _)) => (flags, "a value"),
        None => (names, "no value"),
    };
    let (short, long) = flags.split_once(", ").unwrap_or(("", flags));
    facts.add(command, format!("{long} takes {takes}"));
    if !short.is_empty() {
        facts.add(command, format!("{long} is also {short}"));
    }
    long.into()
}

/// The text of `[label: text]`.
fn note<'a>(about: &'a str, label: &str) -> Option<&'a str> {
    about
        .split_once(&format!("[{label}: "))?
        .1
        .split(']')
        .next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn help_gives_names_defaults_values_and_what_is_required() {
        let help = "Packs

Usage: t pack [OPTIONS] --output <DIR> <INPUT>...

Commands:
  more  Does more
  help  Prints this

Arguments:
  <INPUT>...  Images

Layout:
  -o, --output <DIR>  The folder [default: one of its own]
      --trim          Trims
      --kind <KIND>   Which [default: a] [possible values: a, b]

Examples:
  t pack --trim
";
        let mut facts = Facts::default();
        assert_eq!(read_help(help, "t pack", &mut facts), ["more"]);
        let expected = "--kind; --kind defaults to a; --kind may be a; --kind may be b; \
            --kind takes a value; --output; --output is also -o; --output takes a value; --trim; \
            --trim takes no value; argument 1; argument 1 repeats; command help; command more; \
            requires --output; requires argument 1";
        assert_eq!(Vec::from_iter(facts.of("t pack")).join("; "), expected);
    }
}
