//! The public API of every package as facts: each path, and what a program can do with it.
//!
//! An item with several paths is described under one of them, and the others say `is` that one. So
//! an item may move to another file or crate, but two paths to one type may not become two types.

use std::collections::HashMap;

use anyhow::{Context, Result};
use serde_json::Value;

use super::facts::Facts;
use super::rustdoc::{Docs, ItemId, has_attribute, is_hidden, list as items, text, variant};
use super::signature::Printer;

/// Auto traits that no stable program can name.
const UNSTABLE_TRAITS: [&str; 4] = [
    "Freeze",
    "UnsafeUnpin",
    "StructuralPartialEq",
    "TrivialClone",
];

/// An item keeps the path under which `released` describes it, wherever it is defined today.
pub fn list(docs: &Docs, released: &Facts) -> Result<Facts> {
    let (mut facts, mut paths) = (Facts::default(), HashMap::new());
    for (index, krate) in docs.crates.iter().enumerate() {
        let root = docs.root(index).context("a crate has no root")?;
        add_paths(docs, root, krate.name.clone(), &mut paths);
        for (name, enables) in krate.features.as_object().into_iter().flatten() {
            facts.add(&krate.name, format!("feature {name}"));
            let own = items(enables)
                .iter()
                .map(text)
                .filter(|name| !name.contains([':', '/']));
            own.for_each(|other| facts.add(&krate.name, format!("feature {name} has {other}")));
        }
    }

    let rank = |path: &&String| {
        let was_described = released.of(path).any(|fact| !fact.starts_with("is "));
        (
            !was_described,
            path.starts_with("texloom::"),
            path.len(),
            String::clone(path),
        )
    };
    let best = |paths: &Vec<String>| paths.iter().min_by_key(rank).cloned().unwrap_or_default();
    let names: HashMap<ItemId, String> = paths.iter().map(|(&id, all)| (id, best(all))).collect();

    for (&id, all) in &paths {
        let (subject, item) = (&names[&id], docs.item(id));
        if variant(&item["inner"]).0 == "module" {
            // What matters of a module is its items, which have paths of their own.
            continue;
        }
        for alias in all.iter().filter(|&path| path != subject) {
            facts.add(alias, format!("is {subject}"));
        }
        let printer = Printer {
            docs,
            krate: id.krate,
            names: &names,
        };
        Describer {
            printer,
            subject,
            facts: &mut facts,
        }
        .item(id, item);
    }
    Ok(facts)
}

/// Notes that `id` is public as `path`, and goes on into it if it is a module.
fn add_paths(docs: &Docs, id: ItemId, path: String, paths: &mut HashMap<ItemId, Vec<String>>) {
    if !is_hidden(docs.item(id)) {
        add_members(docs, id, &path, paths);
        paths.entry(id).or_default().push(path);
    }
}

fn add_members(docs: &Docs, module: ItemId, path: &str, paths: &mut HashMap<ItemId, Vec<String>>) {
    for member in docs.visible(module.krate, &docs.item(module)["inner"]["module"]["items"]) {
        let import = &member["inner"]["use"];
        let named = if import.is_null() { member } else { import };
        let Some(target) = docs.resolve(module.krate, &named["id"]) else {
            continue;
        };
        if import["is_glob"] == true {
            add_members(docs, target, path, paths);
        } else {
            add_paths(
                docs,
                target,
                format!("{path}::{}", text(&named["name"])),
                paths,
            );
        }
    }
}

/// Writes the facts of one item.
struct Describer<'a> {
    printer: Printer<'a>,
    subject: &'a str,
    facts: &'a mut Facts,
}

impl<'a> Describer<'a> {
    fn add(&mut self, fact: String) {
        self.facts.add(self.subject, fact);
    }

