//! Reading and editing a document by path. In a path, `/` separates steps and `*` is every child.

use serde_json::{Map, Value, json};

/// The items of an array. Anything else has none.
pub(super) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The names in an object. Anything else has none.
pub(super) fn keys(value: &Value) -> impl Iterator<Item = &str> {
    value
        .as_object()
        .into_iter()
        .flat_map(Map::keys)
        .map(String::as_str)
}

pub(super) fn index(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

pub(super) fn children(value: &Value) -> Vec<&Value> {
    match value {
        Value::Object(members) => members.values().collect(),
        other => list(other).iter().collect(),
    }
}

pub(super) fn select<'a>(root: &'a Value, path: &str) -> Vec<&'a Value> {
    path.split('/').fold(vec![root], |found, step| match step {
        "*" => found.into_iter().flat_map(children).collect(),
        name => found.iter().filter_map(|value| value.get(name)).collect(),
    })
}

pub(super) fn select_mut<'a>(root: &'a mut Value, path: &str) -> Vec<&'a mut Value> {
    path.split('/').fold(vec![root], |found, step| {
        let below = |value: &'a mut Value| match (value, step) {
            (Value::Array(items), "*") => items.iter_mut().collect(),
            (Value::Object(members), "*") => members.values_mut().collect(),
            (value, name) => Vec::from_iter(value.get_mut(name)),
        };
        found.into_iter().flat_map(below).collect()
    })
}

/// Sets a member, and makes the objects on the way to it.
pub(super) fn put(root: &mut Value, path: &str, item: impl Into<Value>) {
    let place = path.split('/').fold(root, |parent, step| {
        if !parent.is_object() {
            *parent = json!({});
        }
        &mut parent[step]
    });
    *place = item.into();
}

/// Removes a member.
pub(super) fn take(root: &mut Value, path: &str) -> Option<Value> {
    match path.split_once('/') {
        Some((step, rest)) => take(root.get_mut(step)?, rest),
        None => root.as_object_mut()?.remove(path),
    }
}

/// Adds to the array `name`, which is made if it is missing. Returns the item's index.
pub(super) fn push(parent: &mut Value, name: &str, item: impl Into<Value>) -> usize {
    match parent.get_mut(name) {
        Some(Value::Array(items)) => {
            items.push(item.into());
            items.len() - 1
        }
        _ => {
            put(parent, name, vec![item.into()]);
            0
        }
    }
}

/// An object of those members that are not null.
pub(super) fn present<const N: usize>(members: [(&str, Value); N]) -> Value {
    members
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .collect()
}

/// Notes in the `extras` of a merged object what it was made from.
pub(super) fn record_sources(object: &mut Value, sources: Vec<Value>) {
    put(
        object,
        "extras/texloom",
        json!({ "version": 1, "sources": sources }),
    );
}

/// What messages call the `noun` at `index`, which is `item`.
pub(super) fn label(noun: &str, index: usize, item: &Value) -> String {
    match item["name"].as_str() {
        Some(name) => format!("{noun} {index} ({name})"),
        None => format!("{noun} {index}"),
    }
}
