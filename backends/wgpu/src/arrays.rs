//! The texture arrays, by slot.
//!
//! wgpu fills a layer with zeros before the first write to a part of it, and before the first pass
//! that has it bound. A view of a whole new array would have it all cleared in one frame. So a view
//! ends at the last layer that has been written, and each layer is cleared when it comes into use.

use crate::support::checked;
use texloom_hal::{ArrayDesc, ArrayId, BackendError, Commands, Extent, Format, Region};

/// wgpu's name for `format`, or `None` if this backend does not know it.
pub fn texture_format(format: Format) -> Option<wgpu::TextureFormat> {
    use wgpu::TextureFormat as Wgpu;
    Some(match format {
        Format::Rgba8 => Wgpu::Rgba8Unorm,
        Format::Rgba8Srgb => Wgpu::Rgba8UnormSrgb,
        Format::Bc1 => Wgpu::Bc1RgbaUnorm,
        Format::Bc1Srgb => Wgpu::Bc1RgbaUnormSrgb,
        Format::Bc3 => Wgpu::Bc3RgbaUnorm,
        Format::Bc3Srgb => Wgpu::Bc3RgbaUnormSrgb,
        Format::Bc4 => Wgpu::Bc4RUnorm,
        Format::Bc5 => Wgpu::Bc5RgUnorm,
        Format::Bc7 => Wgpu::Bc7RgbaUnorm,
        Format::Bc7Srgb => Wgpu::Bc7RgbaUnormSrgb,
        _ => return None,
    })
}

#[derive(Debug)]
struct Array {
    desc: ArrayDesc,
    texture: wgpu::Texture,
    view: wgpu::TextureView,
    /// The layers in the view.
    shown: u32,
}

fn first_layers(texture: &wgpu::Texture, count: u32) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::D2Array),
        array_layer_count: Some(count),
        ..Default::default()
    })
}

impl Array {
    fn new(device: &wgpu::Device, desc: &ArrayDesc) -> Result<Self, BackendError> {
        let unknown = || BackendError::Unsupported(format!("the format {:?}", desc.format));
        let format = texture_format(desc.format).ok_or_else(unknown)?;
        checked(device, || {
            let texture = device.create_texture(&wgpu::TextureDescriptor {
                label: Some("texloom array"),
                size: wgpu::Extent3d {
                    width: desc.extent.width,
                    height: desc.extent.height,
                    depth_or_array_layers: desc.layers,
                },
                mip_level_count: desc.levels.into(),
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: wgpu::TextureUsages::TEXTURE_BINDING
                    | wgpu::TextureUsages::COPY_SRC
                    | wgpu::TextureUsages::COPY_DST,
                view_formats: &[],
                // Or GL would guess from the layer count, and take 1 for a 2D texture and 6 for
                // a cube.
                texture_binding_view_dimension: Some(wgpu::TextureViewDimension::D2Array),
            });
            Self {
                desc: *desc,
                view: first_layers(&texture, 1),
                shown: 1,
                texture,
            }
        })
    }
}

#[derive(Debug)]
pub(crate) struct Arrays {
    slots: Vec<Option<Array>>,
    /// What an empty slot binds.
    blank: Array,
}

impl Arrays {
    pub fn new(device: &wgpu::Device, slots: u8) -> Result<Self, BackendError> {
        let blank = ArrayDesc::flat(Format::Rgba8, Extent::square(1), 1);
        Ok(Self {
            slots: (0..slots).map(|_| None).collect(),
            blank: Array::new(device, &blank)?,
        })
    }

    pub fn create(
        &mut self,
        device: &wgpu::Device,
        slot: ArrayId,
        desc: &ArrayDesc,
    ) -> Result<(), BackendError> {
        self.slots[slot.index()] = Some(Array::new(device, desc)?);
        Ok(())
    }

    pub fn destroy(&mut self, slot: ArrayId) {
        if let Some(array) = self.slots[slot.index()].take() {
            array.texture.destroy();
        }
    }

    /// Extends the views over the layers that `commands` writes, and says whether any changed.
    pub fn show_written_layers(&mut self, commands: &Commands) -> bool {
        let uploads = commands.uploads.iter().map(|upload| upload.to);
        let mut changed = false;
        for to in uploads.chain(commands.copies.iter().map(|copy| copy.to)) {
            if let Some(array) = &mut self.slots[to.array.index()]
                && (array.shown..array.desc.layers).contains(&to.layer)
            {
                array.shown = to.layer + 1;
                array.view = first_layers(&array.texture, array.shown);
                changed = true;
            }
        }
        changed
    }

    pub fn view(&self, slot: ArrayId) -> &wgpu::TextureView {
        &self.get(slot).view
    }

    pub fn format(&self, slot: ArrayId) -> Format {
        self.get(slot).desc.format
    }

    pub fn extents(&self) -> impl Iterator<Item = Option<Extent>> {
        (self.slots.iter()).map(|slot| slot.as_ref().map(|array| array.desc.extent))
    }

    /// The top left corner of `region`.
    pub fn corner(&self, region: Region) -> wgpu::TexelCopyTextureInfo<'_> {
        wgpu::TexelCopyTextureInfo {
            texture: &self.get(region.array).texture,
            mip_level: region.level.0.into(),
            origin: wgpu::Origin3d {
                x: region.rect.x,
                y: region.rect.y,
                z: region.layer,
            },
            aspect: wgpu::TextureAspect::All,
        }
    }

    fn get(&self, slot: ArrayId) -> &Array {
        self.slots[slot.index()].as_ref().unwrap_or(&self.blank)
    }
}
