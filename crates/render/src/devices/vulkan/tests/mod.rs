//! The backend and the painter on a real device, under validation. With no device these fail.

mod background;
mod diagnostics;
mod faults;
mod frames;
mod layer;
mod sampler;
mod sparse;

use super::{Options, VulkanGpu, VulkanPainter};
use crate::gpu::{Alpha, Draw, Frame, Gpu, Painter, State, Texturing, Vertex, ViewBlock};
use texloom::{
    Extent, Format, MipLevel, TextureDesc, TextureId,
    hal::{
        ArrayDesc, Backend, Commands, Entry, MipLayout, Placement, Region, Residence, Serial,
        TableWrite, Upload,
    },
    vulkan::VulkanBackend,
};

const RED: [u8; 4] = [255, 0, 0, 255];
const WHITE: [u8; 4] = [255; 4];
/// The mean colour, which shows while nothing is published.
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn open(separate_queues: bool) -> VulkanGpu {
    let options = Options {
        validate: true,
        separate_queues,
    };
    VulkanGpu::open(options).unwrap()
}

/// Runs `test` with one queue and with three, and wants no word from validation about either.
fn validated(test: impl Fn(&VulkanGpu)) {
    for separate_queues in [false, true] {
        let gpu = open(separate_queues);
        test(&gpu);
        assert_eq!(gpu.close(), [""; 0], "separate queues: {separate_queues}");
    }
}

fn sparse_array(format: Format, extent: Extent, layers: u32, levels: u8) -> ArrayDesc {
    ArrayDesc {
        levels,
        placement: Placement::Sparse,
        ..ArrayDesc::flat(format, extent, layers)
    }
}

/// Fills `to` with [`RED`] or [`WHITE`], as near as `format` comes.
fn fill(to: Region, format: Format, color: [u8; 4]) -> Upload {
    let white = color == WHITE;
    let block = match format {
        Format::Rgba8 => color.to_vec(),
        Format::Bc1 if white => vec![0xff, 0xff, 0, 0, 0, 0, 0, 0],
        Format::Bc1 => vec![0, 0xf8, 0, 0, 0, 0, 0, 0],
        // Mode 5, with every index zero: 7 bits for each end of a colour, then 8 of alpha.
        Format::Bc7 => {
            let ends: u128 = if white { (1 << 42) - 1 } else { (1 << 14) - 1 };
            (1 << 5 | ends << 8 | 0xffff << 50).to_le_bytes().to_vec()
        }
        _ => unimplemented!("{format:?}"),
    };
    let texels = block.repeat(format.blocks(to.rect.extent).area() as usize);
    Upload { to, texels }
}

/// A backend that is driven list by list, and a picture that texture 0 fills.
struct Rig {
    painter: VulkanPainter,
    backend: VulkanBackend,
    list: Commands,
}

impl Rig {
    fn new(gpu: &VulkanGpu, backend: VulkanBackend) -> Self {
        let corners = [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]].map(|[u, v]| Vertex {
            position: [2.0 * u - 1.0, 2.0 * v - 1.0, 0.5],
            uv: [u, v],
            color: [u16::MAX; 4],
            ..Vertex::default()
        });
        let texturing = Texturing::Table {
            backend: &backend,
            feedback: true,
        };
        let painter = gpu.painter(Extent::square(8), (&corners, &[0, 1, 2]), texturing);
        Self {
            painter: painter.unwrap(),
            backend,
            list: Commands::new(Serial(1)),
        }
    }

    /// Points texture 0 at one mip in `cell`, which is in level 0, or at nothing.
    fn publish(&mut self, cell: Option<Region>) {
        let extent = cell.map_or(Extent::square(8), |cell| cell.rect.extent);
        let mut desc = TextureDesc::new(extent, Format::Rgba8, BLUE);
        desc.sampler.mip = None;
        let mut entry = Entry::absent(&desc);
        entry.residence = cell.map(|cell| Residence {
            array: cell.array,
            layer: cell.layer,
            x: cell.rect.x,
            y: cell.rect.y,
            layout: MipLayout::ArrayLevels,
            finest: MipLevel::FULL,
            last: MipLevel::FULL,
            fade: 0,
        });
        let (texture, entry) = (TextureId(0), entry.pack());
        self.list.table.push(TableWrite { texture, entry });
    }

    /// Applies the list and submits a frame, without waiting for either.
    fn frame(&mut self) {
        self.backend.apply(&self.list).unwrap();
        self.list.advance();
        let state = State {
            alpha: Alpha::Opaque,
            double_sided: false,
        };
        let frame = Frame {
            view: ViewBlock {
                clip_from_eye: glam::Mat4::IDENTITY.to_cols_array(),
                ..ViewBlock::default()
            },
            background: [0.0; 4],
            draws: &[Draw {
                state,
                texture: None,
                indices: 0..3,
            }],
            depth_prepass: false,
        };
        self.painter.draw(&frame, Some(&self.backend)).unwrap();
    }

    /// The one colour of the next frame. Afterwards its list is finished.
    #[track_caller]
    fn color(&mut self) -> [u8; 4] {
        self.frame();
        let mut pixels = self.painter.read().unwrap().pixels;
        self.backend.progress().unwrap();
        pixels.dedup();
        assert_eq!(pixels.len(), 1, "{pixels:?}");
        pixels[0]
    }
}
