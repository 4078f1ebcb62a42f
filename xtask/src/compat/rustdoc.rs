//! rustdoc's JSON for every published package, with references followed from crate to crate.
//!
//! `cargo-semver-checks` reads one crate at a time. It takes an item that has moved to another
//! crate for a removed one, and does not see what a facade re-exports, which is most of our API.

use std::collections::HashMap;
use std::env;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::workspace::{Workspace, cargo};
use crate::{files, process};

/// The version of the JSON that is understood. It changes with the toolchain.
const FORMAT_VERSION: u64 = 57;
/// Set when cargo runs this program in place of rustdoc.
const STANDING_IN: &str = "TEXLOOM_XTASK_IS_RUSTDOC";

pub struct Docs {
    pub crates: Vec<Crate>,
    /// Every item, by the path and the kind of its definition.
    defined: HashMap<(String, String), ItemId>,
}

pub struct Crate {
    /// As in code, with underscores.
    pub name: String,
    /// From `cargo metadata`.
    pub features: Value,
    json: Value,
}

/// An item of one of [`Docs::crates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ItemId {
    pub krate: usize,
    id: u64,
}

/// JSON output needs `RUSTC_BOOTSTRAP` on a stable toolchain. If cargo had that variable, it would
/// build every dependency again, so it runs this program as its rustdoc, which adds it.
pub fn stand_in_for_rustdoc() -> Option<ExitCode> {
    env::var_os(STANDING_IN)?;
    let mut rustdoc = Command::new("rustdoc");
    rustdoc
        .args(env::args_os().skip(1))
        .env("RUSTC_BOOTSTRAP", "1");
    Some(process::run(&mut rustdoc).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS))
}

impl Docs {
    pub fn build(workspace: &Workspace) -> Result<Self> {
        let mut command = cargo();
        command.args("doc --quiet --workspace --lib --no-deps --all-features".split(' '));
        command
            .env("RUSTDOC", env::current_exe()?)
            .env(STANDING_IN, "1");
        // Hidden items are left out later. Only then does an impl of a hidden trait look as it is.
        let flags = "-Zunstable-options --output-format=json --document-hidden-items";
        process::stdout(command.env("RUSTDOCFLAGS", flags))?;

        let mut crates = Vec::new();
        for package in workspace.published_libraries() {
            let name = text(&package["name"]).replace('-', "_");
            let path = workspace.target_dir.join(format!("doc/{name}.json"));
            let json: Value = serde_json::from_str(&files::read(&path)?)
                .with_context(|| format!("cannot parse {}", path.display()))?;
            ensure!(
                json["format_version"] == FORMAT_VERSION,
                "rustdoc writes JSON of version {}, and this task reads {FORMAT_VERSION}",
                json["format_version"]
            );
            let features = package["features"].clone();
            crates.push(Crate {
                name,
                features,
                json,
            });
        }

        let mut defined = HashMap::new();
        for (krate, Crate { json, .. }) in crates.iter().enumerate() {
            let summaries = json["paths"].as_object().into_iter().flatten();
            for (id, summary) in summaries.filter(|(_, summary)| summary["crate_id"] == 0) {
                defined.insert(
                    definition(summary),
                    ItemId {
                        krate,
                        id: id.parse()?,
                    },
                );
            }
        }
        Ok(Self { crates, defined })
    }

    pub fn root(&self, krate: usize) -> Option<ItemId> {
        self.resolve(krate, &self.crates[krate].json["root"])
    }

    pub fn item(&self, ItemId { krate, id }: ItemId) -> &Value {
        &self.crates[krate].json["index"][id.to_string()]
    }

    /// The item that `id` means in `krate`, unless it is in none of our crates.
    pub fn resolve(&self, krate: usize, id: &Value) -> Option<ItemId> {
        let local = ItemId {
            krate,
            id: id.as_u64()?,
        };
        match self.item(local)["crate_id"] == 0 {
            true => Some(local),
            false => self
                .defined
                .get(&definition(self.summary(krate, id)))
                .copied(),
        }
    }

    /// The items of a list of ids in `krate`, without the hidden ones.
    pub fn visible<'a>(&'a self, krate: usize, ids: &'a Value) -> impl Iterator<Item = &'a Value> {
        let items = list(ids)
            .iter()
            .filter_map(move |id| self.resolve(krate, id));
        items
            .map(|id| self.item(id))
            .filter(|item| !is_hidden(item))
    }

    /// The path and the kind of any item that `krate` mentions.
    pub fn summary(&self, krate: usize, id: &Value) -> &Value {
        &self.crates[krate].json["paths"][id.to_string()]
    }
}

fn definition(summary: &Value) -> (String, String) {
    (summary["path"].to_string(), summary["kind"].to_string())
}

pub fn is_hidden(item: &Value) -> bool {
    has_attribute(item, "doc(hidden)")
}

pub fn has_attribute(item: &Value, name: &str) -> bool {
    let is_it = |attribute: &Value| attribute == name || attribute["other"] == format!("#[{name}]");
    list(&item["attrs"]).iter().any(is_it)
}

/// The name and the content of an enum's variant, as serde writes it.
pub fn variant(value: &Value) -> (&str, &Value) {
    match value.as_object().and_then(|fields| fields.iter().next()) {
        Some((name, content)) => (name, content),
        None => (text(value), &Value::Null),
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
