//! Letting recorded draws decide which images share a page.

use super::Options;
use super::materials::Material;
use std::collections::HashMap;
use texloom_files::Warning;
use texloom_mip_align::Extent;
use texloom_partition::{Graph, Kind, Partitioner, Place, TextureId, TooLarge};
use unicode_normalization::UnicodeNormalization;

/// Recorded draws, and how they decide which images share a page.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guide {
    /// By id in `graph`: each recorded texture's name, and its format and mips if they are known.
    ///
    /// A name that no image has may still match one alone but for letter case, the composition
    /// of accents, `\` for `/`, or a leading `./`.
    pub textures: Vec<(String, Option<Kind>)>,
    /// How often each two broke a batch.
    pub graph: Graph,
    /// The algorithm.
    pub partitioner: Partitioner,
    /// The area that copies of images on further pages may take, as a share of all images' area.
    /// Copies go into room that is left, and never add a page. The default is 0.
    pub duplicates: f32,
    /// The pages that the default partitioner may use, if that is more than the packer needs.
    /// With 0, the default, it takes as few as give a good cut.
    pub page_budget: u32,
}

impl Guide {
    /// The default partitioner, on as few pages as the packer needs, with no copies.
    pub fn new(textures: Vec<(String, Option<Kind>)>, graph: Graph) -> Self {
        Self {
            textures,
            graph,
            partitioner: Partitioner::Default,
            duplicates: 0.0,
            page_budget: 0,
        }
    }
}

/// What came of a [`Guide`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guidance {
    /// For each recorded texture, its pages as positions in [`Summary::pages`](super::Summary::pages).
    pub pages: Vec<Vec<u32>>,
    /// The same for the layout that the packer would have made without the guide.
    pub unguided_pages: Vec<Vec<u32>>,
    /// Images that were not recorded. They are packed where there is room.
    pub unseen: Vec<String>,
    /// Images that were recorded with another format or mip count. Their pairs still count.
    pub changed: Vec<String>,
    /// Recorded textures that are not among the images.
    pub absent: Vec<String>,
    /// Images that are stored again on a further page, counting each copy.
    pub copies: usize,
}

/// The size of each page, and every place of each cell.
pub(super) type Arrangement = (Vec<Extent>, Vec<(usize, Place)>);

/// An image as the guide sees it. Equal materials share a cell.
struct Image<'a> {
    name: &'a str,
    cell: usize,
    map: usize,
}

impl Guide {
    /// Places the cells, which hold the materials in `sets` and have `sizes`.
    pub(super) fn arrange(
        &self,
        materials: &[Material<'_>],
        sets: &[Vec<usize>],
        sizes: &[Extent],
        options: &Options,
        packing: texloom_packing::Options,
    ) -> Result<(Arrangement, Guidance), TooLarge> {
        let mut images = Vec::new();
        for (cell, set) in sets.iter().enumerate() {
            let maps = set
                .iter()
                .flat_map(|&index| materials[index].iter().enumerate());
            images.extend(maps.map(|(map, entry)| Image {
                name: &entry.name,
                cell,
                map,
            }));
        }
        let matches = self.matches(&images);
        let cell =
            |id: TextureId| Some(TextureId(images[(*matches.get(id.index())?)?].cell as u32));
        let edges =
            (self.graph.edges()).filter_map(|(a, b, weight)| Some((cell(a)?, cell(b)?, weight)));

        let mut how = texloom_partition::Options::new(packing);
        how.partitioner = self.partitioner;
        how.duplicates = self.duplicates;
        how.page_budget = self.page_budget;
        let layout = texloom_partition::partition(sizes, &Graph::new(sizes.len(), edges), &how)?;
        let unguided = texloom_packing::pack(sizes, &packing)?.places;

        let maps = options.maps.len();
        let mut guidance = self.differences(&images, &matches, options);
        guidance.copies = layout.duplicates() * maps;
        for image in matches
            .iter()
            .map(|found| found.map(|index| &images[index]))
        {
            let (mut pages, mut unguided_pages) = (Vec::new(), Vec::new());
            if let Some(&Image { cell, map, .. }) = image {
                let file = |&page: &u32| page * maps as u32 + map as u32;
                pages.extend(layout.pages_of(TextureId(cell as u32)).iter().map(file));
                unguided_pages.push(file(&unguided[cell].page));
            }
            guidance.pages.push(pages);
            guidance.unguided_pages.push(unguided_pages);
        }
        let places = layout.copies().map(|(cell, place)| (cell.index(), place));
        Ok(((layout.pages().to_vec(), places.collect()), guidance))
    }

    /// For each recorded texture, its position among `images`.
    fn matches(&self, images: &[Image<'_>]) -> Vec<Option<usize>> {
        let (mut exact, mut loose) = (HashMap::new(), HashMap::new());
        for (index, image) in images.iter().enumerate() {
            exact.insert(image.name, index);
            (loose
                .entry(fold(image.name))
                .and_modify(|found| *found = None))
            .or_insert(Some(index));
        }
        let find = |name: &str| {
            exact
                .get(name)
                .copied()
                .or_else(|| *loose.get(&fold(name))?)
        };
        self.textures.iter().map(|(name, _)| find(name)).collect()
    }

    fn differences(
        &self,
        images: &[Image<'_>],
        matches: &[Option<usize>],
        options: &Options,
    ) -> Guidance {
        let mut guidance = Guidance::default();
        let mut seen = vec![false; images.len()];
        for ((name, kind), &found) in self.textures.iter().zip(matches) {
            let Some(index) = found else {
                guidance.absent.push(name.clone());
                continue;
            };
            seen[index] = true;
            // sRGB is a view of the same texels, which an engine may choose for itself.
            let stored = |kind: Kind| (kind.format.with_srgb(false), kind.levels);
            let now = Kind::new(options.maps[images[index].map].format, options.levels);
            if kind.is_some_and(|then| stored(then) != stored(now)) {
                guidance.changed.push(images[index].name.to_owned());
            }
        }
        let unseen = images.iter().zip(seen).filter(|(_, seen)| !seen);
        guidance.unseen = unseen.map(|(image, _)| image.name.to_owned()).collect();
        for names in [
            &mut guidance.unseen,
            &mut guidance.changed,
            &mut guidance.absent,
        ] {
            names.sort();
            names.dedup();
        }
        guidance
    }
}

impl Guidance {
    pub(super) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let causes = [
            (
                &self.unseen,
                "never seen in the recording, and packed where there was room",
            ),
            (
                &self.changed,
                "format or mips changed since the recording; packed all the same",
            ),
            (&self.absent, "in the recording, but not among the images"),
        ];
        causes.into_iter().filter_map(|(names, cause)| {
            let (first, others) = names.split_at(names.len().min(3));
            let names = match others.len() {
                0 => first.join(", "),
                others => format!("{} and {others} more", first.join(", ")),
            };
            (!first.is_empty()).then(|| Warning::new(names, cause))
        })
    }
}

/// Removes what differs between the systems that record a name and those that pack.
fn fold(name: &str) -> String {
    let name = name.to_lowercase().replace('\\', "/");
    name.trim_start_matches("./").nfc().collect()
}
