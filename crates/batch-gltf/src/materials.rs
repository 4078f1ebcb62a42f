//! The output's materials: one for each set of primitives that can now share one.

use super::input::Input;
use super::json::{list, push, put, record_sources};
use super::layout::Layout;
use super::look::{Binding, COLOR};
use super::output::Output;
use super::paint::PageImages;
use super::pieces::Piece;
use super::slots::SLOTS;
use glam::Vec4;
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashMap};
use texloom_scene::intern;
use texloom_tam::{AddressMode, Filter, Sampler};

pub(super) fn merge(
    input: &Input<'_>,
    bindings: &[Binding<'_>],
    layout: &Layout<'_>,
    images: &PageImages,
    pieces: &mut [Piece<'_>],
    output: &mut Output<'_>,
) {
    let (mut textures, mut known, mut sets) = (HashMap::new(), HashMap::new(), Vec::new());
    for (binding, place) in bindings.iter().zip(&layout.places) {
        let mut material = binding.look.rest.clone();
        let mut refer = |slot: usize, members: &Value, texture: usize, set: u32| {
            let mut reference = members.clone();
            put(&mut reference, "index", texture);
            if set > 0 {
                put(&mut reference, "texCoord", set);
            }
            put(&mut material, SLOTS[slot].path, reference);
        };
        match place {
            Some((sheet, readings)) => {
                for reading in readings {
                    if let Some(&image) = images.get(&(*sheet, reading.slot)) {
                        let texture = textures.entry((image, reading.sampler));
                        let texture =
                            texture.or_insert_with(|| texture_of(output, image, reading.sampler));
                        refer(reading.slot, reading.members, *texture, reading.set);
                    }
                }
            }
            None => (binding.look.maps.iter().zip(&binding.sets))
                .for_each(|(map, &set)| refer(map.slot, &map.members, map.texture, set)),
        }
        let set = intern(
            &mut known,
            &mut sets,
            material.clone(),
            (material, Vec::new()),
        );
        sets[set].1.push(binding);
    }
    for (material, members) in sets {
        share(input, material, &members, pieces, output);
    }
    if layout.replaced_uvs > 0 {
        let count = layout.replaced_uvs;
        output.notes.push(format!("the unused texture coordinates of untextured primitives ({count}) now point at a plain cell"));
    }
}

/// Gives `members` one material, which is `material` with a colour and a name.
fn share(
    input: &Input<'_>,
    mut material: Value,
    members: &[&Binding<'_>],
    pieces: &mut [Piece<'_>],
    output: &mut Output<'_>,
) {
    let sources: BTreeSet<_> = members
        .iter()
        .map(|member| pieces[member.piece].material)
        .collect();
    if sources.len() == 1 && !members.iter().any(|member| pieces[member.piece].is_edited) {
        return;
    }
    let color = members[0].look.color;
    if members.iter().any(|member| member.look.color != color) {
        for member in members
            .iter()
            .filter(|member| member.look.color != Vec4::ONE)
        {
            pieces[member.piece].geometry.tint(member.look.color);
            pieces[member.piece].is_edited = true;
        }
    } else if color != Vec4::ONE {
        put(&mut material, COLOR, color.to_array().to_vec());
    }

    let names: Vec<_> = sources
        .iter()
        .filter_map(|&source| input.material(source).get("name"))
        .collect();
    if let Some(&first) = names.first() {
        put(&mut material, "name", first.clone());
    }
    if names.len() > 1 {
        record_sources(
            &mut material,
            names.iter().map(|name| json!({ "name": name })).collect(),
        );
    }
    let index = push(&mut output.json, "materials", material);
    members
        .iter()
        .for_each(|member| pieces[member.piece].material = Some(index));
}

/// Adds a texture, and its sampler unless the output has an equal one. The numbers are OpenGL's.
pub(super) fn texture_of(output: &mut Output<'_>, image: usize, sampler: Sampler) -> usize {
    let filter = |filter, mip| {
        let first = match mip {
            None => 9728,
            Some(Filter::Nearest) => 9984,
            Some(Filter::Linear) => 9986,
        };
        first + u32::from(filter == Filter::Linear)
    };
    let [across, down] = sampler.address.map(|address| match address {
        AddressMode::Repeat => 10497,
        AddressMode::Clamp => 33071,
        AddressMode::Mirror => 33648,
    });
    let sampler = json!({
        "magFilter": filter(sampler.magnify, None),
        "minFilter": filter(sampler.minify, sampler.mip),
        "wrapS": across,
        "wrapT": down,
    });
    let equal = list(&output.json["samplers"])
        .iter()
        .position(|other| *other == sampler);
    let sampler = equal.unwrap_or_else(|| push(&mut output.json, "samplers", sampler));
    push(
        &mut output.json,
        "textures",
        json!({ "source": image, "sampler": sampler }),
    )
}
