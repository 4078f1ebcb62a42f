//! A file's geometry, as a list in the order that it was written. Any element is a range of it.

use crate::import::city::Paint;
use glam::{DAffine3, DVec3};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// A `gml:id`, by the order in which it was first met.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Id(usize);

#[derive(Default)]
pub(super) struct Geometry {
    pub points: Vec<DVec3>,
    pub rings: Vec<Ring>,
    pub items: Vec<Item>,
    pub objects: Vec<Object>,
    ids: HashMap<Box<str>, Id>,
    /// The items within each id's element, once that has ended.
    spans: Vec<Option<Range<usize>>>,
}

pub(super) struct Ring {
    pub id: Option<Id>,
    /// Without the first one again at the end.
    pub points: Range<usize>,
}

pub(super) enum Item {
    Polygon(Polygon),
    Link(Id),
    Instance(Box<Instance>),
}

pub(super) struct Polygon {
    /// The outline, and then the holes.
    pub rings: Range<usize>,
    /// By the type of what it is part of.
    pub plain: Paint,
    /// Whether only instances show it.
    pub in_template: bool,
}

/// An `ImplicitGeometry`.
#[derive(Default)]
pub(super) struct Instance {
    pub template: Range<usize>,
    pub transform: DAffine3,
    pub pivot: Option<DVec3>,
}

/// Something that has levels of detail.
#[derive(Default)]
pub(super) struct Object {
    /// The highest level so far, and its items.
    pub level: u8,
    pub items: Vec<Range<usize>>,
    /// The highest level among its parts. A building's own block would hide finer ones.
    pub parts_level: u8,
}

impl Object {
    pub fn add(&mut self, level: u8, item: usize) {
        if level > self.level {
            (self.level, self.items) = (level, Vec::new());
        }
        match self.items.last_mut() {
            _ if level < self.level => {}
            Some(last) if last.end == item => last.end += 1,
            _ => self.items.push(item..item + 1),
        }
    }
}

impl Geometry {
    /// The id that is defined as `name`, or referred to as `#name`.
    pub fn id(&mut self, name: &str) -> Id {
        let name = name.trim().trim_start_matches('#');
        self.ids.get(name).copied().unwrap_or_else(|| {
            let id = Id(self.spans.len());
            self.ids.insert(name.into(), id);
            self.spans.push(None);
            id
        })
    }

    /// The element of `id` has ended, and had the items from `first` on.
    pub fn define(&mut self, id: Id, first: usize) {
        self.spans[id.0].get_or_insert(first..self.items.len());
    }

    pub fn span(&self, id: Id) -> Option<Range<usize>> {
        self.spans[id.0].clone()
    }

    /// The items of each object's highest level.
    pub fn shown(&self) -> impl Iterator<Item = Range<usize>> {
        let objects = self.objects.iter();
        let shown = objects.filter(|object| object.level >= object.parts_level);
        shown.flat_map(|object| object.items.iter().cloned())
    }

    pub fn walk(&self) -> Walk<'_> {
        Walk {
            geometry: self,
            items: HashSet::new(),
            links: HashSet::new(),
            is_broken: false,
        }
    }
}

/// Follows links, and gives no item twice. So a wall that a solid also names is drawn once, and
/// neither a cycle nor links that double at each step cost anything.
pub(super) struct Walk<'a> {
    geometry: &'a Geometry,
    items: HashSet<usize>,
    links: HashSet<Id>,
    /// Whether a link has led nowhere.
    pub is_broken: bool,
}

impl Walk<'_> {
    /// The items in `span`, and all that they lead to.
    pub fn from(&mut self, span: Range<usize>) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), vec![span]);
        while let Some(span) = pending.pop() {
            for index in span.filter(|&index| self.items.insert(index)) {
                match self.geometry.items[index] {
                    Item::Link(id) if self.links.insert(id) => match self.geometry.span(id) {
                        Some(span) => pending.push(span),
                        None => self.is_broken = true,
                    },
                    Item::Link(_) => {}
                    Item::Polygon(_) | Item::Instance(_) => found.push(index),
                }
            }
        }
        found
    }
}