    fn visible(&self, ids: &'a Value) -> Vec<&'a Value> {
        self.printer.docs.visible(self.printer.krate, ids).collect()
    }

    fn item(&mut self, id: ItemId, item: &'a Value) {
        let (kind, inner) = variant(&item["inner"]);
        let head = format!("{kind}{}", self.printer.generics(&inner["generics"]));
        match kind {
            "struct" => {
                self.add(head);
                self.fields(item, &inner["kind"], "");
            }
            "enum" => {
                self.add(head);
                self.variants(item, inner);
            }
            "trait" => {
                self.add(format!("{head}: {}", self.printer.bounds(&inner["bounds"])));
                self.trait_members(inner);
            }
            _ => self.member(item, ""),
        }
        for repr in items(&item["attrs"])
            .iter()
            .map(|attribute| &attribute["repr"])
        {
            if !repr.is_null() {
                self.add(
                    format!("repr {} {}", text(&repr["kind"]), text(&repr["int"]))
                        .trim()
                        .into(),
                );
            }
        }
        for block in [&inner["impls"], &inner["implementations"]]
            .map(|ids| self.visible(ids))
            .concat()
        {
            self.impl_block(id, &block["inner"]["impl"]);
        }
    }

    /// The fields of a structure or a variant, and whether a literal or a pattern can name them all.
    fn fields(&mut self, owner: &Value, shape: &'a Value, prefix: &str) {
        let (form, content) = variant(shape);
        let ids = if content.is_array() {
            content
        } else {
            &content["fields"]
        };
        let fields = self.visible(ids);
        for field in &fields {
            let ty = self.printer.ty(&field["inner"]["struct_field"]);
            self.add(format!("{prefix}field {}: {ty}", text(&field["name"])));
        }
        let all_public = fields.len() == items(ids).len() && content["has_stripped_fields"] != true;
        if all_public && !has_attribute(owner, "non_exhaustive") {
            self.add(format!("{prefix}closed {form} of ({})", names(&fields)));
        }
    }

    fn variants(&mut self, item: &Value, inner: &'a Value) {
        let variants = self.visible(&inner["variants"]);
        for one in &variants {
            let (name, content) = (text(&one["name"]), &one["inner"]["variant"]);
            let value = content["discriminant"]["value"].as_str();
            self.add(format!(
                "variant {name}{}",
                value.map(|v| format!(" = {v}")).unwrap_or_default()
            ));
            if content["kind"] != "plain" || has_attribute(one, "non_exhaustive") {
                self.fields(one, &content["kind"], &format!("variant {name}, "));
            } else {
                self.add(format!("variant {name} has no fields"));
            }
        }
        if !has_attribute(item, "non_exhaustive") {
            self.add(format!("closed enum of ({})", names(&variants)));
        }
    }

    fn trait_members(&mut self, inner: &'a Value) {
        if inner["is_dyn_compatible"] == true {
            self.add("can be dyn".into());
        }
        let Printer { docs, krate, .. } = self.printer;
        // A hidden member without a default would break an implementation too.
        for id in items(&inner["items"])
            .iter()
            .filter_map(|id| docs.resolve(krate, id))
        {
            let member = docs.item(id);
            if !is_hidden(member) {
                self.member(member, "");
            }
            let has_default = match variant(&member["inner"]) {
                ("function", function) => function["has_body"] == true,
                ("assoc_const", constant) => !constant["value"].is_null(),
                (_, ty) => !ty["type"].is_null(),
            };
            if !has_default {
                self.facts.demand(self.subject, text(&member["name"]));
            }
        }
    }

    fn impl_block(&mut self, owner: ItemId, block: &'a Value) {
        let Printer { docs, krate, .. } = self.printer;
        // rustdoc lists an impl under every item that it mentions. It belongs to the type that it
        // is for, if that is one of ours. Blanket impls follow from the others.
        let target = docs.resolve(krate, &block["for"]["resolved_path"]["id"]);
        if target.is_some_and(|target| target != owner)
            || !block["blanket_impl"].is_null()
            || block["is_negative"] == true
        {
            return;
        }
        let generics = self.printer.generics(&block["generics"]);
        let ty = self.printer.ty(&block["for"]).replace(self.subject, "Self");
        let members = self.visible(&block["items"]);
        if block["trait"].is_null() {
            let head = format!("impl{generics} {ty}: ");
            let head = if head == "impl Self: " { "" } else { &head };
            return members.iter().for_each(|member| self.member(member, head));
        }
        let name = self.printer.path(&block["trait"]);
        if !UNSTABLE_TRAITS.contains(&name.as_str()) {
            let head = format!("impl{generics} {name} for {ty}");
            for member in members
                .iter()
                .filter(|member| member["inner"].get("assoc_type").is_some())
            {
                self.member(member, &format!("{head}: "));
            }
            self.add(head);
        }
    }

    /// A function, a constant or a type, by itself or in an impl or a trait.
    fn member(&mut self, item: &Value, prefix: &str) {
        let (name, (kind, inner)) = (text(&item["name"]), variant(&item["inner"]));
        let printer = self.printer;
        let fact = match kind {
            "function" => {
                if inner["header"]["is_const"] == true {
                    self.add(format!("{prefix}const fn {name}"));
                }
                format!("fn {name}{}", printer.function(inner))
            }
            "constant" | "assoc_const" | "static" => {
                format!("const {name}: {}", printer.ty(&inner["type"]))
            }
            "type_alias" | "assoc_type" => format!(
                "type {name}{}: {} = {}",
                printer.generics(&inner["generics"]),
                printer.bounds(&inner["bounds"]),
                printer.ty(&inner["type"]),
            ),
            other => format!("{other} {name}"),
        };
        self.add(format!("{prefix}{}", fact.trim_end()));
    }
}

fn names(items: &[&Value]) -> String {
    Vec::from_iter(items.iter().map(|item| text(&item["name"]))).join(", ")
}
