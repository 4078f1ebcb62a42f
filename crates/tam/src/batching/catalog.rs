//! The textures and volumes of an input, by id.

use super::Error;
use crate::{AddressMode, Entry, Residence, TextureDesc, TextureId};
use alloc::vec::Vec;
use texloom_mip_align::{Chain, Extent, Format, MipLevel};

#[derive(Clone, Copy, Debug)]
struct Record {
    desc: TextureDesc,
    /// The volume that it is a slice of, or itself.
    owner: TextureId,
    /// If it is a volume, its slices. Its entry then has no texels, and its width is the depth.
    slices: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Catalog {
    records: Vec<Record>,
}

/// Texels that are stored as one: a texture's, or those of all slices of a volume.
#[derive(Clone, Copy, Debug)]
pub(super) struct Image {
    /// The texture, or the first slice.
    pub id: TextureId,
    pub format: Format,
    pub extent: Extent,
    pub depth: u32,
    /// The smallest mip that is ever sampled from texels.
    pub last: MipLevel,
}

impl Image {
    /// What images must agree in to share one of the paper's arrays.
    pub fn size_class(&self) -> (Format, u32, u32, MipLevel) {
        let Extent { width, height } = self.extent;
        (self.format, width, height, self.last)
    }

    /// The room that its mips take side by side.
    pub fn cell(&self) -> Extent {
        let chain = Chain::new(self.extent, self.format, MipLevel::FULL);
        let chain = chain.filter(|_| self.last > MipLevel::FULL);
        chain.map_or(self.format.pad(self.extent), Chain::cell)
    }
}

impl Catalog {
    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn add_texture(&mut self, desc: TextureDesc) -> TextureId {
        let id = TextureId(self.len() as u32);
        self.records.push(Record {
            desc,
            owner: id,
            slices: None,
        });
        id
    }

    pub fn add_volume(&mut self, slices: &[TextureDesc], address: AddressMode) -> TextureId {
        let depth = Extent::new(u32::try_from(slices.len()).unwrap_or(u32::MAX), 1);
        let mut head = TextureDesc::new(depth, Format::Rgba8, [0; 4]);
        head.sampler = slices.first().map_or(head.sampler, |slice| slice.sampler);
        head.sampler.address = [address, AddressMode::Clamp];
        let owner = self.add_texture(head);
        self.records[owner.index()].slices = Some(slices.len());
        self.records.extend(slices.iter().map(|&desc| Record {
            desc,
            owner,
            slices: None,
        }));
        owner
    }

    pub fn check(&self) -> Result<(), Error> {
        for (id, record) in (0..).map(TextureId).zip(&self.records) {
            let extent = record.desc.extent;
            let valid = extent.area() > 0 && extent.longest_side() <= TextureDesc::MAX_SIDE;
            let Some(slices) = record.slices else {
                valid.then_some(()).ok_or(Error::BadExtent(id, extent))?;
                continue;
            };
            let shape = |Record { desc, .. }: &Record| (desc.extent, desc.format, desc.sampler);
            let slices = &self.records[id.index() + 1..][..slices];
            if !valid || slices.iter().any(|slice| shape(slice) != shape(&slices[0])) {
                return Err(Error::BadVolume(id));
            }
        }
        Ok(())
    }

    /// The id that stands for everything that is stored together with `id`.
    pub fn owner(&self, id: TextureId) -> TextureId {
        self.records[id.index()].owner
    }

    /// The texels that `id` needs, or `None` if mean colours are all that there is.
    pub fn image(&self, id: TextureId) -> Option<Image> {
        let owner = self.owner(id);
        let slices = self.records[owner.index()].slices;
        let id = TextureId(owner.0 + u32::from(slices.is_some()));
        let desc = self.records[id.index()].desc;
        (desc.extent.area() > 1).then(|| Image {
            id,
            format: desc.format,
            extent: desc.extent,
            depth: slices.unwrap_or(1) as u32,
            last: match desc.sampler.mip {
                Some(_) => desc.extent.top_level().finer(),
                None => MipLevel::FULL,
            },
        })
    }

    /// The entries of `owners`, which ascend, and of their slices.
    pub fn table(
        &self,
        owners: &[TextureId],
        homes: &[(TextureId, Residence)],
    ) -> Vec<(TextureId, Entry)> {
        let with_slices = |id: &TextureId| {
            let slices = self.records[id.index()].slices.unwrap_or(0);
            (id.0..=id.0 + slices as u32).map(TextureId)
        };
        let absent = |id: TextureId| (id, Entry::absent(&self.records[id.index()].desc));
        let mut table: Vec<_> = owners.iter().flat_map(with_slices).map(absent).collect();
        for &(id, home) in homes {
            let row = table.partition_point(|&(other, _)| other < id);
            table[row].1.residence = Some(home);
        }
        table
    }
}
