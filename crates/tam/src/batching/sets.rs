//! Dividing meshes among sets of arrays, when one set cannot hold all textures.
//!
//! Instances are put in an order, and each set takes the longest run that fits. The printed
//! Algorithm 1 tests its limits after exceeding them. Here a run is planned before it is taken.

use super::{
    Error, Grouping, Limits, Mesh, MeshFault, Options,
    arrays::{Family, arrange, tighten},
    catalog::{Catalog, Image},
    layers::{Plan, stack},
};
use crate::TextureId;
use alloc::{collections::BTreeMap, vec, vec::Vec};
use core::cmp::Reverse;

/// One instance of a mesh: the least whose textures must be bound together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Instance {
    pub mesh: usize,
    pub number: u32,
}

pub(super) struct Set {
    /// In the order of the input.
    pub instances: Vec<Instance>,
    /// The textures and volumes that they name, ascending.
    pub textures: Vec<TextureId>,
    pub plan: Plan,
}

/// A bit for each [`Family`]. Any beyond the 128th share a bit, which only makes the order worse.
type Families = u128;

struct Divider<'a> {
    meshes: &'a [Mesh<'a>],
    catalog: &'a Catalog,
    units: usize,
    grouping: Grouping,
    limits: Limits,
}

pub(super) fn divide(
    meshes: &[Mesh<'_>],
    catalog: &Catalog,
    options: &Options,
) -> Result<Vec<Set>, Error> {
    let divider = Divider {
        meshes,
        catalog,
        units: options.units.len(),
        grouping: options.grouping,
        limits: options.limits.expressible(),
    };
    let drawn = meshes.iter().enumerate().filter(|(_, m)| m.corners() > 0);
    let mut instances: Vec<Instance> = drawn
        .flat_map(|(mesh, m)| {
            (0..m.instances(divider.units) as u32).map(move |number| Instance { mesh, number })
        })
        .collect();
    if instances.is_empty() {
        return Ok(Vec::new());
    }
    if let Some(set) = divider.fit(&instances) {
        return Ok(vec![divider.finish(set)]);
    }

    let clusters = match options.grouping {
        Grouping::SharedLayers => divider.order_by_family(&mut instances),
        Grouping::ExactSize => divider.order_by_size(&mut instances),
    };
    let (mut sets, mut start) = (Vec::new(), 0);
    while start < instances.len() {
        let set = divider.next_set(&instances[start..], &clusters[start..])?;
        start += set.instances.len();
        sets.push(divider.finish(set));
    }
    Ok(sets)
}

impl Divider<'_> {
    fn textures(&self, instance: Instance) -> &[TextureId] {
        self.meshes[instance.mesh].textures_of(instance.number, self.units)
    }

    fn images<'a>(&'a self, ids: &'a [TextureId]) -> impl Iterator<Item = Image> + 'a {
        ids.iter().filter_map(|&id| self.catalog.image(id))
    }

    /// One set for all of `instances`, if there is one.
    fn fit(&self, instances: &[Instance]) -> Option<Set> {
        let named = instances.iter().flat_map(|&one| self.textures(one));
        let mut textures: Vec<_> = named.map(|&id| self.catalog.owner(id)).collect();
        textures.sort_unstable();
        textures.dedup();
        let images: Vec<Image> = self.images(&textures).collect();
        Some(Set {
            plan: arrange(&images, self.grouping, &self.limits)?,
            instances: instances.to_vec(),
            textures,
        })
    }

    fn finish(&self, mut set: Set) -> Set {
        set.instances.sort_unstable();
        if self.grouping == Grouping::SharedLayers {
            let images: Vec<Image> = self.images(&set.textures).collect();
            set.plan = tighten(&images, set.plan, &self.limits);
        }
        set
    }

    /// The set for a long run from the start of `instances`, found by doubling and bisecting.
    fn next_set(&self, instances: &[Instance], clusters: &[usize]) -> Result<Set, Error> {
        let mut set = (self.fit(&instances[..1])).ok_or_else(|| self.explain(instances[0]))?;
        let (mut fits, mut fails) = (1, instances.len() + 1);
        while fits + 1 < fails {
            let len = (2 * fits).min(fits.midpoint(fails));
            match self.fit(&instances[..len]) {
                Some(longer) => (set, fits) = (longer, len),
                None => fails = len,
            }
        }
        // A cluster that is cut has textures in both sets. It waits for the next, if that helps.
        let Some(cut) = clusters.get(fits) else {
            return Ok(set);
        };
        let inside = clusters[..fits].iter().rev().take_while(|&c| c == cut);
        let start = fits - inside.count();
        let whole = || clusters[start..].iter().take_while(|&c| c == cut).count();
        if (1..fits).contains(&start) && self.fit(&instances[start..][..whole()]).is_some() {
            return Ok(self.fit(&instances[..start]).unwrap_or(set));
        }
        Ok(set)
    }

    /// Why `instance` fits in no set.
    fn explain(&self, instance: Instance) -> Error {
        let too_large = |&image: &Image| {
            let slice = Image { depth: 1, ..image };
            stack(&[slice], &self.limits).is_none()
        };
        match self.images(self.textures(instance)).find(too_large) {
            Some(image) => Error::TextureTooLarge(self.catalog.owner(image.id), image.extent),
            None => Error::Mesh {
                mesh: instance.mesh,
                fault: MeshFault::TooManyArrays(self.limits.max_arrays),
            },
        }
    }

    /// The paper's sorting step. Returns each instance's cluster, which is its own.
    fn order_by_size(&self, instances: &mut [Instance]) -> Vec<usize> {
        instances.sort_by_cached_key(|&instance| {
            let textures = self.textures(instance);
            let sizes = self.images(textures).map(|image| image.size_class());
            (Vec::from_iter(sizes), textures)
        });
        (0..instances.len()).collect()
    }

    /// Puts instances that can share arrays next to each other. Returns each one's cluster: a
    /// number that is the same for those that are linked by shared textures.
    fn order_by_family(&self, instances: &mut [Instance]) -> Vec<usize> {
        let mut links = Links((0..instances.len()).collect());
        let mut first_users = vec![None; self.catalog.len()];
        let (mut bits, mut own) = (BTreeMap::new(), vec![0; instances.len()]);
        for (index, &instance) in instances.iter().enumerate() {
            for image in self.images(self.textures(instance)) {
                links.join(index, *first_users[image.id.index()].get_or_insert(index));
                let next: Families = 1 << bits.len().min(127);
                own[index] |= *(bits.entry(Family::of(&image, &self.limits))).or_insert(next);
            }
        }
        let roots: Vec<usize> = (0..instances.len()).map(|i| links.root(i)).collect();
        let mut joint = vec![0; instances.len()];
        for (&root, families) in roots.iter().zip(&own) {
            joint[root] |= families;
        }
        // A cluster that has too many families for one set is cut where they change.
        let slots = u32::from(self.limits.max_arrays);
        let needs = |index: usize| match joint[roots[index]] {
            all if Families::count_ones(all) <= slots => all,
            _ => own[index],
        };
        let ranks = rank((0..instances.len()).map(needs).collect(), slots);
        let mut order: Vec<(usize, Instance)> = instances.iter().copied().enumerate().collect();
        order.sort_by_cached_key(|&(i, one)| (ranks[&needs(i)], roots[i], self.textures(one)));
        for (instance, &(_, next)) in instances.iter_mut().zip(&order) {
            *instance = next;
        }
        order.iter().map(|&(index, _)| roots[index]).collect()
    }
}

/// Orders combinations of families so that long runs of them need at most `slots`. A run starts
/// with the largest one left, and goes on with whichever adds the fewest.
fn rank(mut left: Vec<Families>, slots: u32) -> BTreeMap<Families, usize> {
    left.sort_unstable_by_key(|&families| (Reverse(families.count_ones()), families));
    left.dedup();
    let (mut ranks, mut bound) = (BTreeMap::new(), 0);
    while !left.is_empty() {
        let with = |index: &usize| Families::count_ones(bound | left[*index]);
        let fitting = (0..left.len()).filter(|index| bound != 0 && with(index) <= slots);
        let next = fitting.min_by_key(with);
        let families = left.remove(next.unwrap_or(0));
        bound = next.map_or(families, |_| bound | families);
        ranks.insert(families, ranks.len());
    }
    ranks
}

/// Disjoint sets, each named by its least member.
struct Links(Vec<usize>);

impl Links {
    fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}
