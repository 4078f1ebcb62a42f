//! Which tiles share pages, and where each goes.
//!
//! A *family* is the primitives whose materials would be equal if they had the same textures. Its
//! tiles are packed together, and with those of any family that shares a tile with it.

use super::input::Input;
use super::look::Binding;
use super::picture::JPEG;
use super::pieces::Piece;
use super::slots::SLOTS;
use super::tile::{Layer, Tile};
use super::{Options, PageFormat};
use glam::DVec2;
use serde_json::Value;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use texloom_mip_align::{Extent, Rect};
use texloom_scene::intern;
use texloom_tam::{AddressMode, Sampler};

/// The side of the largest block that a JPEG encodes together.
const JPEG_BLOCK: u32 = 16;

/// How a material reads the page of one slot.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Reading<'a> {
    pub slot: usize,
    pub set: u32,
    pub sampler: Sampler,
    pub members: &'a Value,
}

/// The cells of one page. Each slot that its tiles use gets an image with this layout.
pub(super) struct Sheet {
    pub extent: Extent,
    pub cells: Vec<(usize, Rect)>,
}

pub(super) struct Layout<'a> {
    pub tiles: Vec<Tile>,
    pub sheets: Vec<Sheet>,
    /// For each binding that is atlased, its sheet and how it reads the pages.
    pub places: Vec<Option<(usize, Vec<Reading<'a>>)>>,
    /// Plain primitives whose own, unused coordinates were replaced.
    pub replaced_uvs: usize,
}

#[derive(Clone)]
struct Family<'a> {
    rest: &'a Value,
    readings: Vec<Reading<'a>>,
    bindings: Vec<usize>,
    tiles: BTreeSet<usize>,
}

