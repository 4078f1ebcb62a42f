//! Environment variables, for a child process or for a shell.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

const LIBRARY_PATH: &str = "LD_LIBRARY_PATH";

/// Changes to the environment. The default changes nothing.
#[derive(Debug, Default)]
pub struct Environment {
    variables: Vec<(&'static str, OsString)>,
    /// Goes in front of the library path that is already set.
    library_path: Option<OsString>,
}

impl Environment {
    pub(super) fn set(&mut self, name: &'static str, value: impl Into<OsString>) {
        self.variables.push((name, value.into()));
    }

    /// Makes the dynamic linker look in these folders before any other.
    pub(super) fn search_first(&mut self, folders: Vec<PathBuf>) {
        let folders: Vec<_> = folders.iter().map(|folder| folder.as_os_str()).collect();
        self.library_path = Some(folders.join(OsStr::new(":")));
    }

    /// Makes the changes for one command.
    pub fn apply(&self, command: &mut Command) {
        command.envs(self.variables.iter().cloned());
        if let Some(mut path) = self.library_path.clone() {
            // An empty element would mean the current folder.
            if let Some(inherited) = env::var_os(LIBRARY_PATH).filter(|value| !value.is_empty()) {
                path.push(":");
                path.push(inherited);
            }
            command.env(LIBRARY_PATH, path);
        }
    }

    /// The changes as lines for a POSIX shell.
    pub fn exports(&self) -> String {
        let mut lines = String::new();
        if let Some(path) = &self.library_path {
            // The shell appends its own value, because cargo has added to the one seen here.
            let rest = format!("\"${{{LIBRARY_PATH}:+:${LIBRARY_PATH}}}\"");
            lines += &format!("export {LIBRARY_PATH}={}{rest}\n", quote(path));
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
        environment.search_first(vec!["/a b".into(), "/c".into()]);
        let script = environment.exports() + r#"printf %s "$FILE $LD_LIBRARY_PATH""#;
        for (inherited, expected) in [("", "/a b:/c"), ("/own", "/a b:/c:/own")] {
            let mut shell = Command::new("sh");
            shell.args(["-c", &script]).env(LIBRARY_PATH, inherited);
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
