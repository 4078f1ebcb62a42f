//! How an image divides into pages, and the binds that name them. No device is involved.

use crate::{
    error::{Result, unsupported},
    image::{extent_3d, offset_3d},
};
use ash::vk::{self, ImageAspectFlags as Aspect};
use texloom_hal::{ArrayDesc, Extent, MipLevel, MipTail, Page, PageLayout};

/// One page of memory. The default is none, which unbinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Backing {
    pub memory: vk::DeviceMemory,
    pub offset: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Bind {
    Tile(vk::SparseImageMemoryBind),
    /// Tails have no texel coordinates, only a range of the image's bytes.
    Opaque(vk::SparseMemoryBind),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tiling {
    pub layout: PageLayout,
    extent: Extent,
    tail_offset: u64,
    /// From one layer's tail to the next.
    tail_stride: u64,
}

impl Tiling {
    /// Makes sense of what the driver reports for an image with pages of `page_bytes`.
    pub fn new(
        desc: &ArrayDesc,
        page_bytes: u64,
        aspects: &[vk::SparseImageMemoryRequirements],
    ) -> Result<Self> {
        let format = desc.format;
        let lacking = |what| unsupported(format!("sparse arrays in {format:?}{what}"));
        let find = |aspect| {
            (aspects.iter()).find(|needs| needs.format_properties.aspect_mask.contains(aspect))
        };
        // Metadata needs memory for as long as the image lives, which a footprint cannot express.
        if find(Aspect::METADATA).is_some() {
            return Err(lacking(" without metadata"));
        }
        let color = find(Aspect::COLOR).ok_or_else(|| lacking(""))?;

        // Granularity is specified in texels, but lavapipe reports blocks, and binding at that
        // size overwrites neighbours. Only one of the two readings fills a page.
        let vk::Extent3D { width, height, .. } = color.format_properties.image_granularity;
        let tile = ([1, format.block_side()].into_iter())
            .map(|scale| Extent::new(width * scale, height * scale))
            .find(|&tile| format.bytes(tile) == page_bytes)
            .ok_or_else(|| lacking(" with tiles of one page"))?;

        let flags = color.format_properties.flags;
        let shared = flags.contains(vk::SparseImageFormatFlags::SINGLE_MIPTAIL);
        let first = color.image_mip_tail_first_lod;
        let tail = (first < desc.levels.into()).then_some(MipTail {
            first: MipLevel(first as u8),
            bytes: color.image_mip_tail_size,
            shared,
        });
        Ok(Self {
            layout: PageLayout {
                tile,
                tile_bytes: page_bytes,
                tail,
            },
            extent: desc.extent,
            tail_offset: color.image_mip_tail_offset,
            // It is undefined for a shared tail.
            tail_stride: if shared {
                0
            } else {
                color.image_mip_tail_stride
            },
        })
    }

    /// The pages of memory that `page` takes. Those of a tail need not be neighbours in the pool.
    pub fn parts(&self, page: Page) -> u32 {
        self.layout.bytes(page).div_ceil(self.layout.tile_bytes) as u32
    }

    pub fn bind(&self, page: Page, part: u32, Backing { memory, offset }: Backing) -> Bind {
        let PageLayout {
            tile, tile_bytes, ..
        } = self.layout;
        match page {
            Page::Tile {
                layer,
                level,
                column,
                row,
                ..
            } => {
                let (x, y, mip) = (
                    column * tile.width,
                    row * tile.height,
                    self.extent.mip(level),
                );
                // A tile at the edge takes a whole page, but must not name texels past the edge.
                let inside = Extent::new(
                    tile.width.min(mip.width - x),
                    tile.height.min(mip.height - y),
                );
                Bind::Tile(vk::SparseImageMemoryBind {
                    subresource: vk::ImageSubresource {
                        aspect_mask: Aspect::COLOR,
                        mip_level: level.0.into(),
                        array_layer: layer,
                    },
                    offset: offset_3d(x, y),
                    extent: extent_3d(inside),
                    memory,
                    memory_offset: offset,
                    flags: vk::SparseMemoryBindFlags::empty(),
                })
            }
            Page::Tail { layer, .. } => Bind::Opaque(vk::SparseMemoryBind {
                resource_offset: self.tail_offset
                    + u64::from(layer) * self.tail_stride
                    + u64::from(part) * tile_bytes,
                size: tile_bytes,
                memory,
                memory_offset: offset,
                flags: vk::SparseMemoryBindFlags::empty(),
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use texloom_hal::{ArrayId, BackendError, Format};

    const PAGE: u64 = 1 << 16;
    const ARRAY: ArrayId = ArrayId(0);

    /// What a driver with a tail of two pages a layer, from level 3 on, would report.
    fn color(width: u32, height: u32) -> vk::SparseImageMemoryRequirements {
        vk::SparseImageMemoryRequirements {
            format_properties: vk::SparseImageFormatProperties::default()
                .aspect_mask(Aspect::COLOR)
                .image_granularity(extent_3d(Extent::new(width, height))),
            image_mip_tail_first_lod: 3,
            image_mip_tail_size: 2 * PAGE,
            image_mip_tail_offset: 40 * PAGE,
            image_mip_tail_stride: 42 * PAGE,
        }
    }

    fn tiling(
        format: Format,
        levels: u8,
        aspects: &[vk::SparseImageMemoryRequirements],
    ) -> Result<Tiling> {
        let flat = ArrayDesc::flat(format, Extent::new(640, 320), 8);
        Tiling::new(&ArrayDesc { levels, ..flat }, PAGE, aspects)
    }

    /// The pages of the image's bytes that a layer's tail is bound to.
    fn tail_pages(tiling: &Tiling, layer: u32) -> Vec<u64> {
        let page = Page::Tail {
            array: ARRAY,
            layer,
        };
        let start = |part| match tiling.bind(page, part, Backing::default()) {
            Bind::Opaque(bind) if bind.size == PAGE => bind.resource_offset / PAGE,
            bind => panic!("{bind:?}"),
        };
        (0..tiling.parts(page)).map(start).collect()
    }

    #[test]
    fn granularity_in_texels_or_in_blocks_gives_the_same_tile() {
        for (format, width, height) in [
            (Format::Rgba8, 128, 128),
            (Format::Bc1, 512, 256),
            (Format::Bc7Srgb, 256, 256),
        ] {
            for unit in [1, format.block_side()] {
                let tiling = tiling(format, 1, &[color(width / unit, height / unit)]).unwrap();
                assert_eq!(tiling.layout.tile, Extent::new(width, height));
            }
        }
    }

    #[test]
    fn what_cannot_be_bound_page_by_page_is_refused() {
        let mut metadata = color(0, 0);
        metadata.format_properties.aspect_mask = Aspect::METADATA;
        for aspects in [&[][..], &[color(64, 64)], &[color(128, 128), metadata]] {
            let result = tiling(Format::Rgba8, 1, aspects);
            assert!(matches!(result, Err(BackendError::Unsupported(_))));
        }
    }

    #[test]
    fn each_layer_has_its_own_tail_a_stride_apart() {
        let tiling = tiling(Format::Rgba8, 6, &[color(128, 128)]).unwrap();
        let tail = tiling.layout.tail.unwrap();
        assert_eq!((tail.first, tail.shared), (MipLevel(3), false));
        assert_eq!(tail_pages(&tiling, 0), [40, 41]);
        assert_eq!(tail_pages(&tiling, 2), [124, 125]);
    }

    #[test]
    fn a_single_tail_ignores_the_stride() {
        let mut single = color(128, 128).image_mip_tail_size(3 * PAGE);
        single.format_properties.flags = vk::SparseImageFormatFlags::SINGLE_MIPTAIL;
        let tiling = tiling(Format::Rgba8, 6, &[single.image_mip_tail_stride(u64::MAX)]).unwrap();
        assert!(tiling.layout.tail.unwrap().shared);
        assert_eq!(tail_pages(&tiling, 0), [40, 41, 42]);
        assert_eq!(tail_pages(&tiling, 2), [40, 41, 42]);
    }

    #[test]
    fn levels_that_end_before_the_tail_have_none() {
        let tiling = tiling(Format::Rgba8, 3, &[color(128, 128)]).unwrap();
        assert_eq!(tiling.layout.tail, None);
    }

    #[test]
    fn tiles_stop_at_the_edge_of_their_level() {
        let tiling = tiling(Format::Rgba8, 3, &[color(128, 128)]).unwrap();
        let texels = |level, column, row| {
            let page = Page::Tile {
                array: ARRAY,
                layer: 5,
                level: MipLevel(level),
                column,
                row,
            };
            let Bind::Tile(bind) = tiling.bind(page, 0, Backing::default()) else {
                panic!("a tile was bound as a tail");
            };
            let (at, size) = (bind.offset, bind.extent);
            assert_eq!(bind.subresource.array_layer, 5);
            (at.x, at.y, size.width, size.height)
        };
        assert_eq!(texels(0, 4, 1), (512, 128, 128, 128));
        assert_eq!(texels(0, 4, 2), (512, 256, 128, 64));
        assert_eq!(texels(1, 2, 1), (256, 128, 64, 32));
    }
}
