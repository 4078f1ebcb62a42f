//! Environment variables, for a child process or for a shell.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

/// Changes to the environment. The default changes nothing.
#[derive(Debug, Default)]
pub struct Environment {
    variables: Vec<(&'static str, OsString)>,
    /// Each goes in front of the search path that is already set.
    search_paths: Vec<(&'static str, OsString)>,
}

impl Environment {
    pub(super) fn set(&mut self, name: &'static str, value: impl Into<OsString>) {
        self.variables.push((name, value.into()));
    }

    /// Puts these folders before any other in the search path `name`.
    pub(super) fn search_first(&mut self, name: &'static str, folders: Vec<PathBuf>) {
        let folders: Vec<_> = folders.iter().map(|folder| folder.as_os_str()).collect();
        self.search_paths
            .push((name, folders.join(OsStr::new(":"))));
    }

    /// Makes the changes for one command.
    pub fn apply(&self, command: &mut Command) {
        command.envs(self.variables.iter().cloned());
        for (name, mut path) in self.search_paths.clone() {
            // An empty element would mean the current folder.
            if let Some(inherited) = env::var_os(name).filter(|value| !value.is_empty()) {
                path.push(":");
                path.push(inherited);
            }
            command.env(name, path);
        }
    }

    /// The changes as lines for a POSIX shell.
    pub fn exports(&self) -> String {
        let mut lines = String::new();
        for (name, path) in &self.search_paths {
            // The shell appends its own value, because cargo has added to the one seen here.
            let rest = format!("\"${{{name}:+:${name}}}\"");
            lines += &format!("export {name}={}{rest}\n", quote(path));
        }
        for (name, value) in &self.variables {
            lines += &format!("export {name}={}\n", quote(value));
        }
        lines
    }
}

/// Search paths have no way to escape their separators.
pub fn check_path(folder: &Path) -> Result<()> {
    ensure!(
        !folder.to_string_lossy().contains([':', ';']),
        "drivers cannot be loaded from {}; set CARGO_TARGET_DIR to a path without `:` or `;`",
        folder.display()
    );
    Ok(())
}

fn quote(value: &OsStr) -> String {
    format!("'{}'", value.to_string_lossy().replace('\'', r"'\''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    #[test]
    fn a_shell_reads_back_awkward_paths_and_keeps_its_library_path() {
        let mut environment = Environment::default();
        environment.set("FILE", "/it's a/$HOME");
        environment.search_first("LD_LIBRARY_PATH", vec!["/a b".into(), "/c".into()]);
        let script = environment.exports() + r#"printf %s "$FILE $LD_LIBRARY_PATH""#;
        for (inherited, expected) in [("", "/a b:/c"), ("/own", "/a b:/c:/own")] {
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &script])
                .env("LD_LIBRARY_PATH", inherited);
            let printed = crate::process::stdout(&mut shell).unwrap();
            assert_eq!(printed, format!("/it's a/$HOME {expected}"));
        }
    }

    #[test]
    fn the_default_changes_nothing() {
        let mut command = Command::new("program");
        Environment::default().apply(&mut command);
        assert_eq!(command.get_envs().len(), 0);
    }

    #[test]
    fn a_separator_in_the_path_is_refused() {
        assert!(check_path(Path::new("/a b/target")).is_ok());
        assert!(check_path(Path::new("/a:b/target")).is_err());
    }
}