impl<'a> Layout<'a> {
    /// Lays the pages out, and remaps the pieces that are in them.
    pub fn plan(
        input: &Input<'_>,
        bindings: &[Binding<'a>],
        pieces: &mut [Piece<'_>],
        options: &Options,
    ) -> Self {
        let (tiles, tile_of) = tiles(input, bindings, pieces);
        let is_lossy = |tile: &Tile| match options.format {
            PageFormat::Auto => tile
                .layers
                .iter()
                .any(|layer| input.pictures[layer.image].mime_type == JPEG),
            format => format == PageFormat::Jpeg,
        };
        let spacing = options.spacing();
        let block = if tiles.iter().any(is_lossy) {
            JPEG_BLOCK
        } else {
            1
        };
        let alignment = spacing.grid().transient_step().max(block);
        let cell = |tile: &Tile| {
            let Extent { width, height } = spacing.cell(tile.extent(spacing));
            let align = |side: u32| side.checked_next_multiple_of(alignment).unwrap_or(u32::MAX);
            Extent::new(align(width), align(height))
        };
        let too_large = |tile: &Tile| {
            let (cell, page) = (cell(tile), options.page());
            (!page.holds(cell))
                .then(|| format!("its texture takes {cell} with gutters, and a page is {page}"))
        };
        let mut obstacles: Vec<_> = tiles
            .iter()
            .map(|tile| tile.obstacle(options).or_else(|| too_large(tile)))
            .collect();

        let usable = (0..bindings.len()).filter(|&binding| obstacles[tile_of[binding]].is_none());
        let mut families = families(bindings, &tile_of, usable);
        let area = |tile: usize| cell(&tiles[tile]).area();
        adopt(&mut families, area, |binding| {
            pieces[bindings[binding].piece].geometry.has("TANGENT")
        });

        let mut packer = texloom_packing::Options::new(options.page());
        (packer.alignment, packer.power_of_two, packer.effort) =
            (alignment, options.power_of_two, 16);
        let mut sheets = Vec::new();
        for set in connected(&families, tiles.len())
            .into_iter()
            .filter(|set| set.len() > 1)
        {
            let sizes: Vec<_> = set.iter().map(|&tile| cell(&tiles[tile])).collect();
            let packing = texloom_packing::pack(&sizes, &packer).expect("every cell fits a page");
            let mut packed: Vec<_> = packing
                .pages
                .iter()
                .map(|&extent| Sheet {
                    extent,
                    cells: Vec::new(),
                })
                .collect();
            for ((place, tile), size) in packing.places.iter().zip(set).zip(sizes) {
                packed[place.page as usize]
                    .cells
                    .push((tile, Rect::new(place.x, place.y, size)));
            }
            for sheet in packed {
                match sheet.cells[..] {
                    [(alone, _)] => {
                        obstacles[alone] = Some(format!(
                            "no other texture fits beside its own in a {} page",
                            options.page()
                        ))
                    }
                    _ => sheets.push(sheet),
                }
            }
        }

        for (binding, &tile) in bindings
            .iter()
            .zip(&tile_of)
            .filter(|(binding, _)| !binding.sets.is_empty())
        {
            pieces[binding.piece].unatlased = obstacles[tile].clone();
        }
        let mut layout = Self {
            tiles,
            sheets,
            places: vec![None; bindings.len()],
            replaced_uvs: 0,
        };
        layout.remap(
            &families,
            |binding| (bindings[binding].piece, tile_of[binding]),
            pieces,
            options,
        );
        layout
    }

    fn remap(
        &mut self,
        families: &[Family<'a>],
        piece_and_tile: impl Fn(usize) -> (usize, usize),
        pieces: &mut [Piece<'_>],
        options: &Options,
    ) {
        let spacing = options.spacing();
        let cells = self.sheets.iter().enumerate().flat_map(|(at, sheet)| {
            sheet
                .cells
                .iter()
                .map(move |&(tile, cell)| (tile, (at, cell)))
        });
        let cells: HashMap<_, _> = cells.collect();
        let vector = |x: u32, y: u32| DVec2::new(x.into(), y.into());
        for (family, &binding) in families
            .iter()
            .flat_map(|family| family.bindings.iter().map(move |binding| (family, binding)))
        {
            let (piece, tile) = piece_and_tile(binding);
            let Some(&(sheet, cell)) = cells.get(&tile) else {
                continue;
            };
            let (piece, tile, extent) = (
                &mut pieces[piece],
                &self.tiles[tile],
                self.sheets[sheet].extent,
            );
            let frame = vector(cell.x, cell.y) + f64::from(spacing.margin());
            let page = vector(extent.width, extent.height);
            tile.remap(&mut piece.geometry, options, frame, page);
            if tile.layers.is_empty() {
                self.replaced_uvs += usize::from(piece.geometry.has("TEXCOORD_0"));
                let uvs = vec![(frame + 0.5) / page; piece.geometry.vertex_count()];
                family
                    .readings
                    .iter()
                    .for_each(|reading| piece.geometry.set_uvs(reading.set, uvs.clone()));
            }
            piece.is_edited = true;
            self.places[binding] = Some((sheet, family.readings.clone()));
        }
    }
}

/// The tiles, and that of each binding.
fn tiles(
    input: &Input<'_>,
    bindings: &[Binding<'_>],
    pieces: &[Piece<'_>],
) -> (Vec<Tile>, Vec<usize>) {
    let (mut known, mut tiles) = (HashMap::new(), Vec::new());
    let tile_of = bindings.iter().map(|Binding { piece, look, sets }| {
        let layers = look.maps.iter().zip(sets).map(|(map, &set)| Layer {
            slot: map.slot,
            image: map.image,
            sampler: map.sampler,
            set,
        });
        let layers: Vec<_> = layers.collect();
        // One plain tile for all would tie unrelated families together.
        let key = (layers.clone(), layers.is_empty().then_some(&look.rest));
        let tile = intern(&mut known, &mut tiles, key, Tile::new(input, layers));
        tiles[tile].cover(&pieces[*piece].geometry);
        tiles[tile].has_coverage |= look.rest.get("alphaMode").is_some();
        tile
    });
    let tile_of = tile_of.collect();
    (tiles, tile_of)
}

fn families<'a>(
    bindings: &[Binding<'a>],
    tile_of: &[usize],
    usable: impl Iterator<Item = usize>,
) -> Vec<Family<'a>> {
    let (mut known, mut families) = (HashMap::new(), Vec::new());
    for binding in usable {
        let Binding { look, sets, .. } = &bindings[binding];
        let readings = look.maps.iter().zip(sets).map(|(map, &set)| {
            let sampler = Sampler {
                address: [AddressMode::Clamp; 2],
                ..map.sampler
            };
            Reading {
                slot: map.slot,
                set,
                sampler,
                members: &map.members,
            }
        });
        let (rest, readings) = (&look.rest, readings.collect::<Vec<_>>());
        let key = (rest, readings.clone());
        let family = Family {
            rest,
            readings,
            bindings: Vec::new(),
            tiles: BTreeSet::new(),
        };
        let family = intern(&mut known, &mut families, key, family);
        families[family].bindings.push(binding);
        families[family].tiles.insert(tile_of[binding]);
    }
    families
}

/// Moves a family into one that has its maps and more. Its cells get neutral texels in the extra
/// pages, so it moves only if that at most doubles them, or is little.
fn adopt(
    families: &mut Vec<Family<'_>>,
    area: impl Fn(usize) -> u64,
    has_tangents: impl Fn(usize) -> bool,
) {
    const LITTLE: u64 = 1024 * 1024;
    let area = |family: &Family<'_>| family.tiles.iter().map(|&tile| area(tile)).sum::<u64>();
    families.sort_by_key(|family| Reverse(family.readings.len()));
    for guest in std::mem::take(families) {
        // Tangents derived from coordinates that were never meant for it can be degenerate.
        let may_add = |extra: &Reading<'_>| {
            let has_set =
                guest.readings.is_empty() || guest.readings.iter().any(|own| own.set == extra.set);
            has_set
                && (!SLOTS[extra.slot].is_directional()
                    || guest.bindings.iter().all(|&binding| has_tangents(binding)))
        };
        let host = families.iter_mut().find(|host| {
            host.rest == guest.rest
                && guest.readings.iter().all(|own| host.readings.contains(own))
                && host
                    .readings
                    .iter()
                    .filter(|extra| !guest.readings.contains(extra))
                    .all(may_add)
                && area(&guest) <= area(host).max(LITTLE)
        });
        match host {
            Some(host) => {
                host.bindings.extend(guest.bindings);
                host.tiles.extend(guest.tiles);
            }
            None => families.push(guest),
        }
    }
}

/// The sets of tiles that families tie together, by union and find.
fn connected(families: &[Family<'_>], count: usize) -> Vec<Vec<usize>> {
    fn root(parents: &mut [usize], mut tile: usize) -> usize {
        while parents[tile] != tile {
            parents[tile] = parents[parents[tile]];
            tile = parents[tile];
        }
        tile
    }
    let mut parents: Vec<usize> = (0..count).collect();
    for Family { tiles, .. } in families {
        for (&a, &b) in tiles.iter().zip(tiles.iter().skip(1)) {
            let (a, b) = (root(&mut parents, a), root(&mut parents, b));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut sets = BTreeMap::<usize, Vec<usize>>::new();
    (0..count).for_each(|tile| sets.entry(root(&mut parents, tile)).or_default().push(tile));
    sets.into_values().collect()
}
