//! The order in which hidden textures are evicted.

use alloc::vec::Vec;

/// A queue of small integers from which any member can be taken out, all in constant time.
#[derive(Clone, Debug, Default)]
pub struct Recency {
    /// A ring through node 0, the head. Key `k` is node `k + 1`. A node outside the ring links to
    /// itself.
    links: Vec<Link>,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    older: u32,
    newer: u32,
}

impl Link {
    const fn alone(node: u32) -> Self {
        Self {
            older: node,
            newer: node,
        }
    }
}

impl Recency {
    /// Makes `key` the newest.
    pub fn push(&mut self, key: u32) {
        self.remove(key);
        let node = key + 1;
        self.links
            .extend((self.links.len() as u32..=node).map(Link::alone));
        let newest = self.links[0].older;
        self.links[node as usize] = Link {
            older: newest,
            newer: 0,
        };
        self.links[newest as usize].newer = node;
        self.links[0].older = node;
    }

    /// Takes `key` out, if it is in.
    pub fn remove(&mut self, key: u32) {
        let node = key + 1;
        if let Some(link) = self.links.get_mut(node as usize) {
            let Link { older, newer } = core::mem::replace(link, Link::alone(node));
            self.links[older as usize].newer = newer;
            self.links[newer as usize].older = older;
        }
    }

    /// The key that has been in the longest.
    pub fn oldest(&self) -> Option<u32> {
        self.links.first()?.newer.checked_sub(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn it_behaves_like_a_list(steps in prop::collection::vec((any::<bool>(), 0..12u32), 0..200)) {
            let (mut queue, mut list) = (Recency::default(), Vec::new());
            for (push, key) in steps {
                list.retain(|&other| other != key);
                if push {
                    queue.push(key);
                    list.push(key);
                } else {
                    queue.remove(key);
                }
                prop_assert_eq!(queue.oldest(), list.first().copied());
            }
        }
    }
}
