//! An atlas page behind Texloom's table.

use texloom::{
    BackendError, Extent, MipLevel, Sampler, TextureId,
    assets::MipChain,
    hal::{
        ArrayDesc, ArrayId, Backend, Commands, Entry, MipLayout, Rect, Region, Residence, Serial,
        TableWrite, Upload,
    },
};

/// Puts `page` into the first array of a new backend, and makes `frames` textures 0, 1 and so on.
///
/// Each frame must start on the grid of the page's mips, as the atlas builder's do. The entries
/// have no mean colour, so a frame fades out past the page's last level.
///
/// # Errors
/// If the device cannot hold the page or that many textures.
pub fn load_page(
    backend: &mut impl Backend,
    page: &MipChain,
    frames: &[(Rect, Sampler)],
    anisotropy: u8,
) -> Result<(), BackendError> {
    let (array, last) = (ArrayId(0), page.mip_levels().last().unwrap_or_default());
    // An array is whole blocks at every level, which a small page need not be.
    let whole = |side: u32| side.next_multiple_of(page.format.block_side() << last.0);
    let extent = Extent::new(whole(page.extent.width), whole(page.extent.height));
    let desc = ArrayDesc {
        levels: last.0 + 1,
        ..ArrayDesc::flat(page.format, extent, 1)
    };
    backend.create_array(array, &desc)?;
    backend.grow_table(frames.len() as u32)?;

    let mut commands = Commands::new(Serial(1));
    commands.params.anisotropy = anisotropy;
    for (level, texels) in page.mip_levels().zip(&page.levels) {
        let rect = Rect::new(0, 0, page.format.pad(page.extent.mip(level)));
        commands.uploads.push(Upload {
            to: Region {
                level,
                ..Region::new(array, 0, rect)
            },
            texels: texels.clone(),
        });
    }
    for (id, &(frame, sampler)) in (0..).zip(frames) {
        let entry = Entry {
            extent: frame.extent,
            sampler,
            mean: [0; 4],
            srgb: page.format.is_srgb(),
            residence: Some(Residence {
                array,
                layer: 0,
                x: frame.x,
                y: frame.y,
                layout: MipLayout::ArrayLevels,
                finest: MipLevel::FULL,
                last,
                fade: 0,
            }),
        };
        commands.table.push(TableWrite {
            texture: TextureId(id),
            entry: entry.pack(),
        });
    }
    backend.apply(&commands)
}
