//! The tiles of each large texture, as a quadtree under its cell.
//!
//! A tile is tracked like a texture with one level, under an id of its own. It is in the tree from
//! its first request, and it has children only while it is resident. So every resident tile has
//! all its ancestors, which is what a shader falls back on and blends with.

use super::Residency;
use crate::{load::TileSource, records::tile_index};
use alloc::{collections::BTreeMap, vec::Vec};
use smallvec::SmallVec;
use texloom_mip_align::{MipLevel, Tile};
use texloom_stream_controller::{Demand, plan::ItemKind};
use texloom_tam::{
    TextureId,
    pages::{Node, PageTable},
};

/// By quadrant.
type Children = [Option<TextureId>; 4];

/// A texture that has a page table.
#[derive(Debug)]
pub(super) struct Root {
    pub table: PageTable,
    /// In a material, those of the maps that have tiles, by their index.
    pub map_tables: BTreeMap<u8, PageTable>,
    /// One for each map.
    pub sources: SmallVec<[TileSource; 1]>,
    children: Children,
}

/// A tile's place in its tree.
#[derive(Debug)]
pub(super) struct Branch {
    pub texture: TextureId,
    pub tile: Tile,
    /// Its rows in the page table, while it is resident.
    pub node: Option<Node>,
    /// In a material, its rows in the page tables of the maps that it has, by their index.
    pub map_nodes: Vec<(u8, Node)>,
    /// A tile or the texture; or none once that has been evicted, until this one lapses.
    parent: Option<TextureId>,
    children: Children,
}

#[derive(Debug, Default)]
pub(crate) struct Quadtrees {
    pub(super) roots: BTreeMap<TextureId, Root>,
    /// By the index of a tile's id.
    pub(super) branches: Vec<Branch>,
    /// The tiles that have nodes.
    pub resident_tiles: u32,
    editions: u64,
}

impl Quadtrees {
    pub fn is_paged(&self, texture: TextureId) -> bool {
        self.roots.contains_key(&texture)
    }

    pub(super) fn branch(&self, id: TextureId) -> Option<&Branch> {
        Some(&self.branches[tile_index(id)?])
    }

    /// The texture that `id` is, or is a tile of.
    pub fn texture_of(&self, id: TextureId) -> TextureId {
        self.branch(id).map_or(id, |branch| branch.texture)
    }

    pub fn parent(&self, id: TextureId) -> Option<TextureId> {
        self.branch(id)?.parent
    }

    pub fn children(&self, id: TextureId) -> impl Iterator<Item = TextureId> + use<> {
        let children = match self.branch(id) {
            Some(branch) => Some(branch.children),
            None => self.roots.get(&id).map(|root| root.children),
        };
        children.into_iter().flatten().flatten()
    }

    fn children_mut(&mut self, id: TextureId) -> Option<&mut Children> {
        match tile_index(id) {
            Some(index) => Some(&mut self.branches[index].children),
            None => Some(&mut self.roots.get_mut(&id)?.children),
        }
    }
}

impl Residency {
    /// The tile that `id` is. That of a texture is the root.
    pub fn tile(&self, id: TextureId) -> Tile {
        let root = || Tile::root(self.textures.record(id).extent());
        self.trees.branch(id).map_or_else(root, |at| at.tile)
    }

    /// Whether `id` can have children: it is a resident tile, or a paged texture whose cell is full.
    pub fn can_branch(&self, id: TextureId) -> bool {
        let in_tree = tile_index(id).is_some() || self.trees.is_paged(id);
        let finest = self.textures.tracked(id).and_then(|t| t.finest());
        in_tree && finest == Some(self.tile(id).level)
    }

    /// Gives `texture`, which is tracked, a page table, unless the table has no room for one.
    pub fn page(&mut self, texture: TextureId) {
        let record = self.textures.record(texture);
        if record.kind != ItemKind::Root || self.trees.is_paged(texture) {
            return;
        }
        let (desc, pages) = (record.desc(), &mut self.table.pages);
        let table = match self.textures.is_material(texture) {
            true => pages.create_material(texture, desc),
            false => pages.create(texture, desc),
        };
        let Some(table) = table else {
            return;
        };
        let mut root = Root {
            table,
            map_tables: BTreeMap::new(),
            sources: SmallVec::new(),
            children: Children::default(),
        };
        let mut has_room = true;
        for map in self.textures.maps(texture) {
            let desc = self.textures.record(map.id).desc();
            self.trees.editions += 1;
            root.sources.push(TileSource {
                map,
                desc,
                edition: self.trees.editions,
                has_regions: false,
            });
            if map.id != texture && Tile::root(desc.extent).level > MipLevel::FULL {
                let table = pages.create(texture, desc);
                has_room &= table.is_some();
                root.map_tables
                    .extend(table.map(|table| (map.index, table)));
            }
        }
        self.trees.roots.insert(texture, root);
        self.republish(texture);
        if !has_room {
            self.unpage(texture);
        }
    }

