//! The images given to a builder, and which of them are maps of one material.

use super::picture::Picture;
use super::{Error, Map};
use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use texloom_files::regular;
use texloom_texels::{AlphaEncoding, MipChain};

/// An image and its frame's name. It displays as what the user would call it.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: String,
    pub source: Source,
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    File(PathBuf),
    Memory(MipChain),
}

impl Entry {
    /// Decodes it for pages of `map` with `levels` levels.
    pub fn load(&self, map: &Map, levels: u8) -> Result<Picture, Error> {
        let picture = match &self.source {
            Source::Memory(image) => Picture::new(image, AlphaEncoding::Straight, map, levels),
            Source::File(path) => regular::read(path)
                .and_then(|bytes| MipChain::parse(&bytes))
                .and_then(|file| Picture::new(&file.chain, file.alpha, map, levels)),
        };
        picture.map_err(|cause| Error::image(self, cause))
    }

    pub fn path(&self) -> Option<&Path> {
        match &self.source {
            Source::File(path) => Some(path),
            Source::Memory(_) => None,
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.source {
            Source::File(path) => path.display().fmt(f),
            Source::Memory(_) => self.name.fmt(f),
        }
    }
}

/// One image for each map, in the order of the maps.
pub(super) type Material<'a> = Vec<&'a Entry>;

/// The materials in order of name, so that nothing later depends on the order of `entries`.
pub(super) fn group<'a>(entries: &'a [Entry], maps: &[Map]) -> Result<Vec<Material<'a>>, Error> {
    let mut sorted: Vec<&Entry> = entries.iter().collect();
    sorted.sort_by_key(|entry| &entry.name);
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0].name == pair[1].name) {
        return Err(Error::SameName {
            name: pair[0].name.clone(),
            first: pair[0].to_string(),
            second: pair[1].to_string(),
        });
    }
    if maps.len() == 1 {
        return Ok(sorted.into_iter().map(|entry| vec![entry]).collect());
    }

    let mut materials: BTreeMap<&str, Vec<Option<&Entry>>> = BTreeMap::new();
    for entry in sorted {
        let Some((material, map)) = split(&entry.name, maps) else {
            return Err(Error::image(entry, "its name ends in no map's suffix"));
        };
        let slots = materials.entry(material).or_insert(vec![None; maps.len()]);
        if let Some(other) = slots[map].replace(entry) {
            let cause = format_args!("{other} is the same map of the same material");
            return Err(Error::image(entry, cause));
        }
    }
    let complete = |(material, slots): (&str, Vec<Option<&'a Entry>>)| {
        let present = slots.iter().flatten().next().map(|e| e.to_string());
        let missing = |map: &Map| {
            let cause = format_args!("its material has no image {material}{}", map.suffix);
            Error::image(present.as_deref().unwrap_or(material), cause)
        };
        (slots.iter().zip(maps))
            .map(|(slot, map)| slot.ok_or_else(|| missing(map)))
            .collect()
    };
    materials.into_iter().map(complete).collect()
}

/// The material that `name` belongs to, and the map with the longest suffix that it has.
fn split<'a>(name: &'a str, maps: &[Map]) -> Option<(&'a str, usize)> {
    let stem = match name.rsplit_once('.') {
        Some((stem, extension)) if !extension.contains('/') => stem,
        _ => name,
    };
    (maps.iter().zip(0..))
        .filter_map(|(map, index)| Some((stem.strip_suffix(&map.suffix)?, index)))
        .min_by_key(|(material, _)| material.len())
}
