//! Which images share an array.

use super::{
    Grouping, Limits,
    catalog::Image,
    layers::{Plan, has_room_for_cell, share, stack},
};
use alloc::vec::Vec;
use core::cmp::Reverse;
use texloom_mip_align::Format;

/// A size is given arrays of its own if that saves one part in this many of all memory.
const WORTHWHILE: u64 = 100;

/// With shared layers, images of one family go into the same arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Family {
    format: Format,
    /// Volumes and the largest textures take whole layers. To bound the waste, they share an array
    /// only if their sides round up to the same powers of two, which are these.
    whole_layers: Option<[u32; 2]>,
}

impl Family {
    pub fn of(image: &Image, limits: &Limits) -> Self {
        let sides = [image.extent.width, image.extent.height];
        let whole = image.depth > 1 || !has_room_for_cell(image, limits);
        Self {
            format: image.format,
            whole_layers: whole.then(|| sides.map(u32::next_power_of_two)),
        }
    }
}

/// As few arrays as `grouping` allows, or `None` if they are more than can be bound.
pub(super) fn arrange(images: &[Image], grouping: Grouping, limits: &Limits) -> Option<Plan> {
    let shared = match grouping {
        Grouping::SharedLayers => by_family(images, limits),
        Grouping::ExactSize => None,
    };
    shared.or_else(|| by_size(images, limits))
}

/// Spends the slots that `plan` leaves over on saving memory.
///
/// A cell takes an eighth more than a mip chain in an array's own levels, and a few large cells
/// pack badly. So the sizes with the most bytes are tried in arrays of their own, one by one.
pub(super) fn tighten(images: &[Image], mut plan: Plan, limits: &Limits) -> Plan {
    let mut rest = sorted(images, Image::size_class);
    let bytes = |image: &Image| image.format.bytes(image.cell()) * u64::from(image.depth);
    let mut classes: Vec<(u64, Vec<Image>)> = rest
        .chunk_by(|a, b| a.size_class() == b.size_class())
        .map(|class| (class.iter().map(bytes).sum(), class.to_vec()))
        .collect();
    classes.sort_by_key(|&(bytes, _)| Reverse(bytes));

    let (mut apart, margin) = (Plan::default(), plan.bytes() / WORTHWHILE);
    let large = classes.iter().filter(|&&(bytes, _)| bytes > 4 * margin);
    for (_, class) in large.take(2 * usize::from(limits.max_arrays)) {
        let mut others = rest.clone();
        others.retain(|image| image.size_class() != class[0].size_class());
        let attempt = || {
            let own = apart.clone().join(stack(class, limits)?, limits)?;
            let all = own.clone().join(by_family(&others, limits)?, limits)?;
            (all.bytes() + margin < plan.bytes()).then_some((own, all))
        };
        if let Some((own, all)) = attempt() {
            (apart, plan, rest) = (own, all, others);
        }
    }
    let exact = by_size(images, limits);
    (exact.filter(|exact| exact.bytes() < plan.bytes())).unwrap_or(plan)
}

fn by_family(images: &[Image], limits: &Limits) -> Option<Plan> {
    let family = |image: &Image| Family::of(image, limits);
    in_groups(images, family, limits, |members| {
        let together = match family(&members[0]).whole_layers {
            Some(_) => stack(members, limits),
            None => share(members, limits),
        };
        together.or_else(|| by_size(members, limits))
    })
}

/// The paper's `matchTextureArray`.
fn by_size(images: &[Image], limits: &Limits) -> Option<Plan> {
    in_groups(images, Image::size_class, limits, |c| stack(c, limits))
}

/// Plans each group of images with one `key`, and joins the plans.
fn in_groups<K: Ord>(
    images: &[Image],
    key: impl Fn(&Image) -> K,
    limits: &Limits,
    plan: impl Fn(&[Image]) -> Option<Plan>,
) -> Option<Plan> {
    let images = sorted(images, &key);
    let mut groups = images.chunk_by(|a, b| key(a) == key(b));
    groups.try_fold(Plan::default(), |all, group| all.join(plan(group)?, limits))
}

fn sorted<K: Ord>(images: &[Image], key: impl Fn(&Image) -> K) -> Vec<Image> {
    let mut images = images.to_vec();
    images.sort_by_cached_key(key);
    images
}
