//! Best-fit allocation along lines. Shelves in a layer and cells on a shelf both use it.

use alloc::{collections::BTreeSet, vec::Vec};

/// An index into [`Spans`]. The first span of a line keeps its id as long as the line is open.
pub(super) type SpanId = u32;

/// A stretch of a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span<T> {
    /// The caller's name for the line.
    pub line: u32,
    /// The kind of line. Searches pick lines by it.
    pub group: u32,
    pub start: u32,
    pub len: u32,
    /// What it holds, or `None` if it is free.
    pub content: Option<T>,
    previous: Option<SpanId>,
    next: Option<SpanId>,
}

/// Lines cut into spans. Free neighbours always merge. Taking and giving back cost O(log n).
#[derive(Clone, Debug)]
pub(super) struct Spans<T> {
    spans: Vec<Span<T>>,
    unused_ids: Vec<SpanId>,
    /// Group, length and id of each free span.
    free: BTreeSet<(u32, u32, SpanId)>,
}

impl<T: Copy> Spans<T> {
    pub const fn new() -> Self {
        Self {
            spans: Vec::new(),
            unused_ids: Vec::new(),
            free: BTreeSet::new(),
        }
    }

    pub fn get(&self, id: SpanId) -> Span<T> {
        self.spans[id as usize]
    }

    /// Opens a line that is one free span.
    pub fn open(&mut self, line: u32, group: u32, len: u32) -> SpanId {
        self.insert_free(Span {
            line,
            group,
            start: 0,
            len,
            content: None,
            previous: None,
            next: None,
        })
    }

    /// Closes the line of `id` if that is all one free span, and says whether it did.
    pub fn close_if_empty(&mut self, id: SpanId) -> bool {
        let span = self.get(id);
        let empty = span.content.is_none() && span.previous.is_none() && span.next.is_none();
        if empty {
            self.unlist(id);
            self.unused_ids.push(id);
        }
        empty
    }

    /// The shortest free span of at least `len`, in the lowest of `groups` that has one.
    pub fn find(&self, groups: core::ops::RangeInclusive<u32>, len: u32) -> Option<SpanId> {
        let mut from = *groups.start();
        loop {
            let &(group, found, id) = self.free.range((from, len, 0)..).next()?;
            if group > *groups.end() {
                return None;
            }
            if found >= len {
                return Some(id);
            }
            from = group;
        }
    }

    /// Fills the first `len` of the free span `id`. The rest becomes a new free span.
    pub fn take(&mut self, id: SpanId, len: u32, content: T) {
        let span = self.get(id);
        self.unlist(id);
        if len < span.len {
            let rest = self.insert_free(Span {
                start: span.start + len,
                len: span.len - len,
                content: None,
                previous: Some(id),
                ..span
            });
            self.link(rest, span.next);
            self.link(id, Some(rest));
        }
        let span = &mut self.spans[id as usize];
        (span.len, span.content) = (len, Some(content));
    }

    /// Frees `id`, and returns the free span that it has become part of.
    pub fn give_back(&mut self, mut id: SpanId) -> SpanId {
        let span = self.get(id);
        self.spans[id as usize].content = None;
        if let Some(next) = span.next.filter(|&next| self.is_free(next)) {
            self.unlist(next);
            self.absorb(id, next);
        }
        if let Some(previous) = span.previous.filter(|&previous| self.is_free(previous)) {
            self.unlist(previous);
            self.absorb(previous, id);
            id = previous;
        }
        let span = self.get(id);
        self.free.insert((span.group, span.len, id));
        id
    }

    /// Frees all but the first `len` of the filled span `id`.
    pub fn shorten(&mut self, id: SpanId, len: u32) {
        let span = self.get(id);
        if let Some(content) = span.content.filter(|_| len < span.len) {
            self.take(id, len, content);
            let rest = self.get(id).next.expect("a split leaves a rest");
            self.unlist(rest);
            self.give_back(rest);
        }
    }

    /// Moves the line that starts with `first` to another group.
    pub fn regroup(&mut self, first: SpanId, group: u32) {
        let mut next = Some(first);
        while let Some(id) = next {
            let span = self.get(id);
            if self.free.remove(&(span.group, span.len, id)) {
                self.free.insert((group, span.len, id));
            }
            self.spans[id as usize].group = group;
            next = span.next;
        }
    }

    /// `first` and the spans after it on its line.
    pub fn walk(&self, first: SpanId) -> impl Iterator<Item = (SpanId, Span<T>)> {
        core::iter::successors(Some(first), |&id| self.get(id).next).map(|id| (id, self.get(id)))
    }

    fn is_free(&self, id: SpanId) -> bool {
        self.get(id).content.is_none()
    }

    fn insert_free(&mut self, span: Span<T>) -> SpanId {
        let id = self.unused_ids.pop().unwrap_or_else(|| {
            self.spans.push(span);
            self.spans.len() as SpanId - 1
        });
        self.spans[id as usize] = span;
        self.free.insert((span.group, span.len, id));
        id
    }

    fn unlist(&mut self, id: SpanId) {
        let span = self.get(id);
        self.free.remove(&(span.group, span.len, id));
    }

    fn link(&mut self, id: SpanId, next: Option<SpanId>) {
        self.spans[id as usize].next = next;
        if let Some(next) = next {
            self.spans[next as usize].previous = Some(id);
        }
    }

    fn absorb(&mut self, id: SpanId, next: SpanId) {
        let gone = self.get(next);
        self.spans[id as usize].len += gone.len;
        self.link(id, gone.next);
        self.unused_ids.push(next);
    }
}
