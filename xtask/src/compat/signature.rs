//! Types and signatures from rustdoc's JSON, as text that changes only if their meaning does.

use std::collections::HashMap;

use serde_json::Value;

use super::rustdoc::{Docs, ItemId, list, text, variant};

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub docs: &'a Docs,
    /// The crate whose ids are being printed.
    pub krate: usize,
    /// The one path by which each of our public items is known.
    pub names: &'a HashMap<ItemId, String>,
}

impl Printer<'_> {
    /// All of a function but its name and the names of its arguments.
    pub fn function(self, function: &Value) -> String {
        let header = &function["header"];
        let qualifiers = [("is_unsafe", " unsafe"), ("is_async", " async")];
        let qualifiers = qualifiers.map(|(key, word)| if header[key] == true { word } else { "" });
        let signature = &function["sig"];
        let inputs = join(&signature["inputs"], ", ", |input| self.ty(&input[1]));
        let generics = self.generics(&function["generics"]);
        format!(
            "{generics}({inputs}){}{}",
            self.output(signature),
            qualifiers.concat()
        )
    }

    fn output(self, signature: &Value) -> String {
        prefixed(" -> ", self.ty(&signature["output"]))
    }

    /// The parameters in angle brackets, with the `where` clause among them.
    pub fn generics(self, generics: &Value) -> String {
        let parameter = |parameter: &Value| {
            let (name, (kind, inner)) = (text(&parameter["name"]), variant(&parameter["kind"]));
            let limits = match kind {
                // `impl Trait` is printed where the argument is.
                "type" if inner["is_synthetic"] == true => return None,
                "type" => self.bounds(&inner["bounds"]),
                "lifetime" => join(&inner["outlives"], " + ", |name| text(name).into()),
                _ => self.ty(&inner["type"]),
            };
            let default = prefixed(" = ", self.ty(&inner["default"]));
            Some(format!("{name}{}{default}", prefixed(": ", limits)))
        };
        let predicate = |predicate: &Value| match variant(predicate) {
            ("bound_predicate", inner) => format!(
                "{}: {}",
                self.ty(&inner["type"]),
                self.bounds(&inner["bounds"])
            ),
            _ => predicate.to_string(),
        };
        let parameters = list(&generics["params"]).iter().filter_map(parameter);
        let mut predicates =
            Vec::from_iter(list(&generics["where_predicates"]).iter().map(predicate));
        predicates.sort();
        bracketed(parameters.chain(predicates).collect())
    }

    pub fn bounds(self, bounds: &Value) -> String {
        let bound = |bound: &Value| match variant(bound) {
            ("trait_bound", inner) if inner["modifier"] == "maybe" => {
                format!("?{}", self.path(&inner["trait"]))
            }
            ("trait_bound", inner) => self.path(&inner["trait"]),
            ("use", captured) => format!(
                "use<{}>",
                join(captured, ", ", |one| text(variant(one).1).into())
            ),
            (_, lifetime) => text(lifetime).into(),
        };
        let mut bounds = Vec::from_iter(list(bounds).iter().map(bound));
        bounds.sort();
        bounds.join(" + ")
    }

    /// Null is the empty text.
    pub fn ty(self, ty: &Value) -> String {
        let (kind, inner) = variant(ty);
        let pointee = || {
            let access = if inner["is_mutable"] == true {
                "mut "
            } else {
                ""
            };
            format!("{access}{}", self.ty(&inner["type"]))
        };
        match kind {
            "resolved_path" => self.path(inner),
            "generic" | "primitive" => text(inner).into(),
            "tuple" => format!("({})", join(inner, ", ", |ty| self.ty(ty))),
            "slice" => format!("[{}]", self.ty(inner)),
            "array" => format!("[{}; {}]", self.ty(&inner["type"]), text(&inner["len"])),
            "borrowed_ref" => match inner["lifetime"].as_str() {
                Some(lifetime) => format!("&{lifetime} {}", pointee()),
                None => format!("&{}", pointee()),
            },
            "raw_pointer" => format!("*{}", pointee()),
            "impl_trait" => format!("impl {}", self.bounds(inner)),
            "dyn_trait" => format!(
                "dyn {}{}",
                join(&inner["traits"], " + ", |one| self.path(&one["trait"])),
                prefixed(" + ", text(&inner["lifetime"]).into()),
            ),
            "function_pointer" => format!("fn{}", self.function(inner)),
            "qualified_path" => {
                format!("{}::{}", self.ty(&inner["self_type"]), text(&inner["name"]))
            }
            // A form that our API does not have yet is kept whole, so that a change to it shows.
            _ if inner.is_null() => kind.into(),
            _ => ty.to_string(),
        }
    }

    /// A type or a trait, with its arguments.
    pub fn path(self, path: &Value) -> String {
        let ours = self.docs.resolve(self.krate, &path["id"]);
        let name = ours
            .and_then(|id| self.names.get(&id).cloned())
            .unwrap_or_else(|| {
                // The modules between are their crate's private business.
                match list(&self.docs.summary(self.krate, &path["id"])["path"]) {
                    [krate, .., name]
                        if ours.is_none() && !["core", "alloc", "std"].contains(&text(krate)) =>
                    {
                        format!("{}::{}", text(krate), text(name))
                    }
                    [.., name] => text(name).into(),
                    [] => text(&path["path"]).into(),
                }
            });
        name + &self.arguments(&path["args"])
    }

    fn arguments(self, arguments: &Value) -> String {
        let (form, inner) = variant(arguments);
        if form == "parenthesized" {
            return format!(
                "({}){}",
                join(&inner["inputs"], ", ", |ty| self.ty(ty)),
                self.output(inner)
            );
        }
        let argument = |argument: &Value| match variant(argument) {
            ("type", ty) => self.ty(ty),
            ("const", constant) => text(&constant["expr"]).into(),
            (_, lifetime) => text(lifetime).into(),
        };
        let constraint = |constraint: &Value| {
            let name = text(&constraint["name"]);
            match variant(&constraint["binding"]) {
                ("equality", term) => format!("{name} = {}", argument(term)),
                (_, bounds) => format!("{name}: {}", self.bounds(bounds)),
            }
        };
        let arguments = list(&inner["args"]).iter().map(argument);
        bracketed(
            arguments
                .chain(list(&inner["constraints"]).iter().map(constraint))
                .collect(),
        )
    }
}

fn join(values: &Value, separator: &str, print: impl Fn(&Value) -> String) -> String {
    Vec::from_iter(list(values).iter().map(print)).join(separator)
}

fn prefixed(prefix: &str, text: String) -> String {
    if text.is_empty() {
        text
    } else {
        format!("{prefix}{text}")
    }
}

fn bracketed(parts: Vec<String>) -> String {
    if parts.is_empty() {
        String::new()
    } else {
        format!("<{}>", parts.join(", "))
    }
}
