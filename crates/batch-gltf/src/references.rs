//! Where a document holds indices: checking them, and removing what has lost its last one.

use super::extensions::{POINTERS, TEXTURE_TRANSFORM, split_pointer, within};
use super::input::Input;
use super::json::{index, list, put, select, select_mut, take};
use super::output::Output;
use super::slots::SLOTS;
use serde_json::Value;
use std::collections::BTreeSet;
use texloom_files::cause::Cause;
use texloom_files::fail;

/// The arrays that may lose items. Each is referred to only by those before it.
const PRUNED: [&str; 7] = [
    "meshes",
    "materials",
    "textures",
    "images",
    "samplers",
    "accessors",
    "bufferViews",
];

/// The paths of the indices into `array`.
fn paths(array: &str) -> Vec<String> {
    let paths: &[&str] = match array {
        "nodes" => &[
            "scenes/*/nodes/*",
            "nodes/*/children/*",
            "skins/*/joints/*",
            "animations/*/channels/*/target/node",
        ],
        "skins" => &["nodes/*/skin"],
        "meshes" => &["nodes/*/mesh"],
        "materials" => &[
            "meshes/*/primitives/*/material",
            "meshes/*/primitives/*/extensions/KHR_materials_variants/mappings/*/material",
        ],
        "textures" => {
            return SLOTS
                .iter()
                .map(|slot| format!("materials/*/{}/index", slot.path))
                .collect();
        }
        "images" => &[
            "textures/*/source",
            "textures/*/extensions/EXT_texture_avif/source",
            "textures/*/extensions/EXT_texture_webp/source",
            "textures/*/extensions/KHR_texture_basisu/source",
            "textures/*/extensions/MSFT_texture_dds/source",
        ],
        "samplers" => &["textures/*/sampler"],
        "accessors" => &[
            "meshes/*/primitives/*/attributes/*",
            "meshes/*/primitives/*/indices",
            "meshes/*/primitives/*/targets/*/*",
            "nodes/*/extensions/EXT_mesh_gpu_instancing/attributes/*",
            "skins/*/inverseBindMatrices",
            "animations/*/samplers/*/input",
            "animations/*/samplers/*/output",
        ],
        "bufferViews" => &[
            "accessors/*/bufferView",
            "accessors/*/sparse/indices/bufferView",
            "accessors/*/sparse/values/bufferView",
            "images/*/bufferView",
        ],
        _ => &[],
    };
    paths.iter().map(|&path| path.to_owned()).collect()
}

/// Checks that arrays hold objects and that indices are in range, so that nothing later has to.
pub(super) fn check(json: &Value) -> Result<(), Cause> {
    let others = ["nodes", "skins", "scenes", "buffers"];
    for array in PRUNED.into_iter().chain(others) {
        let items = list(&json[array]);
        if json.get(array).is_some_and(|all| !all.is_array()) || !items.iter().all(Value::is_object)
        {
            fail!(Damaged, "`{array}` is not an array of objects");
        }
        for path in paths(array) {
            let is_bad = |value: &&Value| index(value).is_none_or(|index| index >= items.len());
            if let Some(bad) = select(json, &path).into_iter().find(is_bad) {
                fail!(
                    Damaged,
                    "{path} is {bad}, which is not an index: there are {} {array}",
                    items.len()
                );
            }
        }
    }
    if !select(json, "meshes/*/primitives/*")
        .into_iter()
        .all(Value::is_object)
    {
        fail!(Damaged, "a primitive is not an object");
    }
    Ok(())
}

fn used(json: &Value, array: &str) -> BTreeSet<usize> {
    let direct = paths(array)
        .into_iter()
        .flat_map(|path| select(json, &path));
    let pointers = select(json, POINTERS).into_iter().filter_map(split_pointer);
    let animated = pointers
        .filter(|target| target.0 == array)
        .map(|target| target.1);
    direct.filter_map(index).chain(animated).collect()
}