    /// Takes away the page table of `texture`, which has no tiles, if it has one.
    pub(super) fn unpage(&mut self, texture: TextureId) {
        if let Some(root) = self.trees.roots.remove(&texture) {
            for table in root.map_tables.into_values().chain([root.table]) {
                self.table.pages.destroy(table);
            }
            self.republish(texture);
        }
    }

    /// The child in `quadrant` of `id`, which [can branch](Self::can_branch), made active; or `None`
    /// if it would lie outside the image.
    pub fn activate_child(&mut self, id: TextureId, quadrant: usize) -> Option<TextureId> {
        let child = match self.trees.children_mut(id)?[quadrant] {
            Some(child) => child,
            None => self.add_child(id, quadrant)?,
        };
        self.textures.activate(child);
        Some(child)
    }

    fn add_child(&mut self, id: TextureId, quadrant: usize) -> Option<TextureId> {
        let texture = self.trees.texture_of(id);
        let record = self.textures.record(texture);
        let tile = self.tile(id).child(record.extent(), quadrant)?;
        let child = self.textures.add_tile(texture, tile.level);
        let branch = Branch {
            texture,
            tile,
            node: None,
            map_nodes: Vec::new(),
            parent: Some(id),
            children: Children::default(),
        };
        match self.trees.branches.get_mut(tile_index(child)?) {
            Some(unused) => *unused = branch,
            None => self.trees.branches.push(branch),
        }
        self.trees.children_mut(id)?[quadrant] = Some(child);
        Some(child)
    }

    /// Pins or unpins `id`, which is tracked, and all below it. Each tile that arrives passes a
    /// pin on to its children.
    pub fn pin(&mut self, id: TextureId, pinned: bool) {
        self.textures.get_mut(id).1.pinned = pinned;
        if pinned {
            self.page(id);
            for quadrant in (0..4).take(if self.can_branch(id) { 4 } else { 0 }) {
                self.activate_child(id, quadrant);
            }
        }
        for child in self.trees.children(id) {
            self.pin(child, pinned);
        }
    }

    /// Evicts all tiles below `id`.
    pub(super) fn prune(&mut self, id: TextureId) {
        let children = self.trees.children_mut(id).map(core::mem::take);
        for child in children.into_iter().flatten().flatten() {
            // If it is active it stays tracked until it lapses, wanting nothing.
            let tracked = self.textures.get_mut(child).1;
            tracked.demand = Demand::default();
            tracked.pinned = false;
            tracked.obsolete = tracked.incoming.is_some();
            if let Some(index) = tile_index(child) {
                self.trees.branches[index].parent = None;
            }
            self.evict(child);
        }
    }

    /// Takes what is no longer tracked out of the trees.
    pub fn sweep(&mut self) {
        while let Some(id) = self.textures.take_lapsed() {
            let Some(branch) = self.trees.branch(id) else {
                self.unpage(id);
                continue;
            };
            let (parent, quadrant) = (branch.parent, branch.tile.quadrant());
            if let Some(siblings) = parent.and_then(|parent| self.trees.children_mut(parent)) {
                siblings[quadrant] = None;
            }
        }
    }

    /// A hidden tile at or below `id` that has none below it, so that it goes alone.
    pub fn finest_hidden(&self, id: TextureId) -> TextureId {
        let mut children = self.trees.children(id);
        let hidden = children.find(|&child| !self.textures.has_active(child));
        hidden.map_or(id, |child| self.finest_hidden(child))
    }

    /// The finest level of `texture` that has texels in the table and lacks none that are wanted.
    pub fn resident_level(&self, texture: TextureId) -> Option<MipLevel> {
        let cell = self.textures.tracked(texture)?.finest()?;
        Some(match self.trees.roots.get(&texture) {
            Some(root) if self.can_branch(texture) => {
                root.table.finest().max(self.complete_level(texture))
            }
            _ => cell,
        })
    }

    /// The finest level down to which no wanted tile is missing below `id`, which is resident.
    fn complete_level(&self, id: TextureId) -> MipLevel {
        let level = self.tile(id).level;
        let is_wanted = |id, level| {
            let item = self.textures.item(id);
            item.is_some_and(|item| item.wanted(Default::default()) < level)
        };
        let of_child = |child| match self.can_branch(child) {
            true => self.complete_level(child),
            false if is_wanted(child, level) => level,
            false => MipLevel::FULL,
        };
        // A tile that has just arrived gets its children with the next request.
        let unasked = is_wanted(id, level).then_some(level);
        let known = self.trees.children(id).map(of_child).max();
        known.or(unasked).unwrap_or(MipLevel::FULL)
    }
}
