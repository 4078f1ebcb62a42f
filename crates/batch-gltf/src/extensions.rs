//! Which extensions are understood, and how the others are kept right.
//!
//! An unknown extension may hold indices, and nothing says into which array. So every whole number
//! in it is taken for an index into all of them: those items stay where they are, as they are.

use super::json::{children, index, keys, list, select};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_scene::require_known;

pub(super) const TEXTURE_TRANSFORM: &str = "KHR_texture_transform";

/// Those whose every index is in [`references`](super::references), or into an array that keeps
/// its order.
const KNOWN: &[&str] = &[
    "CESIUM_RTC",
    "EXT_mesh_gpu_instancing",
    "EXT_texture_avif",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    TEXTURE_TRANSFORM,
    "KHR_xmp_json_ld",
    "MSFT_texture_dds",
];

/// What a document's extensions may refer to.
#[derive(Default)]
pub(super) struct Extensions {
    /// Each whole number in an unknown extension, with the name of one that holds it.
    numbers: BTreeMap<usize, String>,
    /// The arrays and indices that `KHR_animation_pointer` animates.
    animated: BTreeSet<(String, usize)>,
    pub notes: BTreeSet<String>,
}

pub(super) const POINTERS: &str =
    "animations/*/channels/*/target/extensions/KHR_animation_pointer/pointer";

/// The array, the index and the rest of a pointer such as `/materials/2/emissiveFactor`.
pub(super) fn split_pointer(pointer: &Value) -> Option<(&str, usize, &str)> {
    let (array, rest) = pointer.as_str()?.strip_prefix('/')?.split_once('/')?;
    let (index, rest) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    Some((array, index.parse().ok()?, rest))
}

/// Refuses the extensions that can change the meaning of anything, or that point into buffers.
pub(super) fn check(json: &Value) -> Result<(), Cause> {
    let required = list(&json["extensionsRequired"])
        .iter()
        .filter_map(Value::as_str);
    require_known(required, KNOWN)?;
    if let Some(name) = unknown(&json["buffers"]).or(unknown(&json["bufferViews"])) {
        fail!(
            Unsupported,
            "{name} cannot be carried through: it extends buffers, which are laid out anew"
        );
    }
    Ok(())
}

/// Every extension in `value` at any depth, by name and content.
pub(super) fn within(value: &Value) -> Vec<(&str, &Value)> {
    let own = &value["extensions"];
    let mut found: Vec<_> = keys(own).map(|name| (name, &own[name])).collect();
    let members = keys(value)
        .filter(|&name| name != "extras")
        .map(|name| &value[name]);
    found.extend(members.chain(list(value)).flat_map(within));
    found
}

/// The name of an extension in `value` that is not understood.
pub(super) fn unknown(value: &Value) -> Option<&str> {
    within(value)
        .into_iter()
        .map(|(name, _)| name)
        .find(|name| !KNOWN.contains(name))
}

impl Extensions {
    pub fn of(json: &Value) -> Self {
        let mut extensions = Self::default();
        for (name, content) in within(json) {
            if !KNOWN.contains(&name) {
                let note = format!(
                    "{name} is not understood, so it is carried through with all that it may refer to"
                );
                extensions.notes.insert(note);
                extensions.search(name, content);
            }
        }
        let targets = select(json, POINTERS).into_iter().filter_map(split_pointer);
        extensions.animated = targets
            .map(|(array, index, _)| (array.to_owned(), index))
            .collect();
        extensions
    }

    fn search(&mut self, name: &str, value: &Value) {
        let in_pointer = value.as_str().filter(|text| text.starts_with('/'));
        let steps = in_pointer.into_iter().flat_map(|text| text.split('/'));
        for number in steps
            .filter_map(|step| step.parse().ok())
            .chain(index(value))
        {
            self.numbers
                .entry(number)
                .or_insert_with(|| name.to_owned());
        }
        let uris = keys(value).filter(|key| key.to_lowercase().ends_with("uri"));
        for uri in uris.filter_map(|key| value[key].as_str()) {
            if !uri.starts_with("data:") {
                self.notes
                    .insert(format!("{name} names {uri}, which is not embedded"));
            }
        }
        children(value)
            .into_iter()
            .for_each(|child| self.search(name, child));
    }

    pub fn animates(&self, array: &str, index: usize) -> bool {
        self.animated.contains(&(array.to_owned(), index))
    }

    /// An unknown extension that may refer to the item at `index` of any array.
    pub fn referrer(&self, index: usize) -> Option<&str> {
        self.numbers.get(&index).map(String::as_str)
    }

    /// How many items at the start of an array of `length` must keep their places, and for whom.
    pub fn fixed(&self, length: usize) -> Option<(usize, &str)> {
        let (last, name) = self.numbers.range(..length).next_back()?;
        Some((last + 1, name))
    }
}