/// Removes what batching has replaced. What the input did not use either is carried through.
pub(super) fn prune(input: &Input<'_>, output: &mut Output<'_>) -> Result<(), Cause> {
    let mut described = Vec::new();
    for array in PRUNED {
        let items = list(&input.json[array]);
        let fixed = input
            .extensions
            .fixed(items.len())
            .map_or(0, |fixed| fixed.0);
        let mut dead = used(input.json, array);
        dead.extend(items.len()..list(&output.json[array]).len());
        dead = &dead - &used(&output.json, array);
        dead.retain(|&index| index >= fixed);

        // Merged meshes and materials have records of their sources.
        let has_text = |item: &&Value| item.get("name").or(item.get("extras")).is_some();
        let lost = dead
            .iter()
            .filter_map(|&index| items.get(index))
            .filter(has_text);
        if let (count @ 1.., false) = (lost.count(), matches!(array, "meshes" | "materials")) {
            described.push(format!("{array} {count}"));
        }
        if array == "accessors" {
            leave_shared_views(input, &dead, output)?;
        }
        remove(output, array, &dead);
    }
    if !described.is_empty() {
        let counts = described.join(", ");
        output.notes.push(format!(
            "the names and extras of what was replaced are not carried: {counts}"
        ));
    }

    if !within(&output.json)
        .iter()
        .any(|&(name, _)| name == TEXTURE_TRANSFORM)
    {
        for array in ["extensionsUsed", "extensionsRequired"] {
            retain(&mut output.json, array, |_, name| name != TEXTURE_TRANSFORM);
        }
    }
    Ok(())
}

/// Moves live accessors out of the views that they share with `dead` ones, so that those can go.
fn leave_shared_views(
    input: &Input<'_>,
    dead: &BTreeSet<usize>,
    output: &mut Output<'_>,
) -> Result<(), Cause> {
    let accessors = &input.buffers.document.accessors;
    let views: BTreeSet<_> = dead
        .iter()
        .filter_map(|&index| accessors.get(index)?.buffer_view)
        .collect();
    for (index, accessor) in accessors.iter().enumerate() {
        let Some(view) = accessor.buffer_view.filter(|view| views.contains(view)) else {
            continue;
        };
        if !dead.contains(&index) && !accessor.r#type.starts_with("MAT") {
            let (format, elements) = input.buffers.bits(index)?;
            let target = input.json["bufferViews"][view]["target"].as_u64();
            let is_strided = input.buffers.document.buffer_views[view].byte_stride > 0;
            let view = output.elements(format, &elements, target, is_strided);
            let accessor = &mut output.json["accessors"][index];
            put(accessor, "bufferView", view);
            take(accessor, "byteOffset");
        }
    }
    Ok(())
}

fn remove(output: &mut Output<'_>, array: &str, dead: &BTreeSet<usize>) {
    let sorted = Vec::from_iter(dead.iter().copied());
    let renumber = |old: usize| old - sorted.partition_point(|&gone| gone < old);
    for path in paths(array) {
        for value in select_mut(&mut output.json, &path) {
            *value = index(value).map(renumber).into();
        }
    }
    for pointer in select_mut(&mut output.json, POINTERS) {
        if let Some((_, old, rest)) = split_pointer(pointer).filter(|target| target.0 == array) {
            *pointer = format!("/{array}/{}{rest}", renumber(old)).into();
        }
    }
    retain(&mut output.json, array, |index, _| !dead.contains(&index));
    if array == "bufferViews" {
        let views = std::mem::take(&mut output.views).into_iter().enumerate();
        output.views = views
            .filter(|(index, _)| !dead.contains(index))
            .map(|(_, view)| view)
            .collect();
    }
}

/// glTF allows no empty array, so one that ends up so is removed.
fn retain(json: &mut Value, array: &str, keep: impl Fn(usize, &Value) -> bool) {
    if let Some(Value::Array(items)) = take(json, array) {
        let kept = items
            .into_iter()
            .enumerate()
            .filter(|(index, item)| keep(*index, item));
        let kept: Vec<_> = kept.map(|(_, item)| item).collect();
        if !kept.is_empty() {
            put(json, array, kept);
        }
    }
}
