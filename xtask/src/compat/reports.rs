//! A release's command lines, run again, and the fields of their reports.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::facts::Facts;
use crate::texloom::Texloom;
use crate::{files, process};

/// Runs each line of `commands` in `folder`. All must succeed.
pub fn list(texloom: &Texloom, commands: &str, folder: &Path) -> Result<Facts> {
    for name in ["files", "sprites"] {
        files::create_dir(&folder.join(name))?;
    }
    let lines: Vec<&str> = commands
        .lines()
        .filter(|line| !line.starts_with('#'))
        .collect();
    let report = |number: usize| folder.join(format!("report-{number}.json"));
    let mut server: Option<Server> = None;
    for (number, line) in lines.iter().enumerate() {
        let address = server.as_ref().map_or("", |server| &server.address);
        let words = line.trim_end_matches('&').replace("$SERVER", address);
        let mut command = texloom.command();
        command.current_dir(folder).env_remove("TEXLOOM_TOKEN");
        command
            .args(words.split_whitespace())
            .arg("--report")
            .arg(report(number));
        if line.ends_with('&') {
            server = Some(Server::start(&mut command)?);
        } else {
            process::stdout(&mut command)?;
        }
    }
    server.map(Server::stop).transpose()?;

    let mut facts = Facts::default();
    for (number, line) in lines.iter().enumerate() {
        let report: Value = serde_json::from_str(&files::read(&report(number))?)?;
        facts.add(line, format!("version {}", report["version"]));
        describe(&report, "", &mut |fact| facts.add(line, fact));
    }
    Ok(facts)
}

/// Gives `add` the path and the type of every value below `value`.
fn describe(value: &Value, path: &str, add: &mut impl FnMut(String)) {
    let kind = match value {
        Value::Object(fields) => {
            for (name, field) in fields {
                describe(field, &format!("{path}.{name}"), add);
            }
            return;
        }
        Value::Array(items) => {
            // Whether a list of times has numbers or nulls depends on the machine's speed.
            for item in items.iter().filter(|item| item.is_object()) {
                describe(item, &format!("{path}[]"), add);
            }
            "a list"
        }
        Value::Null => "null",
        Value::Bool(_) => "true or false",
        Value::Number(number) if number.is_f64() => "a number",
        Value::Number(_) => "a whole number",
        Value::String(_) => "text",
    };
    add(format!("{path} is {kind}"));
}

/// `texloom telemetry serve`, on loopback. Dropping it kills it.
struct Server {
    child: Child,
    address: String,
    /// Kept open, so that the server can go on printing.
    output: BufReader<ChildStdout>,
}

impl Server {
    fn start(command: &mut Command) -> Result<Self> {
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let output = BufReader::new(child.stdout.take().context("it has no output")?);
        let mut server = Self {
            child,
            address: String::new(),
            output,
        };
        let mut line = String::new();
        server.output.read_line(&mut line)?;
        let address = line.trim().strip_prefix("listening on ");
        server.address = address
            .context("the server did not say where it listens")?
            .into();
        Ok(server)
    }

    /// It writes its report when it is asked to stop, and not when it is killed.
    fn stop(mut self) -> Result<()> {
        let signal = format!("kill -TERM {}", self.child.id());
        process::run(Command::new("sh").args(["-c", &signal]))?;
        ensure!(self.child.wait()?.success(), "the server failed");
        Ok(())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_listed_with_their_types_at_any_depth() {
        let report = serde_json::json!({ "a": { "b": 0.5 }, "c": [{ "d": 1 }, 2], "e": "x" });
        let mut found = Vec::new();
        describe(&report, "", &mut |fact| found.push(fact));
        let expected = [
            ".a.b is a number",
            ".c[].d is a whole number",
            ".c is a list",
            ".e is text",
        ];
        assert_eq!(found, expected);
    }
}
